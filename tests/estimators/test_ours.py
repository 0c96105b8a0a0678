"""dTOPUP, wTOPUP and wUP against their definitions as written. Time is first."""

import math

import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power as power
from scipy.linalg import orth

import paper
import tfm
from samples import gap, series
from tfm.core import topup

OURS = ("dTOPUP", "wTOPUP", "wUP")


def moment(x, k, weights=None):
    weights = np.ones(len(x)) if weights is None else weights
    return sum(w * paper.mat(a, k) @ paper.mat(a, k).T for w, a in zip(weights, x, strict=True))


def dtopup(x, ranks, h0):
    T = len(x)
    weights = [
        sum(np.sum(x[t + h] ** 2) / (T - h) ** 2 for h in range(1, h0 + 1) if t + h < T)
        for t in range(T)
    ]
    loadings = []
    for k, r in enumerate(ranks):
        a = paper.topup(x, k, h0)
        loadings.append(np.linalg.eigh(a @ a.T - moment(x, k, weights))[1][:, -r:])
    return loadings


def sweeps(x, loadings, operator, h0):
    loadings = list(loadings)
    for _ in range(100):
        old = list(loadings)
        for k, u in enumerate(old):
            z = paper.project(x, loadings, skip=k)
            loadings[k] = paper.lsvd(operator(z, k, h0), u.shape[1])[0]
        if max(map(paper.distance, loadings, old)) <= 1e-4:
            break
    return loadings


def noise_covariance(x, loadings, k):
    d, z = x.shape[k + 1], paper.project(x, loadings, skip=k)
    if x.shape == z.shape:
        return np.eye(d)
    c, a = moment(x, k) - moment(z, k), d / (d + (x.size - z.size) / d)
    return (1 - a) * d * c / np.trace(c) + a * np.eye(d)


def lagged(factors, h0):
    f = factors.reshape(len(factors), -1)
    sums = (sum(np.outer(f[t - h], f[t]) for t in range(h, len(f))) for h in range(1, h0 + 1))
    return sum(np.sum(s**2) for s in sums)


def dependent(factors, h0):
    n, basis = h0 * factors[0].size ** 2, orth(factors.reshape(len(factors), -1))
    return len(factors) * lagged(basis, h0) > n + 6 * math.sqrt(2 * n)


def transcription(x, ranks, h0):
    """For each method, its loadings and whether the guard has acted."""
    start = dtopup(x, ranks, h0)
    u = pilot = sweeps(x, start, paper.topup, h0)
    plain = sweeps(
        x, [paper.lsvd(paper.up(x, k, 0), r)[0] for k, r in enumerate(ranks)], paper.up, 0
    )
    real = dependent(theirs := paper.project(x, plain), h0)
    answers = {"dTOPUP": (start, False)}
    for name, operator, fallback in (("wTOPUP", paper.topup, pilot), ("wUP", paper.up, plain)):
        roots = [power(noise_covariance(x, u, k), 0.5).real for k in range(len(ranks))]
        w = paper.project(x, list(map(np.linalg.inv, roots)))
        moved = list(map(orth, map(np.linalg.solve, roots, u)))
        v = sweeps(w, dtopup(w, ranks, h0) if name == "wTOPUP" else moved, operator, h0)
        u = list(map(orth, map(np.matmul, roots, v)))
        ours = paper.project(x, u)
        least = 0.8 if real else 0.02 if np.mean(ours**2) < 2 * np.mean(x**2) else 0
        stopped = lagged(ours, h0) < least * lagged(theirs, h0)
        answers[name] = (u := fallback if stopped else u, stopped)
    return answers


def agreeing_fits(x, ranks, h0s):
    fits = tfm.fit_all(x, ranks, h0=h0s, methods=OURS)
    for h0 in h0s:
        for method, (loadings, stopped) in transcription(x, ranks, h0).items():
            for fit in (fits[method, h0], tfm.fit(x, ranks, method, h0=h0)):
                assert gap(fit.loadings, loadings) < 1e-8, (method, h0)
                assert any("guard acted" in note for note in fit.notes) == stopped, (method, h0)
                np.testing.assert_allclose(fit.factors, paper.project(x, fit.loadings), atol=1e-10)
    return fits


@pytest.mark.parametrize("costs", [(0, 1), (1, 0)], ids=["autocovariances", "inner products"])
@pytest.mark.parametrize(
    ("dims", "ranks"),
    [
        ((7,), (2,)),
        ((6, 4), (1, 1)),
        ((4, 6), (2, 3)),
        ((5, 2), (2, 2)),
        ((5, 3, 4), (2, 1, 2)),
        ((90, 2), (2, 1)),
    ],
)
def test_ours_agree_with_the_transcription(dims, ranks, costs, monkeypatch):
    monkeypatch.setattr(topup, "flops", lambda *_: costs)
    agreeing_fits(series(dims, ranks, T=20 if dims[0] > 50 else 30, psi=0.4).x, ranks, (1, 3))


@pytest.mark.slow
def test_the_guard_acts_when_factors_are_taken_for_noise():
    """With too few ranks it acts at either stage, or at neither."""
    seen = set()
    for seed in range(12):
        fits = agreeing_fits(series((6, 5), (3, 3), T=120, lam=8, seed=seed).x, (1, 1), (1,))
        seen |= {(name, bool(fits[name, 1].notes)) for name in OURS[1:]}
    assert len(seen) == 4


def test_whitening_finds_a_factor_that_the_thirteen_miss():
    model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=256, lam=1, psi=0.2)
    errors = {}
    for data in (tfm.simulate(model, seed) for seed in range(15)):
        for (method, _), fit in tfm.fit_all(data.x, (1, 1), methods=tfm.METHODS + OURS).items():
            errors.setdefault(method, []).append(gap(fit.loadings[:1], data.loadings[:1]))
    best = min(np.median(errors[method]) for method in tfm.METHODS)
    assert np.median(errors["wUP"]) < np.median(errors["wTOPUP"]) < best / 2
