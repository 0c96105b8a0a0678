"""Autoregressions whose order Hannan and Quinn's criterion chooses. Time is first."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfm.core.series import Mask
from tfm.core.tensor import Array, Numbers, series_blocks

RECENT = 20_000  # the most times that are fitted
_REGRESSORS = 256  # the most in an equation of a vector autoregression


@dataclass(frozen=True, eq=False)
class Autoregression:
    """y_t − mean = Σ_h (y_{t−h} − mean) A_h. For separate series, A_h is given by its diagonal."""

    mean: Array
    coefficients: Array  # (p, n, n) or (p, n)

    @property
    def order(self) -> int:
        return len(self.coefficients)

    def next(self, y: Array) -> Array:
        """The forecast of the row after y."""
        a, past = self.coefficients, y[: -self.order - 1 : -1] - self.mean
        return np.asarray(self.mean + np.einsum("hij,hi->j" if a.ndim > 2 else "hi,hi->i", a, past))

    def responses(self, shocks: Array, steps: int) -> Array:
        """How each row of ``shocks`` moves y at once and at the next times: (steps, rows, n)."""
        path = np.zeros((steps, *shocks.shape))
        path[0] = shocks
        for t in range(1, steps):
            for past, a in zip(path[t - 1 :: -1], self.coefficients, strict=False):
                path[t] += past @ a if a.ndim == 2 else past * a
        return path

    def ahead(self, y: Array, first: int, steps: int) -> list[Array]:
        """For each step, the forecasts from y[:t], with a row for each t = first, ..., len(y)."""
        order, rows = self.order, len(y) - first + 1
        past = y[first - order :] - self.mean
        path = [past[i : i + rows] for i in range(order)]
        for _ in range(steps):
            new = np.zeros((rows, y.shape[1]))
            for h, a in enumerate(self.coefficients, 1):
                new += path[-h] @ a if a.ndim == 2 else path[-h] * a
            path.append(new)
        return [each + self.mean for each in path[order:]]


def separately(y: Array) -> Autoregression:
    """An autoregression for each column, by Burg's method, which is always stationary."""
    y = y[-RECENT:]
    mean = y.mean(axis=0)
    coefficients = np.hstack([_burg((y[:, i] - mean[i]).T.copy()) for i in series_blocks(y.T)])
    return Autoregression(mean, coefficients[: coefficients.any(axis=1).sum()])


def jointly(y: Array) -> Autoregression:
    """The better of a vector autoregression, and one for each principal component.

    The second has far fewer coefficients. Neither depends on how the factors are rotated.
    """
    y = y[-RECENT:]
    mean = y.mean(axis=0)
    _, sizes, axes = np.linalg.svd(y - mean, full_matrices=False)
    kept = sizes > 1e-7 * sizes[0]
    if not kept.any():
        return Autoregression(mean, np.zeros((0, len(mean))))
    into, back = axes[kept].T / sizes[kept], sizes[kept, None] * axes[kept]
    z = (y - mean) @ into
    own = separately(z).coefficients
    best = _vector_rival(z, own)
    return Autoregression(mean, (into * own[:, None] if best is None else into @ best) @ back)


def _vector_rival(z: Array, own: Array) -> Array | None:
    """The coefficients of the best stable least-squares fit, if it beats the separate ones."""
    (T, n), longest = z.shape, longest_order(len(z))
    most, rows = min(longest, min(_REGRESSORS, (T - longest) // 4) // n), T - longest
    if n == 1 or most < 1:
        return None

    def criterion(residuals: Array, count: int) -> float:
        _, volume = np.linalg.slogdet(residuals.T @ residuals + 1e-12 * np.eye(n))
        return float(rows * volume + count * _penalty(rows))

    now, lagged = z[longest:], [z[longest - h : -h] for h in range(1, longest + 1)]
    left = now - sum(past * a for past, a in zip(lagged, own, strict=False))
    least, best = criterion(left, int(np.count_nonzero(own))), None
    design = np.hstack(lagged[:most])
    gram, moments = design.T @ design + 1e-12 * np.eye(most * n), design.T @ now
    for size in range(n, most * n + 1, n):
        a = np.linalg.solve(gram[:size, :size], moments[:size])
        if (score := criterion(now - design[:, :size] @ a, size * n)) < least:
            least, best = score, a
    if best is None:
        return None
    companion = np.hstack([best, np.eye(len(best), len(best) - n)])
    stable = np.abs(np.linalg.eigvals(companion)).max() <= 1 + 1 / T
    return np.asarray(best, float).reshape(-1, n, n) if stable else None


def _burg(y: Array) -> Array:
    """``y`` has a centred series in each row. Returns a column of coefficients for each."""
    n, T = y.shape
    current, best = np.zeros((2, longest_order(T), n))
    score, least = np.zeros((2, n))
    for p, lag in enumerate(lattice(y)):
        raise_order(current, p, lag.partial)
        score += T * np.log(np.maximum(1 - lag.partial**2, 1e-300)) + _penalty(T)
        better = score < least
        best[:, better], least[better] = current[:, better], score[better]
    return np.asarray(best)


class Lag(NamedTuple):
    """One step of Burg's method, with an entry or a row for each series."""

    partial: Array  # the autocorrelation, given the lags below
    forward: Array  # the errors of the lags below, whose products gave it
    backward: Array
    squares: Array  # the sum by which ``partial`` was divided
    counts: Numbers  # of the times in that sum


def lattice(y: Array, seen: Mask | None = None) -> Iterator[Lag]:
    """For centred series in rows. With gaps, lag p uses the runs of p + 1 observed times."""
    forward = backward = y
    for _ in range(longest_order(y.shape[1])):
        f, b = forward[:, 1:], backward[:, :-1]
        if seen is not None:
            seen = seen[:, 1:] & seen[:, :-1]
            f, b = f * seen, b * seen
        squares = np.maximum(np.vecdot(f, f) + np.vecdot(b, b), 1e-300) / 2
        partial = np.vecdot(f, b) / squares
        forward, backward = f - partial[:, None] * b, b - partial[:, None] * f
        counts = np.full(len(y), f.shape[1]) if seen is None else np.count_nonzero(seen, axis=1)
        yield Lag(partial, f, b, squares, counts)


def raise_order(coefficients: Array, p: int, partial: Array) -> None:
    """Levinson's step from p lags to p + 1, in place."""
    coefficients[:p] -= partial * coefficients[:p][::-1]
    coefficients[p] = partial


def longest_order(T: int) -> int:
    return min(int(10 * math.log10(T)), T // 4)


def _penalty(T: int) -> float:
    """For each coefficient; in a short series, no less than Akaike's."""
    return 2 * math.log(max(math.log(T), math.e))
