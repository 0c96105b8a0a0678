"""Autoregressions whose order Hannan and Quinn's criterion chooses.

A model and the data that it forecasts have time first. Burg's method, at the end of this module,
takes a series in each row. A *partial* is a partial autocorrelation: the correlation at one lag,
given the lags below.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tfm.core.tensor import Array, Mask, Numbers, series_blocks

# These are choices. The first two bound the time taken, and the third the overfitting.
RECENT = 20_000  # the most times that are fitted
_MOST_REGRESSORS = 256  # in an equation of a vector autoregression
_TIMES_PER_REGRESSOR = 4  # the fewest, in any autoregression

_NEGLIGIBLE = 1e-7  # of the largest singular value, below which a component is taken for rounding
_RIDGE = 1e-12  # keeps the moments of unit vectors invertible
_TINY = 1e-300  # keeps a divisor, or the argument of a logarithm, above 0


@dataclass(frozen=True, eq=False)
class Autoregression:
    """The model y_t − mean = Σ_h (y_{t−h} − mean) A_h + shock, for a row y_t of n series.

    Attributes
    ----------
    mean : array of shape (n,)
    coefficients : array of shape (p, n, n) or (p, n)
        A_1, ..., A_p. If each series depends on its own past alone, only their diagonals.

    Examples
    --------
    >>> model = Autoregression(mean=np.array([10.0]), coefficients=np.array([[0.5]]))
    >>> model.next(np.array([[7.0], [14.0]]))
    array([12.])
    """

    mean: Array
    coefficients: Array

    @property
    def order(self) -> int:
        """The number of lags, p."""
        return len(self.coefficients)

    def next(self, y: Array) -> Array:
        """Forecast the time that follows the last row of y.

        Parameters
        ----------
        y : array of shape (T, n)
            With T ≥ p.

        Returns
        -------
        array of shape (n,)
        """
        past = y[: -self.order - 1 : -1] - self.mean  # the last p rows, the latest first
        product = "hij,hi->j" if self.coefficients.ndim > 2 else "hi,hi->i"
        return np.asarray(self.mean + np.einsum(product, self.coefficients, past))

    def responses(self, shocks: Array, steps: int) -> Array:
        """Compute the impulse responses: how each shock moves y at once and at the next times.

        They are ψ_0 = shock and ψ_t = Σ_h ψ_{t−h} A_h.

        Parameters
        ----------
        shocks : array of shape (m, n)
            A shock in each row.
        steps : int
            The number of times, counting that of the shock.

        Returns
        -------
        array of shape (steps, m, n)
        """
        path = np.zeros((steps, *shocks.shape))
        path[0] = shocks
        for t in range(1, steps):
            for past, a in zip(path[t - 1 :: -1], self.coefficients, strict=False):
                path[t] += _times_coefficient(past, a)
        return path

    def ahead(self, y: Array, first: int, steps: int) -> list[Array]:
        """Forecast 1, ..., ``steps`` times ahead from each of y[:first], y[:first + 1], ..., y.

        Parameters
        ----------
        y : array of shape (T, n)
        first : int
            The length of the shortest past, which is at least p.
        steps : int

        Returns
        -------
        list of ``steps`` arrays of shape (T − first + 1, n)
            Row i of array s is the forecast of y[first + i + s] from y[:first + i].
        """
        origins = len(y) - first + 1
        past = y[first - self.order :] - self.mean
        path = [past[i : i + origins] for i in range(self.order)]
        for _ in range(steps):
            new = np.zeros((origins, y.shape[1]))
            for h, a in enumerate(self.coefficients, 1):
                new += _times_coefficient(path[-h], a)
            path.append(new)
        return [each + self.mean for each in path[self.order :]]


def _times_coefficient(rows: Array, a: Array) -> Array:
    """Multiply rows by one lag's matrix, which is given whole or by its diagonal."""
    return rows @ a if a.ndim == 2 else rows * a


