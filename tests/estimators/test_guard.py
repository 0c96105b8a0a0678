"""The guard of wTOPUP, wUP and adaptive: what it measures, when it acts, and what it tells."""

import numpy as np
import pytest

import tfm
from samples import common, gap, sticks_out
from tfm.estimators.ours.guard import Factors


@pytest.mark.parametrize(("ar", "lam"), [(0, 1), (0.25, 0.8), (0.6, 2)])
def test_what_the_guard_knows_of_the_factors(ar, lam):
    data = tfm.simulate(tfm.Model((5, 4), (2, 1), tfm.ARMA(ar), T=400, lam=lam), 0)
    f = data.x.reshape(400, -1) @ np.kron(*data.loadings)
    found = Factors.of(np.moveaxis(data.x, 0, -1), data.loadings, 2)
    covariances, inverse = [f[:-h].T @ f[h:] for h in (1, 2)], np.linalg.inv(f.T @ f)
    box_pierce = 400 * sum(np.trace(c.T @ inverse @ c @ inverse) for c in covariances)
    assert found[:2] == pytest.approx([np.sum(f**2), np.sum(np.square(covariances))])
    assert found.dependent == (box_pierce > 8 + 6 * 4) == (ar == 0.6)
    assert found.small == (np.mean(f**2) < 2 * np.mean(data.x**2)) == (ar != 0.6)


@pytest.mark.parametrize(
    ("ours", "real", "astray", "left_out", "in_doubt"),
    [
        (Factors(0.9, 0.81, False, False), True, False, False, False),
        (Factors(0.9, 0.79, True, False), True, True, True, False),
        (Factors(0.51, 0.24, True, False), True, True, False, False),
        (Factors(0.49, 0.26, False, False), False, False, False, True),
        (Factors(0.06, 0.021, True, True), False, False, False, True),
        (Factors(0.04, 0.019, True, True), False, True, False, True),
        (Factors(0.04, 0.019, True, False), False, False, False, False),
        (Factors(0.4, 0.81, True, False), True, False, True, False),
        (Factors(0.4, 0.24, True, True), True, True, False, True),
        (Factors(0.4, 0.26, False, False), True, True, False, True),
        (Factors(0.6, 0.019, True, True), False, True, False, False),
        (Factors(0.6, 0.019, True, False), False, False, False, False),
        (Factors(0.6, 0.26, True, True), False, False, False, False),
    ],
)
def test_the_thresholds_of_the_guard(ours, real, astray, left_out, in_doubt):
    plain = Factors(1, 1, real, False)
    found = ours.went_astray(plain), ours.left_out(plain), ours.in_doubt(plain)
    assert found == (astray, left_out, in_doubt)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wTOPUP", "wUP", "adaptive"])
def test_too_few_ranks_seldom_lose_the_space_in_silence(method):
    fits = [(tfm.fit(d.x, (1, 1), method), d) for d in map(common, range(20))]
    lost = [fit for fit, data in fits if sticks_out(fit, data) > 0.9]
    assert len(lost) <= 4
    assert sum("iUP" not in "".join(fit.notes) for fit in lost) <= 1


@pytest.mark.parametrize("method", ["wTOPUP", "wUP", "adaptive"])
@pytest.mark.slow
def test_no_silent_collapse_on_the_gdelt_data(external, method):
    x = tfm.read(external("data/gdelt_weekly.csv.gz"))
    fits = [tfm.fit(x, (1, 1), name, center=True, max_iter=10) for name in (method, "iUP")]
    share = fits[0].variance_explained / fits[1].variance_explained
    assert share > 0.9 or f"only {share:.0%} as much variance as iUP" in fits[0].notes[0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["wTOPUP", "wUP", "adaptive"])
def test_a_collapse_among_white_factors_is_told(method):
    for seed in range(20):
        x = tfm.simulate(tfm.Model((15, 15), (3, 3), tfm.ARMA(), T=100, lam=5), seed).x
        fit, plain = (tfm.fit(x, (1, 1), name) for name in (method, "iUP"))
        assert fit.variance_explained > 0.1 * plain.variance_explained or "iUP" in fit.notes[0]


@pytest.mark.parametrize("missing", [0, 0.2])
def test_when_the_guard_acts_the_fit_is_iups(missing):
    draws = (common(seed, missing=missing).x for seed in range(20))
    x, fit = next(
        (x, f) for x in draws if "guard" in (f := tfm.fit(x, (1, 1), "adaptive")).notes[0]
    )
    expected = tfm.impute(x, (1, 1), "iUP").fit
    assert gap(fit.loadings, expected.loadings) < (0.03 if missing else 1e-12)


def test_strong_noise_among_iups_factors_does_not_set_the_guard_off():
    factors = [tfm.ARMA(ar) for ar in (0.7, (), (), (), 0.6, (), (0.5, 0.3), 0.8)]
    data = tfm.simulate(tfm.Model((16, 16, 16), (2, 2, 2), factors, T=256, lam=2, psi=0.2), 3)
    assert sticks_out(tfm.fit(data.x, (2, 2, 2), "adaptive"), data) < 0.1


def test_a_note_gives_the_share_of_iups_variance_where_that_is_small():
    x = np.array(tfm.simulate(tfm.Model((5, 4), (1, 1), tfm.ARMA(0.8), T=200, lam=4), 0).x)
    x[50, 1, 1] += 400
    fit = tfm.fit(x, (1, 1), "adaptive")
    median = np.median(x, axis=0)
    reach = 4 * 1.4826 * np.median(abs(x - median), axis=0)
    plain = tfm.fit(x.clip(median - reach, median + reach), (1, 1), "iUP", tol=1e-2)
    share = (np.sum(x**2) - np.sum(fit.residuals**2)) / np.sum(plain.transform(x) ** 2)
    assert f"explains only {share:.0%} as much" in fit.notes[0]
