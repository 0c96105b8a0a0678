"""A replicate's data set: drawing it, telling it from others, and filling its missing cells."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tfm.core.tensor import Array
from tfm.model.generator import Drawn, Truth
from tfm.records import fingerprint
from tfm.study.design.scenario import Scenario
from tfm.study.run.own.calls import Caller


def draw(scenario: Scenario, seed: int, replicate: int, own: Caller) -> Truth:
    if not scenario.generator.is_own:
        return scenario.draw(seed, replicate)
    stream = scenario.data_stream(seed, replicate)
    return Drawn.of(own.call(scenario.generator, stream, None, scenario.parameters)[0])


def data_hash(truth: Truth) -> str:
    """Of the series and the true loadings. Results store it, so it must never change.

    Another processor changes the last bits of the same data, which a hash of the bytes would take
    for other data. So this hashes a few weighted sums of each array, to seven digits.
    """
    return fingerprint([_sums(array) for array in (truth.x, *truth.loadings)])[:16]


def _sums(array: Array) -> list[object]:
    """The weights follow no pattern that data have, and in each direction one set sums to 0, so
    that a large mean hides nothing."""
    matrix = np.moveaxis(array, 0, -1).reshape(-1, len(array))
    down, across = (np.sin(np.arange(1.0, n + 1) ** 1.5) for n in matrix.shape)
    left, right = (np.stack([w, w - w.mean()]) for w in (down, across))
    gaps = []
    with np.errstate(all="ignore"):
        if not np.isfinite(sums := left @ (matrix @ right.T)).all():
            finite = np.isfinite(matrix)
            sums = left @ (np.where(finite, matrix, 0) @ right.T)
            gaps = [down @ ~finite @ across]
    return [array.shape, *(f"{value + 0.0:.6e}" for value in (*sums.flat, *gaps))]


def mean_filled(x: Array) -> Array:
    """A missing cell gets its series' mean, or else 0."""
    if not np.isnan(x.sum()):
        return x
    seen = ~np.isnan(x)
    return np.where(seen, x, np.nansum(x, axis=0) / np.maximum(seen.sum(axis=0), 1))


def imputed(x: Array, ranks: tuple[int, ...] | None, how: Mapping[str, Any]) -> Array:
    """Filled by `tfm.impute`, with these further arguments."""
    if not np.isnan(x.sum()):
        return x
    from tfm.inference.missing import impute  # few jobs need it, and all would pay to import it

    return impute(x, ranks or "auto", **how).x
