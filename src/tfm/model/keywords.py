"""The keywords of `tfm.Model` that go beyond the paper: what the rest of the field simulates.

`Keywords` is their one home. Its fields give each keyword's name, type and default, and the
docstring of `tfm.Model` gives its meaning. A *design* is a value for each of them.

The checks here also bring each value to one canonical spelling. Random streams are hashed from the
values, so two spellings of one design must end as the same numbers.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Literal, get_args

import numpy as np

from tfm.core.checks import as_tuple, real_number, whole_number
from tfm.core.tensor import Array
from tfm.model.factors import check_coefficients, check_stationary

LoadingLaw = Literal["orthonormal", "uniform", "wide-uniform", "normal", "shifted-normal"]
Scaling = Literal["innovations", "variance", "sample"]
Tails = Literal["cell", "observation"]
NoiseSd = Literal["equal", "half-normal"]

Option = float | str | Sequence[float] | None

_ROUNDING = 1e-12  # a choice: the rounding allowed in a sum of squares that is meant to be 1

# A χ² variable with very few degrees of freedom can underflow to 0, and the data are divided by
# its root. The limit is a choice, which leaves room below the Cauchy law's 1.
_MIN_JOINT_DF = 0.5


@dataclass(frozen=True, kw_only=True)
class Keywords:
    """The optional keywords of `tfm.Model`, with their defaults.

    Each is a number, a word or a flat list. At its default it draws no random numbers.
    """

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
    """Return the keywords that are not at their defaults, with their values."""
    values = {name: getattr(design, name) for name in DEFAULTS}
    return {name: value for name, value in values.items() if value != DEFAULTS[name]}


def by_mode(values: Sequence[float], ranks: Sequence[int]) -> list[Array]:
    """Cut a flat list, with a value for each column of U_1, U_2, ..., into an array for each mode.

    >>> by_mode([0.1, 0.2, 0.3], ranks=(1, 2))
    [array([0.1]), array([0.2, 0.3])]
    """
    return np.split(np.array(values), np.cumsum(ranks)[:-1])


def check_design(
    options: Mapping[str, Option], dims: Sequence[int], ranks: Sequence[int]
) -> dict[str, Option]:
    """Check a user's keywords, and return every field of `Keywords` in its canonical spelling.

    Parameters
    ----------
    options : mapping
        The keywords that the user gave. The others get their defaults.
    dims, ranks : sequences of K ints
        Those of the model, already checked.

    Returns
    -------
    dict
        A value for every keyword. Equal designs give equal values, and so share a random stream.

    Examples
    --------
    >>> check_design({"weakness": 0.2}, dims=(5, 4), ranks=(1, 2))["weakness"]
    (0.2, 0.2, 0.2)
    """
    for name in options:
        if name not in DEFAULTS:
            raise TypeError(
                f"Model has no keyword {name!r}; choose from T, lam, psi, noise, df, "
                + ", ".join(DEFAULTS)
            )
    design = {**DEFAULTS, **options}
    for name, words in _WORDS.items():
        _check_word(design[name], name, get_args(words))
    design |= {
        "outliers": _check_share(design["outliers"], "outliers"),
        "missing": _check_share(design["missing"], "missing"),
        "missing_block": _check_share(design["missing_block"], "missing_block"),
        "noise_density": _check_noise_density(design["noise_density"]),
        "cell_means": _check_cell_means(design["cell_means"]),
        "joint_df": _check_joint_df(design["joint_df"]),
        "cosines": _check_cosines(design["cosines"], dims, ranks),
        "weakness": _check_weakness(design["weakness"], ranks),
        "factor_df": check_df(design["factor_df"], "factor_df"),
        "factor_mean": _check_factor_mean(design["factor_mean"], ranks),
        "psi_times_d": real_number(design["psi_times_d"], "psi_times_d"),
        "noise_ar": _check_ar(design["noise_ar"], "noise_ar"),
        "noise_ranks": _check_noise_ranks(design["noise_ranks"], dims),
        "noise_factor_ar": _check_ar(design["noise_factor_ar"], "noise_factor_ar"),
    }
    _refuse_conflicts(design)
    return design


def check_df(df: object, name: str) -> float | None:
    """Return the degrees of freedom of a t law as a float above 2, or None for the normal law."""
    if df is None:
        return None
    degrees = real_number(df, name)
    if degrees <= 2:
        raise ValueError(f"{name} = {df!r} must exceed 2, or the law has no variance")
    return degrees


def _refuse_conflicts(design: Mapping[str, Option]) -> None:
    """Refuse a keyword that needs another which is not given, or that contradicts another."""
    for name in ("noise_factor_ar", "noise_density"):
        if design[name] != DEFAULTS[name] and not design["noise_ranks"]:
            raise ValueError(f"{name} describes factors in the noise; give noise_ranks too")
    if design["cosines"] and design["loading_law"] != "orthonormal":
        raise ValueError(
            f"cosines describes orthonormal loadings, but loading_law = {design['loading_law']!r}; "
            "leave one of them out"
        )


def _check_word(value: object, name: str, words: Sequence[str]) -> None:
    """Refuse a value that is not one of these words."""
    if not isinstance(value, str) or value not in words:
        raise ValueError(f"{name} = {value!r} must be one of {', '.join(words)}")


def _check_share(value: object, name: str) -> float:
    """Return the value as a float, which must be at least 0 and below 1."""
    share = real_number(value, name)
    if not 0 <= share < 1:
        raise ValueError(f"{name} = {share:g} must be a share, at least 0 and below 1")
    return share


def _check_noise_density(value: object) -> float:
    """Return ``noise_density`` as a float, which must be above 0 and at most 1."""
    density = real_number(value, "noise_density")
    if not 0 < density <= 1:
        raise ValueError(f"noise_density = {density:g} must be above 0 and at most 1")
    return density


def _check_cell_means(value: object) -> float:
    """Return the standard deviation of the cells' means as a float, which must be at least 0."""
    spread = real_number(value, "cell_means")
    if spread < 0:
        raise ValueError(f"cell_means = {spread:g} is a standard deviation; make it at least 0")
    return spread


