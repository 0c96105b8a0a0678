"""All that ``tfm fit`` computes from a labelled array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tfm.core.tensor import Array
from tfm.data.dataset import Dataset
from tfm.errors import InputError
from tfm.estimators.fit import Fit
from tfm.estimators.registry import REGISTRY
from tfm.inference.cancellation import Cancellation, check_cancellation
from tfm.inference.missing import Imputation, impute

TRANSFORMS = ("log", "diff")


@dataclass(frozen=True)
class Fitting:
    """The flags of ``tfm fit`` that say how to fit."""

    ranks: Sequence[int] | Literal["auto"]
    method: str
    h0: int
    tol: float
    max_iter: int
    center: bool  # true under ``standardize`` too
    standardize: bool
    varimax: bool
    transform: Sequence[str] = ()


@dataclass(frozen=True)
class Analysis:
    data: Dataset
    fit: Fit
    imputation: Imputation
    cancellation: Cancellation | None  # None for a series of fewer than three times


def transformed(data: Dataset, steps: Sequence[str]) -> Dataset:
    """A difference takes the later time's label, and is missing if either value is."""
    for i, step in enumerate(steps):
        x = data.values
        if step == "diff":
            if len(x) < 3:
                raise InputError(f"--transform diff leaves too little of {len(x)} times; drop it")
            data = replace(data, values=np.diff(x, axis=0), times=data.times[1:])
        elif (wrong := x <= 0).any():
            first = [int(j) for j in np.unravel_index(wrong.argmax(), x.shape)]
            cure = "put log before diff" if "diff" in steps[:i] else "leave out log, or that series"
            raise InputError(
                f"--transform log needs positive values, but {wrong.sum()} are not: the first is "
                f"{x[tuple(first)]:g}, at {data.place(first)}; {cure}"
            )
        else:
            data = replace(data, values=np.log(x))
    return data


def analyse(
    data: Dataset, how: Fitting, notes: list[str], progress: Callable[[str], object]
) -> Analysis:
    x = data.values
    if np.isnan(x).all():
        raise InputError("every value is missing; check --values and --na-values")
    if unseen := int(np.isnan(x).all(axis=0).sum()):
        notes.append(f"{unseen} series have no observation at all, so their filling is a guess.")
    center = how.center or how.standardize
    if how.standardize:
        x = _unit_variance(x, notes)

    progress("Fitting")
    imputation = impute(
        x,
        how.ranks,
        how.method,
        h0=how.h0,
        tol=how.tol,
        max_iter=how.max_iter,
        center=center,
        progress=lambda count: progress(f"Filling in missing values, round {count}"),
    )
    fit, x = imputation.fit, imputation.x
    if not center and (share := _share_of_means(x)) > 0.5:
        notes.append(
            f"The series' means make up {share:.0%} of the sum of squares, so the first factor "
            "mostly fits them. Give --center to fit the variation around them."
        )
    if REGISTRY[how.method].lags and how.h0 > len(x) / 4:
        notes.append(
            f"h0 = {how.h0} exceeds T/4 at T = {len(x)}, which is outside the paper's theory."
        )
    if not fit.converged:
        notes.append(f"Not converged in {fit.n_iter} sweeps; raise --max-iter, or lower --ranks.")
    if not imputation.converged:
        notes.append(
            f"The filled values had not settled after {imputation.rounds} rounds; lower --ranks."
        )

    cancellation = None
    if len(lags := range(1, min(4, len(x)))) > 1:
        progress("Checking for signal cancellation")
        cancellation = check_cancellation(
            x, fit.ranks, h0=lags, tol=how.tol, max_iter=how.max_iter, center=center
        )
        if cancellation.flagged:
            notes.append(cancellation.advice)
    return Analysis(data, fit.varimax() if how.varimax else fit, imputation, cancellation)


def _unit_variance(x: Array, notes: list[str]) -> Array:
    """Mean 0 and variance 1 over the observed values. A constant series becomes zero."""
    observed = np.ma.masked_invalid(x)
    size = np.abs(observed).max(axis=0).filled(0)
    observed = observed / np.where(size > 0, size, 1)  # keeps the squares in range
    constant = observed.max(axis=0).filled(0) == observed.min(axis=0).filled(0)
    if count := int((constant & (observed.count(axis=0) > 0)).sum()):
        notes.append(f"{count} constant series cannot be scaled to variance 1, and stay at zero.")
    deviation = np.where(constant, np.inf, observed.std(axis=0, ddof=1).filled(1))
    return np.asarray((observed - observed.mean(axis=0)).filled(np.nan) / deviation)


def _share_of_means(x: Array) -> float:
    scaled = x / np.abs(x).max()
    return float(np.square(scaled.mean(axis=0)).mean() / np.square(scaled).mean())
