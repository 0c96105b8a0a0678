"""Each check on either side of its documented threshold, with statistics that are set by hand."""

from dataclasses import replace
from types import SimpleNamespace as Given

import numpy as np
import pytest

import tfm
from samples import series
from tfm.cli.fit import analysis
from tfm.core.series import prepare
from tfm.inference import advice, cancellation
from tfm.inference.evidence import Evidence, Residuals, centred, slopes
from tfm.inference.lagged import lag_scores
from tfm.result import summary_of

X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)


def evidence(fit, refit=None, transform=(), **statistics):
    real = summary_of(fit).case
    case = Evidence(real.fit, real.data, transform)
    vars(case).update(statistics, **({"refit": refit} if refit else {}))
    return case


def waves(correlations, T):
    """Rows with about these slopes on their last value, and a mean."""
    return 5 + np.cos(np.arccos(correlations)[:, None] * (np.arange(T) - T / 2) + 0.8)


@pytest.mark.parametrize(
    ("T", "each", "rho", "factors", "subject"),
    [
        (200, [0.97, 0.97, 0], 0.5, [0], "Most series"),
        (200, [0.97, 0, 0], 0.5, [0], None),
        (200, [0.97, 0.97, 0], 0.3, [0], None),
        (200, [0.93] * 3, 0.5, [0], None),
        (20, [0.8] * 3, 0.5, [0], "Most series"),
        (20, [0.6] * 3, 0.5, [0], None),
        (200, [0], 0, [0.97, 0.97, 0], "The leading factors"),
        (200, [0], 0, [0.97, 0, 0], None),
        (200, [0], 0, [0.93], None),
        (20, [0], 0, [0.8], None),
    ],
)
def test_unit_roots(T, each, rho, factors, subject):
    fit = Given(series=prepare(waves(each, T).T, False), factors=waves(factors, T))
    found = advice._unit_roots(Given(fit=fit, residuals=Residuals(rho, None), transform=()))
    assert (found and found.partition(" seem")[0]) == subject


@pytest.mark.parametrize(
    ("scores", "now", "by_h0", "named"),
    [
        ([0, 4.9], 0.3, {}, None),
        ([1, 6, 10], 0.3, {3: 0.41, 4: 0.9}, 3),
        ([1, 6, 10], 0.3, {3: 0.39, 4: 0.9}, 4),
        ([1, 4, 10], 0.1, {4: 0.16}, 4),
        ([1, 4, 10], 0.1, {4: 0.14}, None),
    ],
)
def test_a_further_lag_must_be_clear_and_explain_more(scores, now, by_h0, named):
    case = Given(residuals=Residuals(0, np.array(scores)), settings=Given(h0=1))
    case.fit = Given(variance_explained=now)
    case.refit = lambda h0: Given(variance_explained=by_h0[h0])
    found = advice._longer_lags(case)
    assert (found and int(found.split()[5])) == named


def test_without_signal_at_h0_the_first_clear_lag_is_named():
    case = evidence(tfm.fit(X, (2, 1)), p_value=0.3, further_scores=lambda y: np.array([1, 6, 10]))
    assert "there is some at lag 3" in advice._no_signal(case)


def test_further_lags_reach_a_year_of_months_or_a_quarter_of_the_series():
    y = centred(X.T)
    for h0, method, T, last in ((2, "TIPUP", 80, 12), (2, "TIPUP", 20, 5), (1, "UP", 80, 0)):
        found = evidence(tfm.fit(X, (2, 1), method, h0=h0)).further_scores(y[:, :T])
        np.testing.assert_allclose(found, lag_scores(y[:, :T], None, 12)[h0:last])
    np.testing.assert_allclose(slopes(np.array([[4.0, 2, 1], [0, 0, 0]])), [0.5, 0])


def orthogonal(variances, T=80):
    """Series with mean 0 and exactly these variances."""
    q = np.linalg.qr(np.c_[np.ones(T), np.random.default_rng(0).normal(size=(T, len(variances)))]).Q
    return q[:, 1:] * np.sqrt((T - 1) * np.array(variances))


@pytest.mark.parametrize(
    ("variances", "share"),
    [
        ([60, 1, 1, 1, 10], "82%"),
        ([60, 1, 1, 1, 13], None),
        ([49, 1, 1], None),
        ([51, 1, 1], "96%"),
    ],
)
@pytest.mark.parametrize("absent", [0, 720])
def test_one_series_dominates_with_four_fifths_and_fifty_times_the_median(variances, share, absent):
    x = orthogonal(variances, 80 + absent)
    x[:, :1] = np.r_[orthogonal(variances[:1]), np.full((absent, 1), np.nan)]
    found = advice._dominance(evidence(tfm.fit(x, 1, "pairwise")))
    assert [text.split(" holds ")[1][:3] for text in found] == ([share] if share else [])


@pytest.mark.parametrize(
    ("share", "p", "method", "words"),
    [
        (0.55, 0.5, "UP", "make up 55%"),
        (0.03, 0.01, "TIPUP", "may be only the series' means"),
        (0.02, 0.01, "TIPUP", None),  # below 2 / T
        (0.45, 0.06, "TIPUP", None),
        (0.45, 0.01, "UP", None),
    ],
)
def test_means(share, p, method, words):
    x = orthogonal([80 / 79] * 5) + np.sqrt(share / (1 - share))
    found = advice._means(evidence(tfm.fit(x, 1, method), p_value=p))
    assert words in found if words else found is None