def _check_joint_df(value: object) -> float | None:
    """Return ``joint_df`` as a float or None, refusing one so small that draws could overflow."""
    if value is None:
        return None
    degrees = real_number(value, "joint_df")
    if degrees < _MIN_JOINT_DF:
        raise ValueError(f"joint_df = {degrees:g} could overflow; make it at least {_MIN_JOINT_DF}")
    return degrees


def _check_ar(value: object, name: str) -> tuple[float, ...]:
    """Return the coefficients of a stationary autoregression, without any zeros at their end."""
    ar = check_coefficients(value, name)
    check_stationary(ar, name)
    return ar


def _check_cosines(value: object, dims: Sequence[int], ranks: Sequence[int]) -> tuple[float, ...]:
    """Return a cosine for each loading column, refusing any that orthonormal columns cannot have.

    No cosines give (). Zeros are kept: they put the loadings at right angles to the constant
    vector.
    """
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
        # This is the squared length of the constant unit vector's projection on the columns.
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
    """Return an exponent from 0 to 1 for each loading column, or () if all of them are 0."""
    given = _numbers_unless_all_zero(value, "weakness")
    if not given:
        return ()
    if not all(0 <= eta <= 1 for eta in given):
        raise ValueError(f"weakness = {list(given)} must hold exponents from 0 to 1")
    column_count = sum(ranks)
    serves_every_mode = all(r == len(given) for r in ranks)
    if len(given) not in (1, column_count) and not serves_every_mode:
        raise ValueError(
            f"weakness = {list(given)} does not fit ranks = {list(ranks)}; give one value, or "
            f"{column_count}: one for each column of mode 1's loadings, then of mode 2's, and so on"
        )
    return given * (column_count // len(given))


def _check_factor_mean(value: object, ranks: Sequence[int]) -> tuple[float, ...]:
    """Return a mean for each entry of F_t, or () if all of them are 0. One value serves all."""
    given = _numbers_unless_all_zero(value, "factor_mean")
    count = math.prod(ranks)
    if len(given) not in (0, 1, count):
        raise ValueError(
            f"factor_mean = {list(given)} must be one value, or one for each of {count} factors"
        )
    return given * count if len(given) == 1 else given


def _check_noise_ranks(value: object, dims: Sequence[int]) -> tuple[int, ...]:
    """Return the rank of the noise's factors in each mode, or () if the noise has no factors."""
    if not _numbers_unless_all_zero(value, "noise_ranks"):
        return ()
    given = tuple(whole_number(r, "noise_ranks", 1) for r in as_tuple(value))
    ranks = given * len(dims) if len(given) == 1 else given
    if len(ranks) != len(dims) or any(r > d for r, d in zip(ranks, dims, strict=True)):
        raise ValueError(
            f"noise_ranks = {list(given)} must be one rank, or one for each mode, "
            f"and at most dims = {list(dims)}"
        )
    return ranks


def _numbers_unless_all_zero(value: object, name: str) -> tuple[float, ...]:
    """Convert a number or a list of numbers to a tuple of floats, or to () if all are 0."""
    numbers = tuple(real_number(item, name) for item in as_tuple(value))
    return numbers if any(numbers) else ()
