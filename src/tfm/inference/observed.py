"""The factor model by least squares on the observed cells alone. Time is last."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, cg

from tfm.core.tensor import Array, multiply, project

Mask = NDArray[np.bool_]


def expand(core: Array, loadings: Sequence[Array]) -> Array:
    return multiply(core, dict(enumerate(loadings)))


def factors(
    x: Array, weights: Array, loadings: Sequence[Array], ridge: Array, start: Array | None = None
) -> Array:
    """For each time, the weighted ridge regression of x on ⊗U_k. ``ridge`` has the core's shape.

    Conjugate gradients need no matrix of the size of the core, or of a mode.
    """
    target = project(weights * x, loadings)
    ridge = ridge[..., None]

    def normal(flat: Array) -> Array:
        core = flat.reshape(target.shape)
        signal = expand(core, loadings)
        signal *= weights
        return (project(signal, loadings) + ridge * core).ravel()

    shape, scales = (
        (target.size,) * 2,
        np.broadcast_to(weights.mean() + ridge, target.shape).ravel(),
    )
    solution, _ = cg(
        LinearOperator(shape, normal, dtype=float),
        target.ravel(),
        None if start is None else start.ravel(),
        M=LinearOperator(shape, lambda flat: flat / scales, dtype=float),
        rtol=1e-4,
        maxiter=50,
    )
    return np.asarray(solution).reshape(target.shape)


def rows(
    x: Array, weights: Array, regressors: Array, k: int, center: bool, noise: float
) -> tuple[Array, Array]:
    """Each row of U_k by regression, and the least share of a direction's information it keeps.

    ``regressors`` are the factors times the loadings of the other modes. With ``center`` every
    series has an intercept, and x must have weighted mean zero over time. The ridge is that of
    a prior variance 1 / d_k for each loading.
    """
    (d, r), T = (x.shape[k], regressors.shape[k]), x.shape[-1]
    y, w = (np.moveaxis(a, k, 0).reshape(d, -1) for a in (x, weights))
    b = np.moveaxis(regressors, k, 0).reshape(r, -1, T)
    b = b - b.mean(axis=-1, keepdims=True) if center else b
    flat = b.reshape(r, -1)
    normal = np.stack([w @ (flat * row).T for row in flat], axis=1)
    if center:
        by_series = w.reshape(d, -1, T)
        sums = (by_series.swapaxes(0, 1) @ b.transpose(1, 2, 0)).swapaxes(0, 1)
        normal -= (sums / np.maximum(by_series.sum(axis=-1), 1e-300)[..., None]).mT @ sums
    whole = flat @ flat.T
    floor = (1e-12 * np.trace(whole) + 1e-300) * np.eye(r)
    found = np.linalg.solve(normal + noise * d * np.eye(r) + floor, ((w * y) @ flat.T)[..., None])
    root = np.linalg.inv(np.linalg.cholesky(whole + floor))
    return found[..., 0], np.linalg.eigvalsh(root @ (normal + floor) @ root.T)[:, 0]


class Filler:
    """Predicts every cell from the observed ones, given loadings that may be out of date."""

    def __init__(self, x: Array, center: bool) -> None:
        """``x`` has NaN in its gaps, and a size near 1."""
        self.seen: Mask = ~np.isnan(x)
        self._center, self._counts = center, self.seen.sum(axis=-1, keepdims=True)
        x = np.where(self.seen, x, 0)
        self.means = np.where(self._counts, self._mean(x), x.sum() / self._counts.sum())
        self.spread = float(np.sqrt(np.mean(np.square(x - self.means), where=self.seen))) or 1.0
        self._origin = self.means * center
        self._x = (x - self._origin) * self.seen
        self._power = float(np.square(self._x).sum() / self._counts.sum()) or 1.0
        self.share = float(self._counts[self._counts > 0].mean() / x.shape[-1])
        self.restart()

    def restart(self) -> None:
        self._level = np.zeros_like(self.means)  # what the means have moved by
        self._rounds = 0
        self._excess = 0.0  # the most that unobserved series have had of the others' mean square
        self._variances: Array | None = None  # of the last residuals
        self._scarce: list[Mask] = [np.zeros(d, bool) for d in self.seen.shape[:-1]]

    def predict(self, loadings: Sequence[Array], core: Array) -> Array:
        """``core`` holds the factors of the last filling, which give a start and the variances."""
        loadings, self._rounds = list(loadings), self._rounds + 1
        if self._variances is None:  # too little at first, as the start was fitted to plain means
            self._variances = 0.1 * self._by_series(self._x - expand(core, loadings))
        noise = float(self._variances.mean())
        # Nothing else holds the series that are never observed. So they are drawn towards their
        # means, the more the worse the model fits, and the further they outgrow the others.
        pull = min(noise / self._power, 1.0) * min(self._excess / 2, 1.0) ** 4
        weights = np.where(self._counts, self.seen, pull)
        # A factor's ridge is the noise of the series that load on it, over its own variance.
        heard = project(self._variances, [u * u for u in loadings])[..., 0]
        most = self._power * self.means.size
        ridge = heard / np.clip(core.var(axis=-1), 1e-12 * most, most) + 1e-10
        usual = core.mean(axis=-1, keepdims=True)  # the ridge draws the factors towards this
        moves = self._x - self._level - expand(usual, loadings)
        core = usual + factors(moves, weights, loadings, ridge, core - usual)
        for k, scarce in enumerate(self._scarce):
            others = {j: u for j, u in enumerate(loadings) if j != k}
            found, kept = rows(self._x, weights, multiply(core, others), k, self._center, noise)
            scarce |= kept < self.seen.mean() / 5
            # At first every row is regressed, which soon forgets the start.
            loadings[k] = np.where(scarce[:, None] | (self._rounds <= 2), found, loadings[k])
        signal = expand(core, loadings)
        if not self._counts.all():
            unseen = np.mean(np.square(signal), where=self._counts == 0)
            self._excess = max(self._excess, float(unseen) / self._power)
        if self._center:
            self._level = -self._mean(signal * self.seen)
            signal += self._level
        self._variances = self._by_series(self._x - signal)
        return np.asarray(signal + self._origin)

    def _mean(self, x: Array) -> Array:
        return np.asarray(x.sum(axis=-1, keepdims=True) / np.maximum(self._counts, 1))

    def _by_series(self, residuals: Array) -> Array:
        """Their mean squares; a series that is never observed gets that of all."""
        squares = np.square(residuals) * self.seen
        return np.where(self._counts, self._mean(squares), squares.sum() / self._counts.sum())
