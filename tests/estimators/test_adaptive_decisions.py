"""Where adaptive trusts its start, when its sweeps end, and what its guard compares with."""

import numpy as np
import pytest

import tfm
from samples import gap, series
from tfm.core.operators import loadings_of
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.ours.adaptive.start import factors_stand_out, rough_iup, start_run
from tfm.estimators.ours.adaptive.sweeps import Data
from tfm.estimators.ours.guard import Factors, iup


@pytest.mark.parametrize(
    ("dims", "squares", "clear"),
    [
        # Of 96 cells, 94 are noise: the weakest factor must exceed 3 · 94/96 = 2.94.
        ((12, 8), [[50], [2.96]], True),
        ((12, 8), [[50], [2.92]], False),
        ((12, 8), [[50, 2.92]], False),
        # With 92, it must exceed 2.875.
        ((12, 8), [[2.89, 2.89], [2.89, 2.89]], True),
        ((12, 8), [[2.86, 2.86], [2.86, 2.86]], False),
        # One direction must hold under 3% of the noise, as 1/35 does and 1/32 does not.
        ((7, 5), [[50]], True),
        ((8, 4), [[50]], False),
    ],
)
def test_factors_stand_out_from_three_times_the_variance_of_diffuse_noise(dims, squares, clear):
    """Each cell is nonzero at a time of its own, so all are exactly uncorrelated."""
    variances, ranks = np.ones(dims), np.shape(squares)
    variances[: ranks[0], : ranks[1]] = squares
    x = 3 * np.diag(variances.ravel() ** 0.5).reshape(*dims, -1)
    assert factors_stand_out(x, iup(x, ranks, 1e-6, 5)) == clear


def test_two_starts_are_both_tried_if_they_are_far_apart_in_just_one_mode():
    model = tfm.Model((12, 10, 1), (1, 1, 1), tfm.ARMA(0.8), T=200, lam=1.5, psi=0.3)
    problem = Problem(prepare(tfm.simulate(model, 0).x), model.ranks, tol=0)
    data = Data(problem.series)
    plain = rough_iup(data, model.ranks)
    whitened = tfm.fit(np.moveaxis(data.clipped, -1, 0), model.ranks, "wUP", max_iter=20)
    assert gap(loadings_of(plain.estimates), whitened.loadings) > 0.5
    assert start_run(problem, data, plain).n_iter == 4


@pytest.mark.parametrize("method", ["adaptive", "IHR"])
def test_a_mode_that_cannot_move_does_not_end_the_sweeps_of_the_others(method):
    x = series((6, 2), (1, 2), T=30, lam=6).x
    fit = tfm.fit(x, (1, 2), method, tol=1e-12, max_iter=2)
    assert (fit.n_iter, fit.converged) == (2, False)


@pytest.mark.parametrize("size", [1e-3, 1e3])
@pytest.mark.parametrize(("margin", "below"), [(0.99, True), (1.01, False)])
def test_the_thresholds_of_the_guard_are_shares_of_iups_values(size, margin, below):
    def factors(share, dependent=True):
        return Factors(share * size, share * size, dependent, small=True)

    assert factors(0.8 * margin).went_astray(factors(1)) == below
    assert factors(0.02 * margin).went_astray(factors(1, dependent=False)) == below
    assert factors(0.25 * margin).left_out(factors(1)) != below
    assert factors(0.5 * margin).in_doubt(factors(1)) == below


@pytest.mark.parametrize("method", ["dTOPUP", "wUP"])
def test_a_wide_mode_gets_its_whole_rank_even_beyond_the_span_of_its_data(method):
    x = np.random.default_rng(0).normal(size=(3, 90, 2))
    u, _ = tfm.fit(x, (8, 1), method).loadings
    np.testing.assert_allclose(u.T @ u, np.eye(8), atol=1e-10)
