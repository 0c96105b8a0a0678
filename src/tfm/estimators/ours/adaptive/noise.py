"""The noise as `adaptive` models it, and how it is learned from residuals."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tfm.core.operators import estimate, up
from tfm.core.tensor import Array, Mask, Numbers, mode_product
from tfm.estimators.ours.adaptive.scales import ALIKE, DEGREES, Prior, Student, variances

# These are choices. The first two bound the weights, at the cost of fitting extreme noise loosely.
_MOST_RHO = 0.95  # nearer 1, the filter would remove slow factors along with the noise
_LEAST_SHRINKAGE = 1e-3  # which keeps a correlation matrix invertible
_NOTABLE = 0.1  # a correlation, or a standard deviation of log scales, that is worth a word
_RANGE = (0.05, 0.95)  # the quantiles between which a remark compares the scales

_TINY = 1e-300  # keeps a divisor above 0
_GAUSSIAN = Student(degrees=math.inf, scale=1.0, likelihood=0.0, heavy=False)


@dataclass(frozen=True, eq=False)
class Correlation:
    """The noise's correlation matrix along one mode, C_k = floor · I + V diag(values − floor) Vᵀ.

    Attributes
    ----------
    vectors : array of shape (d_k, m)
        The eigenvectors V. In a mode with more rows than the data have columns, m < d_k.
    values : array of shape (m,)
        Their eigenvalues.
    floor : float
        The weight of the identity, and so the eigenvalue of every other direction.
    """

    vectors: Array
    values: Array
    floor: float

    @classmethod
    def identity(cls, d: int) -> "Correlation":
        """Return the d × d identity, which stands for no correlation."""
        return cls(np.empty((d, 0)), np.empty(0), 1.0)

    @classmethod
    def of(cls, z: Array, k: int) -> "Correlation":
        """Estimate the correlation of noise along mode k, shrunk towards the identity.

        Let S be the mode's moment over its n columns, scaled to the trace d_k. In white noise,
        ‖S − I‖_F² is about d_k² / n. So C_k = (1 − a) S + a I, where a = d_k² / (n ‖S − I‖_F²) is
        the share of the distance that chance explains, kept between 0.001 and 1.

        Parameters
        ----------
        z : array of shape (d_1, ..., d_K, T)
            The noise.
        k : int
            The mode, counted from 0.

        Returns
        -------
        Correlation
        """
        d = z.shape[k]
        n = z.size // d
        found = estimate(up, z, k, min(d, n))
        values = found.eigenvalues.clip(0) * d / max(found.eigenvalues.sum(), _TINY)
        distance = np.square(values - 1).sum() + d - len(values)  # the other eigenvalues are 0
        floor = float(np.clip(d * d / n / max(distance, _TINY), _LEAST_SHRINKAGE, 1))
        return cls(found.loading, floor + (1 - floor) * values, floor)

    def times(self, x: Array, k: int, power: float) -> Array:
        """Multiply axis k of x by a power of this matrix: x ×_k C^power.

        Parameters
        ----------
        x : array with at least one axis after axis k
        k : int
        power : float
            Such as −1 for the precision, or −0.5 to whiten.

        Returns
        -------
        array in the shape of x
            For the identity, x itself and no copy.
        """
        if self.floor == 1:
            return x
        v = self.vectors
        if len(v) == len(self.values):
            return mode_product(x, v * self.values**power @ v.T, k)
        # A wide mode gets no matrix of its size.
        change = v * (self.values**power - self.floor**power)
        return np.asarray(self.floor**power * x + mode_product(mode_product(x, v.T, k), change, k))

    @property
    def size(self) -> int:
        """The number of rows, d_k."""
        return len(self.vectors)

    @property
    def spectrum(self) -> Array:
        """All d_k eigenvalues."""
        return np.append(self.values, np.full(self.size - len(self.values), self.floor))


@dataclass(frozen=True, eq=False)
class Noise:
    """The model E_t = s_t · σ ∘ (Z_t ×_k C_k^½) of the noise in d cells at T times.

    Over time, each cell of Z has innovations with a t law, and the autocorrelation ρ. The defaults
    are those of white noise.

    Attributes
    ----------
    correlations : tuple of Correlation
        The C_k. If it is empty, the cells are uncorrelated.
    cells : array of shape (d, 1)
        The variances σ² of the cells.
    times : array of shape (T,)
        The variances s_t² of the times.
    prior : Prior
        That of s_t², for new times.
    tails : Student
    rho : float
    innovations : array of shape (T,), or float
        The variances of the times again, once ρ is filtered out.
    likelihood : float
        Roughly the mean log-likelihood of a residual. It serves to choose between two starts.
    """

    correlations: tuple[Correlation, ...]
    cells: Array
    times: Array
    prior: Prior = ALIKE
    tails: Student = _GAUSSIAN
    rho: float = 0.0
    innovations: Array | float = 1.0
    likelihood: float = 0.0

    @classmethod
    def white(cls, shape: Sequence[int]) -> "Noise":
        """Return white Gaussian noise of variance 1, for a series of shape (d_1, ..., d_K, T)."""
        *dims, T = shape
        correlations = tuple(Correlation.identity(d) for d in dims)
        return cls(correlations, cells=np.ones((math.prod(dims), 1)), times=np.ones(T))

    def weights(self, residuals: Array) -> Array:
        """Compute the t law's weight of each residual e, from its square e² / (σ² s_t²).

        Parameters
        ----------
        residuals : array of shape (d, T)

        Returns
        -------
        array of shape (d, T)
            Between 0 and 1. A value counts as signal + weight · residual.
        """
        squares = np.square(residuals)
        squares *= 1 / self.cells
        squares *= 1 / self.times
        return self.tails.weights(squares)

    def over_time(self, y: Array) -> Array:
        """Whiten a series over time: y_t − ρ y_{t−1}, divided by the scale of that innovation.

        Parameters
        ----------
        y : array of shape (d, T)

        Returns
        -------
        array of shape (d, T)
            It has the same loadings as y. Its first time is √(1 − ρ²) y_1 over its scale.
        """
        filtered = _ar1_innovations(y, self.rho)
        filtered *= self.innovations**-0.5
        return filtered

    def precision(self, x: Array) -> Array:
        """Multiply by the inverse of the cells' covariance, Σ = diag(σ) (⊗C_k) diag(σ).

        Parameters
        ----------
        x : array of shape (d_1, ..., d_K, n)
            Each of its n tensors is multiplied.

        Returns
        -------
        array of shape (d_1, ..., d_K, n)
        """
        inverse_scales = self.cells.reshape(*x.shape[:-1], 1) ** -0.5
        x = x * inverse_scales
        for k, correlation in enumerate(self.correlations):
            x = correlation.times(x, k, -1)
        return np.asarray(x * inverse_scales)

    def described(self) -> Iterator[str]:
        """Yield a phrase for each notable way in which this noise is not white and Gaussian."""
        for what, squares in (("cells", self.cells), ("times", self.times)):
            if np.log(squares).std() / 2 > _NOTABLE:
                low, high = np.sqrt(np.quantile(squares, _RANGE))
                yield f"scales that differ between {what} by a factor of {high / low:.1f}"
        if self.tails.heavy and self.tails.degrees == DEGREES[-1]:
            yield "a few outliers"
        elif self.tails.heavy:
            yield f"heavy tails, like a t law's with {self.tails.degrees:g} degrees of freedom"
        if abs(self.rho) > _NOTABLE:
            yield f"autocorrelation {self.rho:.2f}"
        for k, correlation in enumerate(self.correlations, 1):
            # With ones on its diagonal, ‖C − I‖_F² sums the squares of the other entries.
            entries = max(correlation.size * (correlation.size - 1), 1)
            typical = math.sqrt(np.square(correlation.spectrum - 1).sum() / entries)
            if typical > _NOTABLE:
                yield f"correlations of about {typical:.2f} along mode {k}"


def _ar1_innovations(y: Array, rho: float) -> Array:
    """Return y_t − ρ y_{t−1} for each row of a matrix, with √(1 − ρ²) y_1 at the first time."""
    # The rows are filtered end to end, for speed, and then their starts are put right.
    flat = y.ravel()
    filtered = np.empty(y.size)
    np.multiply(flat[:-1], -rho, out=filtered[1:])
    filtered[1:] += flat[1:]
    filtered[:: y.shape[1]] = math.sqrt(1 - rho**2) * y[:, 0]
    return filtered.reshape(y.shape)


def learn(residuals: Array, seen: Mask, leverages: Array, last: Noise) -> Noise:
    """Learn the noise from residuals: its scales, then its tails, then ρ, and then each C_k.

    Each part is estimated from the residuals as the earlier parts have standardized them.

    Parameters
    ----------
    residuals : array of shape (d, T)
        They must be 0 where not ``seen``, and are overwritten.
    seen : boolean array of shape (d, T)
    leverages : array of shape (d,)
        Of each cell in the regression for the factors, below 1.
    last : Noise
        What was learned before, or white noise. It tempers the extreme values.

    Returns
    -------
    Noise
    """
    by_cell = np.count_nonzero(seen, axis=1)
    by_time = np.count_nonzero(seen, axis=0)
    noise = _learn_scales_and_tails(residuals, by_cell, by_time, leverages, last)
    if noise.tails.heavy:
        residuals *= noise.weights(residuals)
    residuals *= noise.cells**-0.5
    noise = _learn_autocorrelation(residuals, seen, by_time, noise)

    # A single mode has no other to show the noise along its loadings, which is what would matter.
    dims = [correlation.size for correlation in last.correlations]
    if sum(d > 1 for d in dims) > 1:
        z = noise.over_time(residuals).reshape(*dims, -1)
        noise = replace(noise, correlations=tuple(Correlation.of(z, k) for k in range(len(dims))))
    likelihood = noise.tails.likelihood - _mean_log_variance(noise, by_cell, by_time) / 2
    return replace(noise, likelihood=likelihood)


def _learn_scales_and_tails(
    residuals: Array, by_cell: Numbers, by_time: Numbers, leverages: Array, last: Noise
) -> Noise:
    """Estimate the variances of the cells, then those of the times, and then the t law.

    ``by_cell`` and ``by_time`` count the observed values. Extreme ones are tempered by the weights
    of the ``last`` noise, whose correlations the answer keeps.

    A cell with a large leverage has small residuals even if its noise is large. Unless that is
    made up for, its weight and its leverage raise each other until it is fitted exactly.
    """
    squares = np.square(residuals)
    tempered = squares * last.weights(residuals) if last.tails.heavy else squares
    times = last.times
    if np.ptp(times) == 0:  # nothing is yet known of the times
        times = variances(tempered.T, by_time).values
    cells = variances(tempered * np.outer(1 / (1 - leverages), 1 / times), by_cell).values[:, None]
    times, prior = variances((tempered * (1 / cells)).T, by_time)
    squares *= np.outer(1 / cells, 1 / times)
    return Noise(last.correlations, cells, times, prior, Student.fitted(squares))


def _learn_autocorrelation(e: Array, seen: Mask, by_time: Numbers, noise: Noise) -> Noise:
    """Return the noise with its ρ, and with the variances of its innovations at each time.

    The residuals e are already divided by their cells' scales, and ``by_time`` counts them. With
    z_t = e_t / s_t, the estimate is ρ = Σ z_t z_{t−1} / Σ z_t², summed over the cells too.
    """
    z = e * noise.times**-0.5
    rho = np.vecdot(z[:, 1:], z[:, :-1]).sum() / max(np.vdot(z, z), _TINY)
    rho = float(np.clip(rho, -_MOST_RHO, _MOST_RHO))
    squares = np.square(_ar1_innovations(e, rho)) * seen
    return replace(noise, rho=rho, innovations=variances(squares.T, by_time).values)


def _mean_log_variance(noise: Noise, by_cell: Numbers, by_time: Numbers) -> float:
    """Return the log determinant of the noise's covariance, for each observed value, roughly.

    That is the mean of log(σ² s_t²) over the values, which ``by_cell`` and ``by_time`` count, plus
    log(1 − ρ²) + Σ_k log det(C_k) / d_k.
    """
    scales = by_cell @ np.log(noise.cells[:, 0]) + by_time @ np.log(noise.times)
    modes = sum(np.log(correlation.spectrum).mean() for correlation in noise.correlations)
    return float(scales / by_cell.sum() + (math.log(1 - noise.rho**2) + modes))
