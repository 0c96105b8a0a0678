"""Choosing and grouping the settings of a study by the columns of its results.

A setting or an arm is described by its `Columns`: a value under each name, such as T or h0. A
`Filter` gives the values to keep in some columns, as the text that a study file has.
"""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from tfm.errors import InputError, suggest

Value = str | float | int | None
Columns = dict[str, Value]
Filter = Mapping[str, Sequence[str]]

# The built-in model's columns, in the order in which `unexplained` prefers them. Those for the
# shape of the data come between the two groups.
_BEFORE_SHAPE = ("T", "delta0")
_AFTER_SHAPE = ("ranks", "factors", "psi", "noise", "df", "loadings", "lam")

FITTING = ("working_ranks", "tol", "max_iter", "h0")
"""The columns that say how the data are fitted, and leave the data as they are."""

# A filter's number matches a value that is this close, relative to its size. It is a choice, which
# lets a user copy a number as `text` writes it, with 12 digits.
_MATCH_TOLERANCE = 1e-9

HEADINGS = {
    "T": ("T", "$T$"),
    "psi": ("ψ", r"$\psi$"),
    "lam": ("λ", r"$\lambda$"),
    "delta0": ("δ₀", r"$\delta_0$"),
    "delta1": ("δ₁", r"$\delta_1$"),
    "h0": ("h₀", r"$h_0$"),
}
"""How a table heads a column, in plain text and in LaTeX."""

# The columns of the summary: those for every metric, and those that only the error has.
STATISTICS = (
    *("replicates", "failed", "mean", "mean_se", "mean_low", "mean_high"),
    *("median", "median_low", "median_high", "q25", "q75"),
)
ERROR_STATISTICS = ("share_missed", "missed_above", "share_max_iter", "mean_sweeps")
TAKEN = {
    *("experiment", "scenario", "generator", "replicate", "method", "mode", "metric", "error"),
    *("signal_strength", "n_iter", "converged", "message", "warnings", "share_recovered"),
    *("max_ranks", "cell", "data_hash"),
    *FITTING,
    *STATISTICS,
    *ERROR_STATISTICS,
}
"""Columns of the results and of their summary, which no setting may replace."""


def column_name(kind: str, name: str, also_taken: Iterable[str] = ()) -> str:
    """Return the column for an option or a parameter: its name, prefixed by ``kind`` if taken.

    >>> column_name("option", "tau"), column_name("option", "tol")
    ('tau', 'option_tol')
    """
    return f"{kind}_{name}" if name in TAKEN or name in also_taken else name


def value_of(setting: object) -> Value:
    """Convert any value from a study file to one that a column can hold: a number, text or None.

    >>> [value_of(value) for value in (0.5, [16, 16], [0.2, 0.0], [], True)]
    [0.5, '16x16', '0.2; 0', 'none', 'true']
    """
    if isinstance(setting, list | tuple):
        joint = "x" if all(type(item) is int for item in setting) else "; "
        return joint.join(text(value_of(item)) for item in setting) or "none"
    if isinstance(setting, Value) and not isinstance(setting, bool):
        return setting
    return json.dumps(setting, ensure_ascii=False)


def text(value: Value) -> str:
    """Write a column's value as text, with 12 significant digits for a float.

    >>> text(4.0), text(1 / 3), text(None)
    ('4', '0.333333333333', 'none')
    """
    if value is None:
        return "none"
    if isinstance(value, float):
        return f"{value:.12g}"
    return str(value)


def equals(value: Value, wanted: str) -> bool:
    """Tell whether a column's value is what a filter spells, so that 1 and 1.0 are the same."""
    if isinstance(value, str) or value is None:
        return text(value) == wanted
    try:
        return math.isclose(value, float(wanted), rel_tol=_MATCH_TOLERANCE)
    except ValueError:
        return False


def matches(columns: Columns, wanted: Filter) -> bool:
    """Tell whether every column that a filter names has one of the filter's values for it.

    >>> matches({"T": 256, "lam": 2.0}, {"lam": ["1", "2"]})
    True
    """
    for key, values in wanted.items():
        if not any(equals(columns.get(key), value) for value in values):
            return False
    return True


