"""A replicate's data set: drawing it, telling it from others, and filling its missing cells."""

import numpy as np

from tfm.core.tensor import Array
from tfm.model.generator import Drawn, Truth
from tfm.records import fingerprint
from tfm.study.design.scenario import Scenario
from tfm.study.run.outside import OwnCode

STATEFUL = (
    "your code keeps a state between its calls, such as a random generator made at the top of its "
    "file; draw from the argument rng"
)


def draw(scenario: Scenario, seed: int, replicate: int, own: OwnCode) -> Truth:
    if not scenario.generator.is_own:
        return scenario.draw(seed, replicate)
    stream = scenario.data_stream(seed, replicate)
    return Drawn.of(own.call(scenario.generator, stream, None, scenario.parameters)[0])


def data_hash(truth: Truth) -> str:
    """That of the series, a hyphen, and that of the true loadings. Results store it, so it must
    never change.

    Another processor changes the last bits of the same data, which a hash of the bytes would take
    for other data. So this hashes a few rounded sums. A large mean would drown those of the series,
    hence the difference of two times.
    """
    with np.errstate(all="ignore"):
        series = [_sums(truth.x), _sums(truth.x[-1] - truth.x[0])]
        return f"{fingerprint(series)[:12]}-{fingerprint(list(map(_sums, truth.loadings)))[:6]}"


def _sums(array: Array) -> list[object]:
    """The largest entry, and four sums relative to it, with weights that follow no pattern that
    data have. Rounding to 1e-7 leaves a sum that should be 0 as 0."""
    matrix = np.moveaxis(array, 0, -1).reshape(-1, len(array))
    left, right = (np.sin(np.outer([1, 2], np.arange(1, n + 1) ** 1.5)) for n in matrix.shape)
    gaps = np.zeros((2, 2))
    if not np.isfinite(largest := max(matrix.max(), -matrix.min())):
        finite = np.isfinite(matrix)
        matrix, gaps = np.where(finite, matrix, 0), left @ ~finite @ right.T
        largest = np.abs(matrix).max()
    sums = left @ (matrix @ right.T) / (largest or 1)
    rounded = np.round(np.r_[sums.flat, gaps.flat] / np.sqrt(array.size), 7) + 0.0
    return [array.shape, f"{largest + 0.0:.6e}", *(f"{value:.7f}" for value in rounded)]


def mean_filled(x: Array) -> Array:
    """A missing cell gets its series' mean, or else 0."""
    if not np.isnan(x.sum()):
        return x
    seen = ~np.isnan(x)
    return np.where(seen, x, np.nansum(x, axis=0) / np.maximum(seen.sum(axis=0), 1))
