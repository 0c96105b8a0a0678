"""The check for cancellation, and missing values."""

import numpy as np
import pytest
from scipy.io import loadmat

import tfm
from samples import series


@pytest.mark.parametrize(("phi", "least", "most"), [(0.6, 0, 5), (-0.8, 95, 100)])
def test_cancellation_is_flagged_in_configuration_two(phi, least, most):
    model = tfm.Model((16, 16), (1, 2), [tfm.ARMA(0.8), tfm.ARMA(phi)], T=1024, psi=0.2)
    checks = [tfm.check_cancellation(tfm.simulate(model, seed).x, (1, 2)) for seed in range(100)]
    assert least <= sum(check.flagged for check in checks) <= most
    assert all(("use iTOPUP" in check.advice) == check.flagged for check in checks)
    assert checks[0].tipup.shape == checks[0].topup.shape == (3, 2)


def errors_on_hidden_cells(x, ranks):
    hidden = np.random.default_rng(0).random(x.shape) < 0.2
    holed = np.where(hidden, np.nan, x)
    result = tfm.impute(holed, ranks, center=True)
    assert result.converged
    assert np.isnan(holed).sum() == hidden.sum()
    np.testing.assert_array_equal(result.x[~hidden], x[~hidden])
    return [
        np.sqrt(np.mean((guess - x)[hidden] ** 2)) for guess in (np.nanmean(holed, 0), result.x)
    ]


def test_imputation_comes_near_the_noise_level():
    by_means, by_signal = errors_on_hidden_cells(
        series((10, 8), (2, 2), T=200, lam=12, psi=0).x + 5, (2, 2)
    )
    assert by_means > 3
    assert by_signal < 1.1


def test_imputation_on_the_taxi_data(external):
    x = np.moveaxis(loadmat(external("data/nyc_taxi.mat"))["tensor"], -1, 0).astype(float)
    assert errors_on_hidden_cells(x, (4, 4)) == pytest.approx([9.5, 6.5], abs=0.2)


def test_imputation_reports_its_cap_and_survives_an_unseen_series():
    x = np.array(series((6, 5), (1, 1), lam=10).x)
    x[:, 0, 0] = np.nan
    result = tfm.impute(x, (1, 1), max_rounds=1)
    assert (result.rounds, result.converged) == (1, False)
    assert np.isfinite(result.x).all()
    with pytest.raises(ValueError, match="some observed"):
        tfm.impute(x * np.nan, (1, 1))