def separately(y: Array) -> Autoregression:
    """Fit an autoregression to each column, by Burg's method, which is always stationary.

    Parameters
    ----------
    y : array of shape (T, n)
        Without gaps. Only its last `RECENT` times are used.

    Returns
    -------
    Autoregression
        With coefficients of shape (p, n). Each column has its own order, and zeros beyond it.
    """
    y = y[-RECENT:]
    mean = y.mean(axis=0)
    blocks = [_burg((y[:, some] - mean[some]).T.copy()) for some in series_blocks(y.T)]
    coefficients = np.hstack(blocks)
    order = coefficients.any(axis=1).sum()
    return Autoregression(mean, coefficients[:order])


def jointly(y: Array) -> Autoregression:
    """Fit the better of a vector autoregression, and one for each principal component.

    The second has far fewer coefficients. Neither depends on how the columns are rotated.

    Parameters
    ----------
    y : array of shape (T, n)
        Without gaps. Only its last `RECENT` times are used.

    Returns
    -------
    Autoregression
        With coefficients of shape (p, n, n). If y is constant, p is 0.
    """
    y = y[-RECENT:]
    mean = y.mean(axis=0)
    _, sizes, axes = np.linalg.svd(y - mean, full_matrices=False)
    kept = sizes > _NEGLIGIBLE * sizes[0]
    if not kept.any():
        return Autoregression(mean, np.zeros((0, len(mean))))
    to_components = axes[kept].T / sizes[kept]
    from_components = sizes[kept, None] * axes[kept]
    components = (y - mean) @ to_components  # orthonormal columns

    separate = separately(components).coefficients
    vector = _better_vector_model(components, separate)
    if vector is None:
        return Autoregression(mean, (to_components * separate[:, None]) @ from_components)
    return Autoregression(mean, to_components @ vector @ from_components)