def test_odd_series_are_counted_and_zeros_are_no_outages_after_a_transform():
    x = X + 500
    x[:, 0, 0], x[:, 1, :2], x[5, 2:, 3], x[9:12, 3, 1] = np.nan, 7, np.nan, 0
    fit = tfm.fit(x, (1, 1), "pairwise", standardize=True)
    unseen, constant, outages = advice._odd_series(evidence(fit))
    assert (unseen[:8], constant[:10], "--na-values 0" in outages) == (
        "1 series",
        "2 constant",
        True,
    )
    assert len(list(advice._odd_series(evidence(fit, transform=["diff"])))) == 2


@pytest.mark.parametrize(("h0", "count"), [(20, 0), (21, 1)])
def test_lags_beyond_a_quarter_of_the_series(h0, count):
    assert len(list(advice._too_many_lags(evidence(tfm.fit(X, (1, 1), "TIPUP", h0=h0))))) == count


@pytest.mark.parametrize(
    ("ranks", "notes", "cure"),
    [((2, 1), (), "Give lower"), ((2, 1), ("A note.",), "Leave out"), ((1, 1), (), "Leave out")],
)
def test_the_cure_of_a_filling_that_does_not_settle(ranks, notes, cure):
    fit = tfm.fit(X, ranks)._solution
    fit = replace(fit, rounds=200, settled=False, stage=fit.stage._replace(notes=notes))
    assert cure in list(advice.at_no_cost(fit))[-1]


@pytest.mark.parametrize(
    ("second", "gain", "warned"),
    [(tfm.ARMA(), 0.03, True), (tfm.ARMA(), 0.01, False), (tfm.ARMA(ma=[0, 0.9]), 0.03, False)],
)
def test_a_white_last_factor_matters_if_iup_explains_two_points_more(second, gain, warned):
    x = tfm.simulate(tfm.Model((6, 4), (2, 1), [tfm.ARMA(0.9), second], T=400, lam=6), 0).x
    fit = tfm.fit(x, (2, 1), h0=2)
    case = evidence(fit, lambda method: Given(variance_explained=fit.variance_explained + gain))
    assert bool(advice._white_factor(case)) == warned


@pytest.mark.parametrize(
    ("h0", "turned", "words"), [(1, 0, "unharmed"), (1, 1, "Give"), (2, 0, None)]
)
def test_cancellation_counts_at_the_fits_own_lags(h0, turned, words):
    fit = tfm.fit(X, (2, 1), h0=h0)
    check = tfm.Cancellation(
        (1, 2, 3), np.array([[2.9, 4], [3.1, 4], [4, 4]]), np.full((3, 2), 4), (1,)
    )
    other = Given(loadings=[fit.loadings[0], np.roll(fit.loadings[1], turned)])
    found = advice._cancellation(evidence(fit, lambda method: other, cancellation=check))
    assert words in found if words else found is None


@pytest.mark.parametrize(
    ("tipup", "topup", "p", "flagged"),
    [
        ([2, 2.14, 2], [4, 3.8, 3.7], 0.05, True),
        ([2, 2.14, 2], [4, 3.8, 3.7], 0.06, False),
        ([2, 2.04, 2], [4, 3.8, 3.8], 0.05, False),  # a near tie
        ([2, 1, 0.5], [4, 3.8, 3.7], 0.05, False),  # both fall
        ([3.1, 4, 3], [4, 3.8, 3.7], 0.05, False),  # not well below
    ],
)
def test_the_flag_for_cancellation(monkeypatch, tipup, topup, p, flagged):
    strengths = [Given(signal_strengths=[1, second]) for second in [*tipup, *topup]]
    monkeypatch.setattr(cancellation, "solve_together", lambda *_, **__: strengths)
    monkeypatch.setattr(cancellation, "p_value", lambda *_, **__: p)
    assert tfm.check_cancellation(X, (1, 1)).modes == ((2,) if flagged else ())


def test_persistent_residuals_try_ranks_below_the_sizes_and_then_differences():
    x = tfm.simulate(tfm.Model((6, 4), (1, 1), tfm.ARMA(0.5), T=300, lam=3, noise_ar=0.8), 0).x
    fit, tried = tfm.fit(x, (1, 1)), []

    def refit(ranks):
        tried.append(ranks)
        return fit._solution

    assert "transform='diff'" in advice._persistent_residuals(evidence(fit, refit), True)
    assert tried == [(2, 2), (4, 3)]
    assert "transform" not in advice._persistent_residuals(evidence(fit, refit, ["diff"]), True)


@pytest.mark.parametrize(
    ("cap", "d", "gaps", "count"),
    [(2, 4, None, 1), (1, 6, None, 0), (1, 6, True, 1), (1, 4, True, 0)],
)
def test_a_cap_of_one_counts_only_where_gaps_lowered_it(cap, d, gaps, count):
    fit = Given(ranks=[cap], caps=[cap], series=Given(mean=np.zeros(d), gaps=gaps))
    assert len(list(advice._capped_ranks(Given(fit=fit, data=Given(modes=["m"]))))) == count


@pytest.mark.parametrize(("method", "other"), [("TIPUP", "iUP"), ("pairwise", "TIPUP-iTOPUP")])
def test_validation_tries_nearby_ranks_with_and_without_lags(monkeypatch, method, other):
    calls, table = [], Given(itertuples=lambda index: [])
    monkeypatch.setattr(analysis, "validate", lambda x, *asked, **_: calls.append(asked) or table)
    analysis._scores(evidence(tfm.fit(X, (2, 1), method)))
    assert calls == [([(1, 1), (2, 1), (3, 2), (4, 2)], [method, other])]


def test_what_is_rotated_and_what_is_scaled():
    fit = tfm.fit(X, (2, 1))
    rotated = analysis.analyse(fit, analysis.Wishes(varimax=True), print).fit
    np.testing.assert_array_equal(rotated.loadings[0], fit.varimax().loadings[0])
    np.testing.assert_array_equal(fit.scale, np.ones((6, 4)))
