"""What a fit gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tfm.core.algorithm import FactorRule, Stage
from tfm.core.labels import aligned
from tfm.core.operators import OPERATORS, Estimate, Operator, estimate
from tfm.core.rotation import varimax
from tfm.core.series import Series, labelled_array, require_finite, require_no_infinity
from tfm.core.subspace import column_signs
from tfm.core.tensor import Array, multiply, project, time_first, time_last
from tfm.estimators.recipe import Recipe

if TYPE_CHECKING:
    import pandas as pd


class Frames(NamedTuple):
    loadings: "tuple[pd.DataFrame, ...]"  # for each mode, a row for each of its labels
    factors: "pd.DataFrame"  # a row for each time, and a column for each entry of F_t


class Spread(NamedTuple):
    error_bounds: tuple[float, ...]  # for each mode, a 95% bound on ‖P̂_k − P_k‖_S
    standard_errors: tuple[Array, ...]  # of the loadings, in their shapes


@dataclass(frozen=True, eq=False)
class Fit:
    """The outputs of an estimator, each computed when first asked for. Made by `tfm.fit`.

    ``n_iter`` is the number of sweeps made. ``converged`` is false only when an iterated
    method stopped at ``max_iter``. ``notes`` are sentences on anything unusual that the method
    did, and ``options`` are its own as they were used, with any that it chose from the data.
    No result is computed from an array that was handed out, so each may be changed in place.
    """

    method: str
    h0: int
    n_iter: int
    converged: bool
    _series: Series = field(repr=False)
    _estimates: tuple[Estimate, ...] = field(repr=False)
    _known_core: Array | None = field(repr=False)  # in the bases of the estimates
    _operator: Operator = field(repr=False)  # that of the last matrices decomposed
    notes: tuple[str, ...] = ()
    options: Mapping[str, object] = field(default_factory=dict)
    _factor_rule: FactorRule | None = field(default=None, repr=False)
    _takes_gaps: bool = field(default=False, repr=False)
    _recipe: Recipe | None = field(default=None, repr=False)

    @classmethod
    def of(
        cls,
        method: str,
        h0: int,
        series: Series,
        stage: Stage,
        operator: Operator,
        options: Mapping[str, object] | None = None,
        takes_gaps: bool = False,
    ) -> "Fit":
        return cls(
            method,
            h0,
            stage.n_iter,
            stage.converged,
            series,
            stage.estimates,
            stage.core,
            operator,
            stage.notes,
            {**(options or {}), **dict(stage.tuned)},
            stage.factor_rule,
            takes_gaps,
        )

    @property
    def ranks(self) -> tuple[int, ...]:
        return tuple(estimate.loading.shape[1] for estimate in self._estimates)

    @cached_property
    def mean(self) -> Array:
        """What was taken off each series, (d_1, ..., d_K): zero unless ``center=True``."""
        return self._series.mean.copy()

    @cached_property
    def loadings(self) -> tuple[Array, ...]:
        """Û_k, orthonormal and d_k × r_k. The largest entry of each column is positive."""
        return tuple(u.copy() for u in self._loadings)

    @cached_property
    def projections(self) -> tuple[Array, ...]:
        """P̂_k = Û_k Û_kᵀ."""
        return tuple(u @ u.T for u in self._loadings)

    @cached_property
    def factors(self) -> Array:
        """F̂_t = (X_t − mean) ×_k Û_kᵀ, of shape (T, r_1, ..., r_K).

        IHR, truncated and pairwise have their own rules in place of this projection.
        """
        return time_first(self._series.in_units(self._core))

    @cached_property
    def signal(self) -> Array:
        """mean + F̂_t ×_k Û_k, of the data's shape."""
        signal = self._expand(self._series.in_units(self._core))
        signal += self._series.mean[..., None]
        return time_first(signal)

    @cached_property
    def residuals(self) -> Array:
        """Ê_t = X_t − signal, and NaN where a cell is missing."""
        return time_first(self._series.in_units(self._residuals()))

    @cached_property
    def singular_values(self) -> tuple[Array, ...]:
        """For each mode, the d_k singular values of the last matrix decomposed.

        That is TIPUP_k, TOPUP_k or UP's lag-0 moment. They come from its Gram matrix, so those
        of TIPUP_k and TOPUP_k below about 1e-8 of the largest are rounding noise. Where the
        loadings come from no such matrix, it is that of the series projected on the other modes.
        """
        values = (e.singular_values(self._operator) for e in self._decomposed)
        return tuple(self._series.in_units(v, 2) for v in values)

    @cached_property
    def signal_strengths(self) -> tuple[float, ...]:
        """For each mode, the estimate of λ_k² (TOPUP) or λ_k*² (TIPUP), by the last operator.

        For UP it is the r_k-th eigenvalue of the lag-0 moment.
        """
        strengths = [e.signal_strength(self._operator, self.h0) for e in self._decomposed]
        return tuple(self._series.in_units(strengths, 2).tolist())

    @cached_property
    def variance_explained(self) -> float:
        """1 − ‖residuals‖² / ‖X − mean‖²: a share of the variance if the data are centred.

        Both sums are over the observed cells.
        """
        if (filled := self._series.filled) is not None:
            left, whole = (
                np.square(a[~filled]).sum() for a in (self._residuals(), self._series.values)
            )
            return 1 - float(left / whole)
        if self._factor_rule:
            return 1 - float(np.nansum(np.square(self._residuals()))) / self._series.sum_of_squares
        return min(float(np.square(self._core).sum()) / self._series.sum_of_squares, 1.0)

    def transform(self, x: ArrayLike) -> Array:
        """The factors (n, r_1, ..., r_K) of new observations (n, d_1, ..., d_K).

        If they and the fitted data both have labels, the series are matched by those.
        """
        array = aligned(*labelled_array(x), self._series.labels)
        if array.shape[1:] != self.mean.shape:
            raise ValueError(
                f"x has shape {array.shape}, but the fit takes (n, "
                f"{', '.join(map(str, self.mean.shape))}); for one observation pass x[None]"
            )
        (require_no_infinity if self._takes_gaps else require_finite)(array)
        centred = time_last(array) - self._series.mean[..., None]
        if self._factor_rule is None:
            return time_first(self._reduce(centred))
        return time_first(self._series.in_units(self._reduce(self._series.in_units(centred, -1))))

    def varimax(self) -> "Fit":
        """The same fit with varimax-rotated loadings, and factors that match them."""
        rotated = (replace(e, loading=varimax(e.loading)) for e in self._estimates)
        return replace(self, _estimates=tuple(rotated), _known_core=None)

    def to_pandas(self) -> Frames:
        """The loadings and the factors as data frames, with the data's labels if it had any."""
        import pandas as pd

        labels, fresh = self._series.labels, replace(self)
        times, *modes = labels.indexes if labels else [None] * len(self._series.shape)

        def frame(values: Array, index: "pd.Index | None") -> pd.DataFrame:
            index = None if index is None else index.copy()
            return pd.DataFrame(values.reshape(len(values), -1), index, factor_names(values))

        return Frames(tuple(map(frame, fresh.loadings, modes)), frame(fresh.factors, times))

    # The next two name their modules and do not import them, so that a study's stored fits do
    # not depend on that code.

    def bootstrap(self, n: int = 200, seed: int | None = 0) -> Spread:
        """How accurate the loadings are, from ``n`` refits.

        Each is to the signal plus the residuals, with a random sign for each time. That takes
        the ranks as right, the spaces as roughly recovered, and the noise as uncorrelated over
        time. Refits are rotated towards the loadings, so the standard errors leave rotation out.
        """
        module = import_module("tfm.inference.bootstrap")
        return Spread(*module.bootstrap(replace(self), self._series, self._recipe, n, seed))

    def forecast(self, steps: int) -> Array:
        """The next observations, (steps, d_1, ..., d_K), by an autoregression on the factors."""
        if labels := self._series.labels:
            labels.require_time_order()
        module = import_module("tfm.inference.forecasting")
        future = time_last(module.forecast(time_first(self._core), steps))
        return time_first(self._expand(self._series.in_units(future))) + self._series.mean

    @cached_property
    def _loadings(self) -> tuple[Array, ...]:
        return tuple(e.loading * s for e, s in zip(self._estimates, self._signs, strict=True))

    @cached_property
    def _decomposed(self) -> tuple[Estimate, ...]:
        """For loadings that came from no matrix, the operator on the projected series."""

        def decompose(k: int) -> Estimate:
            z = project(self._series.values, self._loadings, but=k)
            return estimate(OPERATORS[self._operator], z, k, self.ranks[k], self.h0)

        return tuple(e if e.gram.size else decompose(k) for k, e in enumerate(self._estimates))

    @cached_property
    def _signs(self) -> list[Array]:
        return [column_signs(e.loading) for e in self._estimates]

    @cached_property
    def _core(self) -> Array:
        if self._known_core is None:
            return self._reduce(self._series.with_gaps(self._series.values))
        signs = reduce(np.multiply.outer, self._signs)
        return self._known_core * signs[..., None]

    def _reduce(self, x: Array) -> Array:
        return (self._factor_rule or project)(x, self._loadings)

    def _residuals(self) -> Array:
        return self._series.with_gaps(self._series.values - self._expand(self._core))

    def _expand(self, core: Array) -> Array:
        return multiply(core, dict(enumerate(self._loadings)))


def factor_names(values: Array) -> list[str]:
    """A name for each entry past the first axis: factor_1, or factor_1_2."""
    return ["_".join(["factor", *(str(i + 1) for i in at)]) for at in np.ndindex(values.shape[1:])]