def _better_vector_model(z: Array, separate: Array) -> Array | None:
    """Return a vector autoregression's coefficients if it beats the separate ones, or else None.

    ``z`` is centred and of shape (T, n), ``separate`` has shape (p, n), and the answer (q, n, n).
    Each order q is fitted by least squares, and all are scored on the same m times by Hannan and
    Quinn's m log det(Σ_t e_t e_tᵀ) + penalty · coefficients. If the best is explosive, the answer
    is None too.
    """
    T, n = z.shape
    longest = longest_order(T)
    scored = T - longest
    most_regressors = min(_MOST_REGRESSORS, scored // _TIMES_PER_REGRESSOR)
    most_lags = min(longest, most_regressors // n)
    if n == 1 or most_lags < 1:
        return None

    def criterion(residuals: Array, count: int) -> float:
        """Return Hannan and Quinn's score of a model with ``count`` coefficients."""
        _, log_volume = np.linalg.slogdet(residuals.T @ residuals + _RIDGE * np.eye(n))
        return float(scored * log_volume + count * _penalty(scored))

    now = z[longest:]
    lagged = [z[longest - h : -h] for h in range(1, longest + 1)]
    residuals = now - sum(past * a for past, a in zip(lagged, separate, strict=False))
    best_score = criterion(residuals, int(np.count_nonzero(separate)))
    best = None

    design = np.hstack(lagged[:most_lags])
    gram = design.T @ design + _RIDGE * np.eye(most_lags * n)
    moments = design.T @ now
    for lags in range(1, most_lags + 1):
        size = lags * n
        stacked = np.asarray(np.linalg.solve(gram[:size, :size], moments[:size]), float)
        score = criterion(now - design[:, :size] @ stacked, size * n)
        if score < best_score:
            best_score, best = score, stacked
    if best is None or _is_explosive(best, T):
        return None
    return best.reshape(-1, n, n)


def _is_explosive(stacked: Array, T: int) -> bool:
    """Tell whether the A_h, stacked as (p·n, n), have a root above 1 + 1/T in modulus.

    The margin admits the estimate of a random walk, whose error is of order 1/T.
    """
    size, n = stacked.shape
    companion = np.hstack([stacked, np.eye(size, size - n)])
    return bool(np.abs(np.linalg.eigvals(companion)).max() > 1 + 1 / T)


def _burg(y: Array) -> Array:
    """Return Burg's coefficients for the centred series in each row of y, as a column for each.

    A series gets the order p that minimises Σ_{h≤p} (T log(1 − φ_h²) + penalty), where φ_h is the
    partial at lag h. Its column has zeros from there to `longest_order`.
    """
    n, T = y.shape
    current = np.zeros((longest_order(T), n))
    best = np.zeros_like(current)
    score = np.zeros(n)
    best_score = np.zeros(n)
    for p, lag in enumerate(lattice(y)):
        raise_order(current, p, lag.partial)
        score += T * np.log(np.maximum(1 - lag.partial**2, _TINY)) + _penalty(T)
        better = score < best_score
        best[:, better] = current[:, better]
        best_score[better] = score[better]
    return best


class Lag(NamedTuple):
    """One step of Burg's method, at lag h, with an entry or a row for each of n series."""

    partial: Array  # φ_h, of shape (n,)
    forward: Array  # f_t, the errors of the lags below h in predicting y_t: (n, T − h)
    backward: Array  # b_{t−1}, their errors in predicting y_{t−h}, of the same shape
    squares: Array  # ½ Σ_t (f_t² + b_{t−1}²), the divisor of ``partial``
    counts: Numbers  # of the times in that sum


def lattice(y: Array, seen: Mask | None = None) -> Iterator[Lag]:
    """Yield Burg's partial autocorrelations of each row, for the lags from 1 to `longest_order`.

    The forward and backward errors f and b start as y. At each lag,

        φ = Σ_t f_t b_{t−1} / (½ Σ_t (f_t² + b_{t−1}²)),

    and then f_t becomes f_t − φ b_{t−1}, and b_t becomes b_{t−1} − φ f_t.

    Parameters
    ----------
    y : array of shape (n, T)
        A centred series in each row.
    seen : boolean array of shape (n, T), optional
        The observed values, if there are gaps. Lag h then uses the runs of h + 1 observed times.

    Yields
    ------
    Lag
    """
    forward = backward = y
    for _ in range(longest_order(y.shape[1])):
        f, b = forward[:, 1:], backward[:, :-1]
        if seen is not None:
            seen = seen[:, 1:] & seen[:, :-1]
            f, b = f * seen, b * seen
        squares = np.maximum(np.vecdot(f, f) + np.vecdot(b, b), _TINY) / 2
        partial = np.vecdot(f, b) / squares
        forward = f - partial[:, None] * b
        backward = b - partial[:, None] * f
        counts = np.full(len(y), f.shape[1]) if seen is None else np.count_nonzero(seen, axis=1)
        yield Lag(partial, f, b, squares, counts)


def raise_order(coefficients: Array, p: int, partial: Array) -> None:
    """Turn the coefficients of p lags into those of p + 1, in place, by Levinson's step.

    With the partial φ at lag p + 1, each a_h becomes a_h − φ a_{p+1−h}, and a_{p+1} is φ.

    Parameters
    ----------
    coefficients : array of shape (more than p, n)
        A column for each series, whose first p rows are a_1, ..., a_p.
    p : int
    partial : array of shape (n,)

    Examples
    --------
    >>> a = np.array([[0.5], [0.0]])
    >>> raise_order(a, 1, np.array([0.2]))
    >>> a.ravel()
    array([0.4, 0.2])
    """
    coefficients[:p] -= partial * coefficients[:p][::-1]
    coefficients[p] = partial


def longest_order(T: int) -> int:
    """Return the most lags to try in T times: 10 log₁₀ T, as in R's ``ar``, but at most T/4.

    Examples
    --------
    >>> longest_order(20), longest_order(100)
    (5, 20)
    """
    return min(int(10 * math.log10(T)), T // _TIMES_PER_REGRESSOR)


def _penalty(T: int) -> float:
    """Return Hannan and Quinn's penalty for one coefficient, 2 log log T, or Akaike's 2 if more."""
    return 2 * math.log(max(math.log(T), math.e))
