"""Scores on rolling windows."""

import numpy as np
import pytest
from scipy.io import loadmat

import tfm
from samples import series
from tfm.inference import validation

X = np.array(series((6, 5), (2, 2), T=80, lam=6).x) + 5


@pytest.mark.parametrize(("steps", "standardize"), [(1, False), (3, True)])
def test_the_scores_are_those_of_fits_to_the_past_alone(steps, standardize):
    x, errors, left, whole = X[:24], [], 0, 0
    for t in range(12, 25 - steps):
        z = (x - x[:t].mean(axis=0)) / x[:t].std(axis=0, ddof=1) if standardize else x
        fit, later = tfm.fit(z[:t], (2, 1), center=True), z[t : t + steps]
        guesses = fit.forecast(steps)[-1], z[:t].mean(axis=0), z[t - 1]
        errors.append([np.mean((later[-1] - guess) ** 2) for guess in guesses])
        whole += np.sum((later - fit.mean) ** 2)
        left += np.sum((later - fit.mean) ** 2) - np.sum(fit.transform(later) ** 2)
    table = tfm.validate(x, [(2, 1)], steps=steps, windows=99, center=True, standardize=standardize)
    assert list(table.method) == ["TIPUP-iTOPUP", "mean", "last value", "autoregression"]
    expected = np.sqrt(np.mean(errors, axis=0))
    np.testing.assert_allclose(table.forecast_error[:3], expected)
    np.testing.assert_allclose(table.relative_error[:3], expected / expected[1])
    assert table.variance_explained[0] == pytest.approx(1 - left / whole)


def test_within_a_window_each_forecast_uses_only_earlier_times():
    walk = np.random.default_rng(0).normal(size=(600, 2)).cumsum(axis=0)
    table = tfm.validate(walk, [2], windows=2, steps=4).set_index("method").forecast_error
    assert table["last value"] == pytest.approx(np.sqrt(np.mean((walk[303:] - walk[299:-4]) ** 2)))
    for name in ("TIPUP-iTOPUP", "autoregression"):
        assert 0.95 < table[name] / table["last value"] < 1.3


def test_gaps_methods_and_ranks():
    x = X.copy()
    x[np.random.default_rng(0).random(x.shape) < 0.1] = x[:50, 0, 0] = np.nan
    whole, holed = (
        tfm.validate(y, [(1, 1), (2, 2), "auto"], ["iUP", "pairwise"], center=True, windows=2)
        for y in (X, x)
    )
    assert list(holed.ranks[:3]) == [(1, 1), (2, 2), "auto"]
    columns = ["variance_explained", "relative_error"]
    np.testing.assert_allclose(holed[columns], whole[columns], atol=0.08)
    with pytest.raises(ValueError, match="needs 8 times, not 7"):
        tfm.validate(X[:7], (1, 1))


@pytest.mark.slow
def test_a_small_model_of_the_taxi_data_beats_the_baselines(external):
    x = np.moveaxis(loadmat(external("data/nyc_taxi.mat"))["tensor"], -1, 0)[:600]
    errors = tfm.validate(x, [(2, 2)], center=True, windows=2).set_index("method").forecast_error
    assert errors["TIPUP-iTOPUP"] < errors["autoregression"] < errors["last value"] < errors["mean"]


def test_the_baseline_autoregression_is_fitted_to_the_past_alone():
    y = np.random.default_rng(0).normal(size=(200, 2))
    y[100:] = 10 * (-1.0) ** np.arange(100)[:, None]  # easy to forecast only once it is seen
    errors = tfm.validate(y, [1], windows=1).set_index("method").forecast_error
    assert errors["autoregression"] == pytest.approx(errors["mean"], rel=0.02)


@pytest.mark.parametrize(("h0", "steps", "least"), [(1, 1, 8), (5, 1, 12), (1, 4, 16)])
def test_the_shortest_series_that_can_be_validated(h0, steps, least):
    with pytest.raises(ValueError, match=f"needs {least} times, not {least - 1}"):
        tfm.validate(X[: least - 1], (1, 1), h0=h0, steps=steps)


def test_validation_gives_an_option_to_the_methods_that_have_it_and_takes_any_units():
    table = tfm.validate(X[:20], (1, 1), ["truncated", "UP"], windows=1, tau=1)
    huge = tfm.validate(1e200 * X[:20], (1, 1), ["truncated", "UP"], windows=1, tau=1e200)
    np.testing.assert_allclose(huge.forecast_error, 1e200 * table.forecast_error)
    with pytest.raises(ValueError, match="best"):
        tfm.validate(X, "best")


@pytest.mark.parametrize("standardize", [False, True])
def test_with_gaps_too_no_forecast_sees_a_later_value(standardize, monkeypatch):
    x = X.copy()
    x[np.random.default_rng(0).random(x.shape) < 0.03] = np.nan
    squared_errors = validation._squared_errors

    def forecasts(last_factor):
        """Return the model's forecasts and the baselines', with the last observation scaled."""
        scored = []

        def spy(data, predicted, units):
            scored.append(predicted)
            return squared_errors(data, predicted, units)

        monkeypatch.setattr(validation, "_squared_errors", spy)
        y = np.concatenate([x[:-1], x[-1:] * last_factor])
        tfm.validate(y, (2, 2), windows=1, center=True, standardize=standardize)
        _signal, _mean, *found = scored
        return [each.reshape(40, 30) for each in found]

    for last_factor in (1e4, np.nan):
        np.testing.assert_allclose(forecasts(last_factor), forecasts(1), rtol=1e-10)


def test_the_last_value_is_the_last_one_observed():
    x = np.array([[1.0, 4, 2, np.nan, 5, np.nan, np.nan, 9]]).T
    errors = tfm.validate(x, 1, "UP", windows=1).set_index("method").forecast_error
    assert errors["last value"] == pytest.approx(np.sqrt(((5 - 2) ** 2 + (9 - 5) ** 2) / 2))
    assert errors["mean"] == pytest.approx(np.sqrt(((5 - 7 / 3) ** 2 + (9 - 7 / 3) ** 2) / 2))


@pytest.mark.parametrize(("growth", "outgrown"), [(2.9, False), (3.1, True)])
def test_a_series_that_triples_its_deviation_is_scored_in_the_later_one(growth, outgrown):
    x = np.tile((-1.0) ** np.arange(40)[:, None], 5)
    x[20:, 0] *= np.sqrt(growth**2 * 39 / 19 - 1)
    units = x[:20].std(axis=0, ddof=1)
    assert x[:, 0].std(ddof=1) / units[0] == pytest.approx(growth)
    if outgrown:
        units[0] *= growth
    errors = tfm.validate(x, 1, "UP", windows=1, standardize=True).set_index("method")
    assert errors.forecast_error["mean"] == pytest.approx(np.sqrt(np.mean((x[20:] / units) ** 2)))


@pytest.mark.parametrize(
    ("empty", "ranks", "words"),
    [
        (slice(40), (1, 1), "the first 40 times of x hold no value"),
        (slice(40, None), (1, 1), "nothing to score"),
        (slice(0), [], "ranks or methods is empty"),
    ],
)
def test_validation_refuses_what_it_cannot_score(empty, ranks, words):
    x = X.copy()
    x[empty] = np.nan
    with pytest.raises(ValueError, match=words):
        tfm.validate(x, ranks, "UP", windows=1)
