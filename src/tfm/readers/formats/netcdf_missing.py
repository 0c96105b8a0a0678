"""Finding the missing cells of a NetCDF variable that xarray takes for data.

A variable may be *packed*: its *stored* values are whole numbers, which a scale and an offset turn
into the *decoded* ones. ``raw`` is always the variable with its stored values and its attributes.
"""

from typing import Any

import numpy as np

from tfm.core.tensor import Mask, Numbers
from tfm.errors import plural
from tfm.spelling import option

# What NetCDF leaves in a cell that was never written, by type. Bytes have no such value.
_UNWRITTEN = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -(2**15) + 1,
    "i4": -(2**31) + 1,
    "i8": -(2**63) + 2,
    "u2": 2**16 - 1,
    "u4": 2**32 - 1,
    "u8": 2**64 - 2,
}
_MOST_SIGNED, _MOST_UNSIGNED = 127, 255  # in a byte


def mark_unsigned(raw: Any) -> None:
    """Change the attributes of a variable that is meant as unsigned, so that xarray reads it so.

    The classic format has only signed bytes, so a valid range up to 255 means unsigned ones.
    """
    attrs = raw.attrs
    if raw.dtype == np.int8 and "_Unsigned" not in attrs and not attrs.get("add_offset"):
        low, high = _valid_range(raw)
        # A limit that is no whole number by its type may be meant for the decoded values.
        of_stored = isinstance(high, np.integer) or attrs.get("scale_factor", 1) == 1
        from_zero_up = low is None or 0 <= low <= _MOST_SIGNED
        if (
            of_stored
            and from_zero_up
            and high is not None
            and _MOST_SIGNED < high <= _MOST_UNSIGNED
        ):
            attrs["_Unsigned"] = "true"
    if _is_unsigned(raw):
        attrs["_Unsigned"] = "true"  # the only spelling that xarray knows
        # xarray reads _FillValue as unsigned too, but not missing_value.
        code = np.asarray(attrs.get("missing_value"))
        if code.dtype.kind in "if":
            attrs["missing_value"] = _as_unsigned(code, raw.dtype)


def unwritten(raw: Any) -> Mask:
    """Mark the cells that hold NetCDF's default fill value, unless the variable has its own."""
    kind = raw.dtype.str[1:]
    if "_FillValue" in raw.attrs or _is_unsigned(raw) or kind not in _UNWRITTEN:
        return np.zeros(raw.shape, bool)
    return np.asarray(raw.values == np.array(_UNWRITTEN[kind], kind))


def has_valid_range(raw: Any) -> bool:
    """Tell whether a variable has an attribute that limits its valid values."""
    return any(name in raw.attrs for name in ("valid_range", "valid_min", "valid_max"))


def invalid(raw: Any, decoded: Numbers, notes: list[str]) -> Mask:
    """Mark the cells outside the valid range, and note how many; or none, if that would be most.

    A range can outlast a change of units, and is then wrong. ``decoded`` has NaN in the cells that
    are already known to be missing.
    """
    outside = _outside_valid_range(raw, decoded)
    present = ~np.isnan(decoded)
    count = int((outside & present).sum())
    if 2 * count > present.sum():
        notes.append(
            f"Ignored the valid range of {raw.name}, which most of its values lie outside."
        )
        return np.zeros(raw.shape, bool)
    if count:
        notes.append(
            f"Took as missing {plural(count, 'value')} outside the valid range of {raw.name}; "
            f"{option('keep_codes', True)} keeps them."
        )
    return outside


def _outside_valid_range(raw: Any, decoded: Numbers) -> Mask:
    """Mark the cells that are outside the valid range, whichever values it is meant for.

    A limit of another type than the stored values may be meant for the decoded ones.
    """
    low, high = _valid_range(raw)
    stored = raw.values
    if _is_unsigned(raw):
        stored = stored.astype(f"u{stored.itemsize}")
    holds_floats = stored.dtype.kind == "f"
    past_a_byte = stored.dtype == np.int8 and isinstance(high, np.integer) and high > _MOST_SIGNED

    outside_as_stored = np.zeros(raw.shape, bool)
    outside_as_decoded = np.zeros(raw.shape, bool)
    for limit, beyond in ((low, np.less), (high, np.greater)):
        if limit is None:
            continue
        stored_limit = limit.astype(stored.dtype) if holds_floats else limit
        if _is_unsigned(raw) and (limit.dtype == raw.dtype or limit is high):
            stored_limit = _as_unsigned(limit, raw.dtype)
        outside = beyond(stored, stored_limit)
        outside_as_stored |= outside
        may_be_decoded = not holds_floats and (limit.dtype.kind == "f" or past_a_byte)
        outside_as_decoded |= beyond(decoded, limit) if may_be_decoded else outside
    outside_as_stored &= outside_as_decoded
    return outside_as_stored


def _valid_range(raw: Any) -> tuple[Any, Any]:
    """Return the least and the greatest valid value, with None for one that is not given.

    An attribute that holds text, or the wrong number of values, counts as not given.
    """

    def numbers(name: str, count: int) -> Any:
        values = np.ravel(raw.attrs.get(name, []))
        return list(values) if len(values) == count and values.dtype.kind in "iuf" else None

    if both := numbers("valid_range", 2):
        low, high = both
    else:
        (low,) = numbers("valid_min", 1) or [None]
        (high,) = numbers("valid_max", 1) or [None]
    return low, high


def _is_unsigned(raw: Any) -> bool:
    """Tell whether a variable of signed integers is marked as meaning unsigned ones."""
    return raw.dtype.kind == "i" and str(raw.attrs.get("_Unsigned")).lower() == "true"


def _as_unsigned(number: Any, kind: np.dtype[Any]) -> Any:
    """Read a negative number that fits this signed type as unsigned, and leave any other as is."""
    span = 2.0 ** (8 * kind.itemsize)
    return np.where((number >= -span / 2) & (number < 0), number + span, number)[()]
