"""Autoregressions whose order Hannan and Quinn's criterion chooses. Time is first."""

import math
from dataclasses import dataclass

import numpy as np

from tfm.core.checks import whole_number
from tfm.core.tensor import Array

_RECENT = 20_000  # the most times that are fitted
_REGRESSORS = 256  # the most in an equation of a vector autoregression
_BLOCK = 2**16  # values that are fitted together, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class Autoregression:
    """y_t − mean = Σ_h (y_{t−h} − mean) A_h. For separate series, A_h is given by its diagonal."""

    mean: Array
    coefficients: Array  # (p, n, n) or (p, n)

    def ahead(self, y: Array, first: int, steps: int) -> list[Array]:
        """For each step, the forecasts from y[:t], with a row for each t = first, ..., len(y)."""
        order, rows = len(self.coefficients), len(y) - first + 1
        past = y[first - order :] - self.mean
        path = [past[i : i + rows] for i in range(order)]
        for _ in range(steps):
            new = np.zeros((rows, y.shape[1]))
            for h, a in enumerate(self.coefficients, 1):
                new += path[-h] @ a if a.ndim == 2 else path[-h] * a
            path.append(new)
        return [each + self.mean for each in path[order:]]


def forecast(factors: Array, steps: int) -> Array:
    steps, y = whole_number(steps, "steps", 1), factors.reshape(len(factors), -1)
    return np.reshape(jointly(y).ahead(y, len(y), steps), (steps, *factors.shape[1:]))


def separately(y: Array) -> Autoregression:
    """An autoregression for each column, by Burg's method, which is always stationary."""
    y = y[-_RECENT:]
    mean, width = y.mean(axis=0), max(1, _BLOCK // len(y))
    blocks = [
        _burg((y[:, i : i + width] - mean[i : i + width]).T.copy())
        for i in range(0, len(mean), width)
    ]
    coefficients = np.hstack(blocks)
    return Autoregression(mean, coefficients[: coefficients.any(axis=1).sum()])


def jointly(y: Array) -> Autoregression:
    """The better of a vector autoregression, and one for each principal component.

    The second has far fewer coefficients. Neither depends on how the factors are rotated.
    """
    y = y[-_RECENT:]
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
    (T, n), longest = z.shape, _longest(len(z))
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
    (n, T), longest = y.shape, _longest(y.shape[1])
    current, best = np.zeros((2, longest, n))
    score, least = np.zeros((2, n))
    forward = backward = y
    for p in range(longest):
        f, b = forward[:, 1:], backward[:, :-1]
        partial = 2 * np.vecdot(f, b) / np.maximum(np.vecdot(f, f) + np.vecdot(b, b), 1e-300)
        forward, backward = f - partial[:, None] * b, b - partial[:, None] * f
        current[:p] -= partial * current[:p][::-1]
        current[p] = partial
        score += T * np.log(np.maximum(1 - partial**2, 1e-300)) + _penalty(T)
        better = score < least
        best[:, better], least[better] = current[:, better], score[better]
    return np.asarray(best)


def _longest(T: int) -> int:
    return min(int(10 * math.log10(T)), T // 4)


def _penalty(T: int) -> float:
    """For each coefficient; in a short series, no less than Akaike's."""
    return 2 * math.log(max(math.log(T), math.e))
