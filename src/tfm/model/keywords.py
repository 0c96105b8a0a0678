"""The keywords of `tfm.Model` that go beyond the paper: what the rest of the field simulates.

`Keywords` is their one home. Its fields give each keyword's name, type and default.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np

from tfm.core.checks import as_tuple, real_number, whole_number
from tfm.core.tensor import Array
from tfm.model.factors import ARMA

LoadingLaw = Literal["orthonormal", "uniform", "wide-uniform", "normal", "shifted-normal"]
Scaling = Literal["innovations", "variance", "sample"]
Tails = Literal["cell", "observation"]
NoiseSd = Literal["equal", "half-normal"]

Option = float | str | Sequence[float] | None

_ROUNDING = 1e-12  # in a sum of squares that is meant to be 1


@dataclass(frozen=True, kw_only=True)
class Keywords:
    """Each field is a number, a word or a flat list, and at its default draws nothing."""

    loading_law: LoadingLaw = "orthonormal"
    cosines: tuple[float, ...] = ()
    weakness: tuple[float, ...] = ()
    scaling: Scaling = "innovations"
    factor_df: float | None = None
    factor_mean: tuple[float, ...] = ()
    psi_times_d: float = 0.0
    noise_ar: tuple[float, ...] = ()
    noise_sd: NoiseSd = "equal"
    noise_ranks: tuple[int, ...] = ()
    noise_factor_ar: tuple[float, ...] = ()
    noise_density: float = 1.0
    tails: Tails = "cell"
    joint_df: float | None = None
    cell_means: float = 0.0
    outliers: float = 0.0
    missing: float = 0.0
    missing_block: float = 0.0


DEFAULTS: Mapping[str, Option] = {
    field.name: getattr(Keywords, field.name) for field in fields(Keywords)
}
_WORDS = {"loading_law": LoadingLaw, "scaling": Scaling, "noise_sd": NoiseSd, "tails": Tails}


def departures(design: Keywords) -> dict[str, Option]:
    """The keywords that are not at their defaults."""
    values = {name: getattr(design, name) for name in DEFAULTS}
    return {name: value for name, value in values.items() if value != DEFAULTS[name]}


def check_design(
    options: Mapping[str, Option], dims: Sequence[int], ranks: Sequence[int]
) -> dict[str, Option]:
    """Every field of `Keywords` in one canonical spelling, so that equal designs share a stream."""
    if unknown := [name for name in options if name not in DEFAULTS]:
        raise TypeError(
            f"Model has no keyword {unknown[0]!r}; choose from T, lam, psi, noise, df, "
            + ", ".join(DEFAULTS)
        )
    design = {**DEFAULTS, **options}
    for name, words in _WORDS.items():
        if not isinstance(design[name], str) or design[name] not in get_args(words):
            raise ValueError(
                f"{name} = {design[name]!r} must be one of {', '.join(get_args(words))}"
            )
    for name in ("outliers", "missing", "missing_block"):
        design[name] = share = real_number(design[name], name)
        if not 0 <= share < 1:
            raise ValueError(f"{name} = {share:g} must be a share, at least 0 and below 1")
    design["noise_density"] = density = real_number(design["noise_density"], "noise_density")
    if not 0 < density <= 1:
        raise ValueError(f"noise_density = {density:g} must be above 0 and at most 1")
    design["cell_means"] = spread = real_number(design["cell_means"], "cell_means")
    if spread < 0:
        raise ValueError(f"cell_means = {spread:g} is a standard deviation; make it at least 0")
    if design["joint_df"] is not None:
        design["joint_df"] = degrees = real_number(design["joint_df"], "joint_df")
        if degrees < 0.5:
            raise ValueError(f"joint_df = {degrees:g} could overflow; make it at least 0.5")
    design |= {
        "cosines": _check_cosines(design["cosines"], dims, ranks),
        "weakness": _check_weakness(design["weakness"], ranks),
        "factor_df": check_df(design["factor_df"], "factor_df"),
        "factor_mean": _check_factor_mean(design["factor_mean"], ranks),
        "psi_times_d": real_number(design["psi_times_d"], "psi_times_d"),
        "noise_ar": _check_ar(design["noise_ar"], "noise_ar"),
        "noise_ranks": _check_noise_ranks(design["noise_ranks"], dims),
        "noise_factor_ar": _check_ar(design["noise_factor_ar"], "noise_factor_ar"),
    }
    for name in ("noise_factor_ar", "noise_density"):
        if design[name] != DEFAULTS[name] and not design["noise_ranks"]:
            raise ValueError(f"{name} describes factors in the noise; give noise_ranks too")
    if design["cosines"] and design["loading_law"] != "orthonormal":
        raise ValueError(
            f"cosines describes orthonormal loadings, but loading_law = {design['loading_law']!r}; "
            "leave one of them out"
        )
    return design


def check_df(df: object, name: str) -> float | None:
    if df is None:
        return None
    if (number := real_number(df, name)) <= 2:
        raise ValueError(f"{name} = {df!r} must exceed 2, or the law has no variance")
    return number


def _numbers(value: object, name: str) -> tuple[float, ...]:
    """A list of zeros says nothing, and so is the empty list."""
    numbers = tuple(real_number(item, name) for item in as_tuple(value))
    return numbers if any(numbers) else ()


def _check_ar(value: object, name: str) -> tuple[float, ...]:
    coefficients = _numbers(value, name)
    try:
        return ARMA(coefficients).ar
    except ValueError as error:
        raise ValueError(f"{name}{str(error).removeprefix('ar')}") from None


def by_mode(values: Sequence[float], ranks: Sequence[int]) -> list[Array]:
    """Cut a value for each column of U_1, then of U_2, ..., into an array for each mode."""
    return np.split(np.array(values), np.cumsum(ranks)[:-1])


def _check_cosines(value: object, dims: Sequence[int], ranks: Sequence[int]) -> tuple[float, ...]:
    """Zeros count here: they put the loadings at right angles to the constant vector."""
    if value is None:
        return ()
    given = tuple(real_number(item, "cosines") for item in as_tuple(value))
    if not given:
        return ()
    if len(given) != sum(ranks):
        raise ValueError(
            f"cosines = {list(given)} does not fit ranks = {list(ranks)}; give {sum(ranks)} "
            "values: one for each column of mode 1's loadings, then of mode 2's, and so on"
        )
    for k, (cosines, size) in enumerate(zip(by_mode(given, ranks), dims, strict=True), start=1):
        squares = math.fsum(cosine * cosine for cosine in cosines.tolist())
        found = (
            f"cosines = {list(given)}: those of mode {k} have squares that sum to {squares:.10g}"
        )
        if squares > 1 + _ROUNDING:
            raise ValueError(f"{found}; orthonormal columns allow at most 1")
        if len(cosines) == size and squares < 1 - _ROUNDING:
            raise ValueError(f"{found}; its rank is its size, so they must sum to 1")
    return given


def _check_weakness(value: object, ranks: Sequence[int]) -> tuple[float, ...]:
    if not (given := _numbers(value, "weakness")):
        return ()
    if not all(0 <= eta <= 1 for eta in given):
        raise ValueError(f"weakness = {list(given)} must hold exponents from 0 to 1")
    if len(given) not in (1, sum(ranks)) and {len(given)} != set(ranks):
        raise ValueError(
            f"weakness = {list(given)} does not fit ranks = {list(ranks)}; give one value, or "
            f"{sum(ranks)}: one for each column of mode 1's loadings, then of mode 2's, and so on"
        )
    return given * (sum(ranks) // len(given))


def _check_factor_mean(value: object, ranks: Sequence[int]) -> tuple[float, ...]:
    given, count = _numbers(value, "factor_mean"), math.prod(ranks)
    if len(given) not in (0, 1, count):
        raise ValueError(
            f"factor_mean = {list(given)} must be one value, or one for each of {count} factors"
        )
    return given * count if len(given) == 1 else given


def _check_noise_ranks(value: object, dims: Sequence[int]) -> tuple[int, ...]:
    if not _numbers(value, "noise_ranks"):
        return ()
    given = tuple(whole_number(r, "noise_ranks", 1) for r in as_tuple(value))
    ranks = given * len(dims) if len(given) == 1 else given
    if len(ranks) != len(dims) or any(r > d for r, d in zip(ranks, dims, strict=True)):
        raise ValueError(
            f"noise_ranks = {list(given)} must be one rank, or one for each mode, "
            f"and at most dims = {list(dims)}"
        )
    return ranks
