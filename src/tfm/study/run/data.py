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
"""The end of a message that says why a user's code may not repeat itself."""


def draw(scenario: Scenario, seed: int, replicate: int, own: OwnCode) -> Truth:
    """Draw the data set of one replicate of a scenario, with its true loadings.

    ``seed`` is the study's. ``own`` calls the scenario's generator if that is a user's.
    """
    if not scenario.generator.is_own:
        return scenario.draw(seed, replicate)
    stream = scenario.data_stream(seed, replicate)
    answer, _ = own.call(scenario.generator, stream, None, scenario.parameters)
    return Drawn.of(answer)


def data_hash(truth: Truth) -> str:
    """Return a short hash of a data set, which does not depend on its last bits.

    Another processor changes the last bits of the same data, which a hash of the bytes would take
    for other data. So this hashes a few rounded sums. Results store it, so neither it nor any
    number in it may ever change.

    Returns
    -------
    str
        12 hexadecimal digits for the series, a hyphen, and 6 for the true loadings.
    """
    with np.errstate(all="ignore"):
        # A large mean would drown the sums of the series, but not those of a difference of times.
        series = [_rounded_sums(truth.x), _rounded_sums(truth.x[-1] - truth.x[0])]
        loadings = [_rounded_sums(u) for u in truth.loadings]
    return f"{fingerprint(series)[:12]}-{fingerprint(loadings)[:6]}"


def _rounded_sums(array: Array) -> list[object]:
    """Sum up an array in a few rounded numbers, for hashing.

    Returns
    -------
    list
        The shape, and then as text: the largest magnitude, four weighted sums of the finite entries
        relative to it, and four weighted counts of the other entries.
    """
    matrix = np.moveaxis(array, 0, -1).reshape(-1, len(array))
    rows, columns = matrix.shape
    left, right = _patternless_weights(rows), _patternless_weights(columns)
    gaps = np.zeros((2, 2))
    largest = max(matrix.max(), -matrix.min())
    if not np.isfinite(largest):
        finite = np.isfinite(matrix)
        gaps = left @ ~finite @ right.T
        matrix = np.where(finite, matrix, 0)
        largest = np.abs(matrix).max()
    sums = left @ (matrix @ right.T) / (largest or 1)
    # Rounding to 1e-7 leaves a sum that should be 0 as 0, and adding 0.0 turns -0.0 into 0.0.
    rounded = np.round(np.r_[sums.flat, gaps.flat] / np.sqrt(array.size), 7) + 0.0
    return [array.shape, f"{largest + 0.0:.6e}", *(f"{value:.7f}" for value in rounded)]


def _patternless_weights(n: int) -> Array:
    """Return two rows of ``n`` fixed weights, which follow no trend or period that data have."""
    return np.sin(np.outer([1, 2], np.arange(1, n + 1) ** 1.5))


def mean_filled(x: Array) -> Array:
    """Fill each missing cell with the mean of its series, or with 0 if that is never observed.

    Parameters
    ----------
    x : ndarray of shape (T, d_1, ..., d_K)
        The data, with time first and NaN in the missing cells. It is not changed.

    Returns
    -------
    ndarray of the same shape
        It is ``x`` itself, and no copy, if no cell is missing.

    Examples
    --------
    >>> mean_filled(np.array([[1, np.nan], [np.nan, np.nan], [5, np.nan]])).tolist()
    [[1.0, 0.0], [3.0, 0.0], [5.0, 0.0]]
    """
    if not np.isnan(x.sum()):
        return x
    seen = ~np.isnan(x)
    means = np.nansum(x, axis=0) / np.maximum(seen.sum(axis=0), 1)
    return np.where(seen, x, means)
