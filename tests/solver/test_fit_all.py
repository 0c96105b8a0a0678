"""`tfm.fit_all` gives what `tfm.fit` gives."""

import numpy as np
import pytest

import tfm
from samples import series

GAP_METHODS = ("pairwise", "adaptive")
preparations = pytest.mark.parametrize("keywords", [{}, {"center": True}, {"standardize": True}])


def late_row():
    """A row that is seen only in a calm spell, so that its observed scale is too small."""
    x = np.array(series((6, 5), (1, 1), T=60, lam=20).x)
    x[:35] *= 4
    x[:35, 0] = np.nan
    return x


def assert_same(found, expected):
    for name in ("method", "h0", "ranks", "n_iter", "converged", "notes"):
        assert getattr(found, name) == getattr(expected, name)
    assert found.options == pytest.approx(expected.options)
    for name in ("signal", "factors", "mean", "signal_strengths"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), atol=1e-8)


@preparations
def test_every_method_gives_its_own_fit_of_complete_data(keywords):
    x = series((5, 4), (2, 1), T=24).x + 2
    fits = tfm.fit_all(x, (2, 1), h0=(1, 2), methods=tfm.ESTIMATORS, max_iter=4, **keywords)
    for method in tfm.ESTIMATORS:
        assert_same(fits[method, 2], tfm.fit(x, (2, 1), method, h0=2, max_iter=4, **keywords))


@preparations
def test_every_method_that_takes_gaps_gives_its_own_fit_of_them(keywords):
    x = late_row()
    fits = tfm.fit_all(x, (1, 1), h0=(1, 2), methods=GAP_METHODS, max_iter=10, **keywords)
    for (method, h0), found in fits.items():
        assert_same(found, tfm.fit(x, (1, 1), method, h0=h0, max_iter=10, **keywords))


def test_the_scales_of_a_late_row_are_corrected():
    x = late_row()
    (fit,) = tfm.fit_all(x, (1, 1), methods="adaptive", max_iter=10, standardize=True).values()
    assert (fit.scale / np.nanstd(x, axis=0, ddof=1))[0].max() > 1.2


def test_with_gaps_the_first_method_chooses_the_ranks_of_all():
    x = np.array(series((10, 8), (2, 2), T=60, lam=6).x)
    x[:40, 0] = np.nan
    alone = {method: tfm.fit(x, "auto", method, standardize=True) for method in GAP_METHODS}
    assert alone["pairwise"].ranks != alone["adaptive"].ranks
    for first, second in (GAP_METHODS, GAP_METHODS[::-1]):
        fits = tfm.fit_all(x, "auto", methods=[first, second], standardize=True)
        assert_same(fits[first, 1], alone[first])
        assert_same(fits[second, 1], tfm.fit(x, alone[first].ranks, second, standardize=True))