def levels(settings: Iterable[Columns], keys: Sequence[str]) -> list[tuple[Value, ...]]:
    """List the distinct combinations of values in these columns, in the order in which they occur.

    >>> levels([{"T": 64, "h0": 1}, {"T": 64, "h0": 2}, {"T": 16, "h0": 1}], ["T"])
    [(64,), (16,)]
    """
    combinations = (tuple(map(setting.get, keys)) for setting in settings)
    return list(dict.fromkeys(combinations))


def names_in(settings: Iterable[Columns]) -> list[str]:
    """List the columns that any of the settings has, in the order in which they occur."""
    return list(dict.fromkeys(name for setting in settings for name in setting))


def unexplained(settings: Sequence[Columns], keys: Sequence[str]) -> list[str]:
    """List the further columns that are needed, beside ``keys``, to tell the settings apart.

    A column that only follows from those before it, as lam does from delta0, is left out.

    >>> settings = [{"T": T, "lam": 2, "h0": h0} for T in (16, 64) for h0 in (1, 2)]
    >>> unexplained(settings, ["T"])
    ['h0']
    """
    settings = list({id(each): each for each in settings}.values())  # arms share their setting
    needed: list[str] = []
    told_apart = len(levels(settings, keys))
    for candidate in _by_preference(names_in(settings), keys):
        if told_apart == len(settings):
            break
        count = len(levels(settings, [*keys, *needed, candidate]))
        if count > told_apart:
            needed.append(candidate)
            told_apart = count
    return needed


def _by_preference(names: Sequence[str], keys: Sequence[str]) -> list[str]:
    """List the columns to try for telling settings apart, with the most telling for a reader first.

    ``names`` are the columns that the settings have, and ``keys`` those that are in use already.
    """
    sizes = [name for name in names if re.fullmatch(r"d\d+", name)]  # d1, d2, ...
    any_shape = ["dims", "d", *sizes]
    # Beside d or d2, the rest of the shape is told by single sizes: dims would fix them too.
    shape = sizes if {"d", *sizes} & set(keys) else ["dims"]
    standard = {"experiment", "scenario", *_BEFORE_SHAPE, *_AFTER_SHAPE, *FITTING, *any_shape}
    others = [name for name in names if name not in standard]
    return [*_BEFORE_SHAPE, *shape, *_AFTER_SHAPE, *others, *FITTING, *any_shape]


def check_names(key: str, names: Iterable[str], settings: Sequence[Columns]) -> None:
    """Refuse a name that is no column of any setting. ``key`` is where the study file gives it."""
    for name in names:
        if not any(name in setting for setting in settings):
            raise InputError(f"{key} = {name}: no such column; {suggest(name, names_in(settings))}")


def check_positive(key: str, name: str, settings: Sequence[Columns]) -> None:
    """Refuse a column for a logarithmic axis, unless it exists and holds only positive numbers."""
    check_names(key, [name], settings)
    with_column = [setting for setting in settings if name in setting]
    for (value,) in levels(with_column, [name]):
        if not isinstance(value, int | float) or not 0 < value < math.inf:
            raise InputError(
                f"{key} = {name}: takes the value {text(value)}; a log axis needs a column of "
                "positive numbers, such as T, lam, d or d2"
            )


def absent(wanted: Filter, settings: Sequence[Columns]) -> list[str]:
    """Return a message for each value in a filter that no setting has.

    >>> absent({"T": ["16", "50"]}, [{"T": 16}, {"T": 64}])
    ['T = 50 matches no setting; the values are 16, 64']
    """
    messages = []
    for key, values in wanted.items():
        for value in values:
            if not any(equals(setting.get(key), value) for setting in settings):
                present = ", ".join(text(level) for (level,) in levels(settings, [key]))
                messages.append(f"{key} = {value} matches no setting; the values are {present}")
    return messages


def spell_out(setting: Columns, keys: Iterable[str]) -> str:
    """Write a setting's values in these columns as text, such as "T = 256, h0 = 1"."""
    return ", ".join(f"{key} = {text(setting.get(key))}" for key in keys)
