"""Checks of the arguments that the public functions share."""

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real

import numpy as np


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not (
        isinstance(value, Integral) or (isinstance(value, Real) and float(value).is_integer())
    ):
        raise ValueError(f"{name} = {value!r} must be a whole number")
    number = int(value)  # type: ignore[call-overload]
    if number < least:
        raise ValueError(f"{name} = {number} must be at least {least}")
    return int(number)


def real_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise ValueError(f"{name} = {value!r} must be a finite number")
    return float(value) + 0.0  # −0.0 is 0.0


def at_least(value: object, name: str, least: float) -> float:
    if (number := real_number(value, name)) < least:
        raise ValueError(f"{name} = {value!r} must be at least {least}")
    return number


def as_tuple(value: object) -> tuple[object, ...]:
    """The items of a collection, or a lone value as one item."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def check_ranks(ranks: object, shape: Sequence[int], name: str = "ranks") -> tuple[int, ...]:
    """``shape`` is that of the user's array, time first."""
    given, dims = as_tuple(ranks), shape[1:]
    where = f"x has shape {tuple(shape)} with time first"
    if len(given) != len(dims):
        raise ValueError(
            f"{name} = {ranks!r} must give one rank for each of {len(dims)} modes; {where}"
        )
    checked = tuple(whole_number(r, f"{name}[{k}]", 1) for k, r in enumerate(given))
    for k, (r, d) in enumerate(zip(checked, dims, strict=True)):
        if r > d:
            raise ValueError(f"{name}[{k}] = {r} exceeds the size of mode {k + 1} ({d}); {where}")
    return checked


def check_lags(h0: object, T: int) -> tuple[int, ...]:
    """The distinct values of h0, in ascending order."""
    h0s = sorted({whole_number(h, "h0", 1) for h in as_tuple(h0)})
    if not h0s:
        raise ValueError("h0 is empty; give at least one value")
    if h0s[-1] >= T:
        raise ValueError(f"h0 = {h0s[-1]} must be less than the length of the series, T = {T}")
    return tuple(h0s)


def check_lag(h0: object, T: int) -> int:
    return check_lags(whole_number(h0, "h0", 1), T)[0]


def check_stopping(tol: object, max_iter: object) -> tuple[float, int]:
    if real_number(tol, "tol") < 0:
        raise ValueError(f"tol = {tol!r} must not be negative")
    return real_number(tol, "tol"), whole_number(max_iter, "max_iter", 1)
