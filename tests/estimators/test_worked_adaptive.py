"""The steps of `adaptive` against dense formulas. Time is last, with a row for each cell."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import null_space

import tfm
from tfm.core.algorithm import Stage
from tfm.core.operators import Estimate
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.ours.adaptive import estimator, regressions
from tfm.estimators.ours.adaptive.noise import Correlation, Noise, learn
from tfm.estimators.ours.adaptive.regressions import corrected_by_lags, robust_factors, sweep
from tfm.estimators.ours.adaptive.scales import Prior, Student, Tame, variances
from tfm.estimators.ours.adaptive.sweeps import Data, Run
from tfm.estimators.ours.guard import Factors, iup

DIMS, T = (5, 4), 60


def uneven(seed=0, missing=0.1):
    """Noise with heavy tails, unequal scales, both correlations, and NaN in its gaps."""
    model = tfm.Model(DIMS, (1, 1), tfm.ARMA(), T=T, lam=1e-9, psi=0.4, noise_ar=0.5, df=3)
    e, rng = tfm.simulate(model, seed).x.reshape(T, -1).T, np.random.default_rng(seed)
    e = e * np.exp(rng.normal(size=(20, 1)) + rng.normal(size=T))
    return np.where(rng.random(e.shape) < missing, np.nan, e)


def some_loadings(ranks=(2, 2), seed=0):
    rng = np.random.default_rng(seed)
    return [np.linalg.qr(rng.normal(size=shape)).Q for shape in zip(DIMS, ranks, strict=True)]


def test_clipping_is_at_four_robust_deviations_from_the_median():
    y = uneven()
    y[0], y[1, 5:] = np.nan, 0
    found = Tame.of(np.nan_to_num(y), ~np.isnan(y))(y)
    for row, clipped in zip(y[2:], found[2:], strict=True):
        middle = np.nanmedian(row)
        reach = 4 * 1.4826 * np.nanmedian(abs(row - middle))
        expected = np.clip(np.nan_to_num(row, nan=middle), middle - reach, middle + reach)
        np.testing.assert_allclose(clipped, expected)
    np.testing.assert_array_equal(found[:2], np.nan_to_num(y[:2]))


def shrunk_variances(squares):
    """Of rows with NaN in their gaps."""
    n, means = np.isfinite(squares).sum(axis=1), np.nanmean(squares, axis=1)
    floored = np.maximum(means, 1e-4 * np.median(means))
    chance = max(np.nanmean((squares / floored[:, None]) ** 2) - 1, 1)
    centre = np.average(np.log(floored), weights=n)
    spread = max(np.average((np.log(floored) - centre) ** 2 - 2 * chance / n, weights=n), 0)
    logs = np.maximum(np.log(means), centre + math.log(1e-4))
    return np.exp((spread * logs + chance / n * centre) / (spread + chance / n))


def test_log_variances_are_shrunk_by_their_share_of_chance():
    squares = uneven() ** 2
    squares[3] *= 1e-12
    found, _ = variances(np.nan_to_num(squares), np.isfinite(squares).sum(axis=1))
    np.testing.assert_allclose(found, shrunk_variances(squares))


def whitened_over_time(e, rho):
    return np.c_[math.sqrt(1 - rho**2) * e[:, 0], e[:, 1:] - rho * e[:, :-1]]


def t_weights(e, noise):
    size = noise.tails.degrees * noise.tails.scale
    return size / (size + e**2 / noise.cells / noise.times) if noise.tails.heavy else 1


def test_a_lesson_learns_the_scales_the_tails_and_then_the_correlations():
    e, leverages = uneven(), np.linspace(0, 0.5, 20)[:, None]
    seen, last = ~np.isnan(e), Noise.white((*DIMS, T))
    for first in (True, False):
        found = learn(np.nan_to_num(e), seen, leverages.ravel(), last)
        squares = e**2 * t_weights(e, last)
        times = shrunk_variances(squares.T) if first else last.times
        cells = shrunk_variances(squares / times / (1 - leverages))[:, None]
        times = shrunk_variances((squares / cells).T)
        np.testing.assert_allclose([*found.cells.flat, *found.times], [*cells.flat, *times])
        assert found.tails == pytest.approx(Student.fitted((e**2 / cells / times)[seen]))
        assert found.tails.heavy

        cleaned = np.nan_to_num(e * t_weights(e, found) / cells**0.5)
        z = cleaned / times**0.5
        rho = np.sum(z[:, 1:] * z[:, :-1]) / np.sum(z**2)
        new = whitened_over_time(cleaned, rho)
        innovations = shrunk_variances(np.where(seen, new**2, np.nan).T)
        np.testing.assert_allclose([found.rho, *found.innovations], [rho, *innovations])

        white = (new / innovations**0.5).reshape(*DIMS, T)
        c = np.kron(*(Correlation.of(white, k).times(np.eye(d), 0, 1) for k, d in enumerate(DIMS)))
        precision = found.precision(np.eye(20).reshape(*DIMS, 20)).reshape(20, 20)
        np.testing.assert_allclose(np.linalg.inv(precision), c * np.sqrt(cells * cells.T))
        volume = np.log(cells * times * (1 - rho**2))[seen].mean() + np.linalg.slogdet(c)[1] / 20
        assert found.likelihood == pytest.approx(found.tails.likelihood - volume / 2)
        last = found


def test_the_noise_is_described_by_its_numbers():
    wide = Correlation(np.eye(5, 1), np.array([3.4]), 0.4)  # every correlation is 0.6
    cells = np.repeat([1.0, 9.0], 10)[:, None]
    noise = Noise((Correlation.identity(4), wide), cells, np.tile([1, 1.4], 30), rho=-0.25)
    assert list(replace(noise, tails=Student(4, 1, 0, heavy=True)).described()) == [
        "scales that differ between cells by a factor of 3.0",
        "heavy tails, like a t law's with 4 degrees of freedom",
        "autocorrelation -0.25",
        "correlations of about 0.60 along mode 2",
    ]
    assert "a few outliers" in replace(noise, tails=Student(1000, 1, 0, heavy=True)).described()


@pytest.mark.parametrize(("largest", "heavy"), [(6, False), (8, True)])
def test_one_value_beyond_seven_deviations_counts_as_heavy_tails(largest, heavy):
    z = np.r_[np.random.default_rng(0).normal(size=100_000), largest]
    assert Student.fitted(4 * z**2).heavy == heavy


def dense_sweep(y, f, loadings, precision):
    """Each mode's generalised least squares, with the entries of its loadings as coefficients."""
    loadings, root = list(loadings), np.linalg.cholesky(precision).T
    for k, u in enumerate(loadings):
        units = np.eye(u.size).reshape(-1, *u.shape)
        design = [(root @ np.kron(*loadings[:k], v, *loadings[k + 1 :]) @ f).ravel() for v in units]
        loadings[k] = np.linalg.lstsq(np.transpose(design), (root @ y).ravel())[0].reshape(u.shape)
    return loadings


@pytest.mark.parametrize(("uneven_cells", "tolerance"), [(0, 1e-9), (0.3, 0.1)])
def test_a_sweep_is_exact_for_scales_that_are_products_and_else_near(uneven_cells, tolerance):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(*DIMS, 30)) + rng.normal(size=30)
    logs = rng.normal(size=(5, 1)) + rng.normal(size=4) + uneven_cells * rng.normal(size=DIMS)
    noise = Noise((Correlation.of(z, 0), Correlation.of(z, 1)), np.exp(logs).reshape(-1, 1), 1)
    precision = noise.precision(np.eye(20).reshape(*DIMS, 20)).reshape(20, 20)
    f, start = rng.normal(0, 5, (4, T)), some_loadings()
    y = np.kron(*start) @ f + 9 * rng.normal(size=(20, T))
    both = zip(sweep(y, f, start, noise), dense_sweep(y, f, start, precision), start, strict=True)
    for found, best, before in both:
        assert tfm.subspace_distance(found, best) < tolerance * tfm.subspace_distance(before, best)


def test_the_factors_of_a_time_solve_the_t_laws_weighted_regression(monkeypatch):
    monkeypatch.setattr(regressions, "_SETTLED", 1e-9)  # to the fixed point
    rng, loadings = np.random.default_rng(0), some_loadings((2, 1))
    a, cells = np.kron(*loadings), np.exp(rng.normal(size=(20, 1)))
    y = a @ rng.normal(0, 9, (2, T)) + 2 * cells**0.5 * rng.standard_t(4, (20, T))
    y[rng.random(y.shape) < 0.2] = np.nan
    prior, tails = Prior(1.0, 0.3, 2.0), Student(4, 0.8, 0, heavy=True)
    noise = replace(Noise.white((*DIMS, T)), cells=cells, prior=prior, tails=tails)
    tame = Tame.of(np.nan_to_num(y), ~np.isnan(y))
    found = robust_factors(noise, tame, y.reshape(*DIMS, T), loadings).reshape(2, T)
    for x, f in zip(y.T, found.T, strict=True):
        seen = ~np.isnan(x)
        b, z, w = (a / cells**0.5)[seen], (x / cells[:, 0] ** 0.5)[seen], np.ones(seen.sum())
        for _ in range(200):
            best = np.linalg.solve(b.T * w @ b, b.T * w @ z)
            squares = (z - b @ best) ** 2
            w = 3.2 / (3.2 + squares / prior.variances(w @ squares, len(w)))
        np.testing.assert_allclose(f, best, atol=1e-6)


@pytest.mark.parametrize(("psi", "moves"), [(0, False), (0.5, True)])
def test_a_single_mode_moves_towards_topup_by_what_chance_leaves_unexplained(psi, moves):
    model = tfm.Model((10,), (2,), [tfm.ARMA(0.8), tfm.ARMA(0.7)], T=1500, lam=1.5, psi=psi)
    z, sigma = tfm.simulate(model, 0).x, np.linspace(1, 3, 10)[:, None]
    u, lagged = (tfm.fit(z, 2, method).loadings[0] for method in ("UP", "TOPUP"))
    f = z @ lagged
    predicted = f[:-1] @ np.linalg.lstsq(f[:-1], f[1:])[0]
    excess = np.trace(np.linalg.inv(predicted.T @ predicted) - np.linalg.inv(f.T @ f))
    error = np.square(z - f @ lagged.T).sum() / len(z) * excess
    apart = (np.eye(10) - u @ u.T) @ lagged
    share = error / np.square(apart).sum()
    assert (share < 0.5) == moves
    noise = replace(Noise.white(z.T.shape), cells=sigma**2)
    found = corrected_by_lags(sigma * z.T, sigma * u, noise)
    assert tfm.subspace_distance(found, sigma * (lagged - share * apart if moves else u)) < 1e-9


def test_a_value_is_cleaned_to_its_signal_plus_its_weighted_residual():
    loadings = some_loadings()
    a = np.kron(*loadings)
    y = uneven() + a @ np.random.default_rng(1).normal(0, 5, (4, T))
    y[::3, ::7] += 300
    data = Data(prepare(y.T.reshape(T, *DIMS), False, gaps=True))
    run = Run(data, loadings)
    run._learn()
    assert run.noise.tails.heavy
    x, noise = np.where(data.seen, data.x, np.nan), run.noise
    start = data.clipped.reshape(20, T)
    leverages = np.diag(a @ a.T)
    expected = learn(
        np.nan_to_num(x - a @ a.T @ start), data.seen, leverages, Noise.white(data.shape)
    )
    np.testing.assert_allclose(noise.cells, expected.cells)
    signal = a @ np.linalg.lstsq(a / noise.cells**0.5, start / noise.cells**0.5)[0]
    weights = np.nan_to_num(t_weights(x - signal, noise))
    np.testing.assert_allclose(run.cleaned(), signal + weights * (data.x - signal), atol=1e-12)
    stride = min(1.4, 1 / weights.mean())
    hastened = signal + stride * weights * (data.x - signal)
    np.testing.assert_allclose(run.cleaned(hasten=True), hastened, atol=1e-12)


@pytest.mark.parametrize(
    ("lam", "psi", "clear"), [(3, 0, True), (1.5, 0, False), (30, 0.3, False), (30, (0.5, 0), True)]
)
def test_factors_stand_out_if_they_far_exceed_weakly_correlated_noise(lam, psi, clear):
    model = tfm.Model((12, 24), (2, 2), tfm.ARMA(), T=300, lam=lam, psi=psi)
    x = np.moveaxis(tfm.simulate(model, 0).x, 0, -1)
    assert estimator._stand_out(x, iup(x, (2, 2), 1e-3, 20)) == clear


@pytest.mark.parametrize(("ar", "lam"), [(0, 1), (0.25, 0.8), (0.6, 2)])
def test_what_the_guard_knows_of_the_factors(ar, lam):
    data = tfm.simulate(tfm.Model(DIMS, (2, 1), tfm.ARMA(ar), T=400, lam=lam), 0)
    f = data.x.reshape(400, -1) @ np.kron(*data.loadings)
    found = Factors.of(np.moveaxis(data.x, 0, -1), data.loadings, 2)
    covariances, inverse = [f[:-h].T @ f[h:] for h in (1, 2)], np.linalg.inv(f.T @ f)
    box_pierce = 400 * sum(np.trace(c.T @ inverse @ c @ inverse) for c in covariances)
    assert found[:2] == pytest.approx([np.sum(f**2), np.sum(np.square(covariances))])
    assert found.dependent == (box_pierce > 8 + 6 * 4) == (ar == 0.6)
    assert found.small == (np.mean(f**2) < 2 * np.mean(data.x**2)) == (ar != 0.6)


@pytest.mark.parametrize(
    ("own", "dependent", "astray", "left_out", "doubt"),
    [
        (Factors(6, 79, True, False), True, True, True, False),
        (Factors(4, 81, True, False), True, False, True, False),
        (Factors(4, 24, True, True), True, True, False, True),
        (Factors(4, 26, False, False), True, True, False, True),
        (Factors(6, 1.9, True, True), False, True, False, False),
        (Factors(6, 1.9, True, False), False, False, False, False),
        (Factors(6, 26, True, True), False, False, False, False),
    ],
)
def test_the_guards_thresholds(own, dependent, astray, left_out, doubt):
    plain = Factors(10, 100, dependent, False)
    found = own.went_astray(plain), own.left_out(plain), own.in_doubt(plain)
    assert found == (astray, left_out, doubt)


@pytest.mark.parametrize(
    ("clear", "turned", "starts"),
    [(True, 1, ["iUP"]), (False, 0, ["wUP"]), (False, 1, ["wUP", "iUP"])],
)
def test_the_start_is_iups_or_wups_or_the_likelier_after_four_sweeps(
    monkeypatch, clear, turned, starts
):
    x = tfm.simulate(tfm.Model(DIMS, (1, 1), tfm.ARMA(0.8), T=T, lam=4), 0).x
    problem = Problem(prepare(x, False), (1, 1), 1, 0, 100, {})
    data, tried = Data(problem.series), []
    plain = estimator._first(data, (1, 1))
    u, v = (each.loading for each in plain.estimates)
    other = Stage((Estimate(u), Estimate(null_space(v.T)[:, :1] if turned else v.copy())))

    def run(data, loadings):
        tried.append("iUP" if loadings[1] is v else "wUP")
        return Run(data, loadings)

    monkeypatch.setattr(estimator, "_stand_out", lambda *_: clear)
    monkeypatch.setattr(estimator.family, "solve", lambda *_: {("wUP", 1): other})
    monkeypatch.setattr(estimator, "Run", run)
    found = estimator._started(problem, data, plain)
    assert (tried, found.n_iter) == (starts, 4 if len(starts) > 1 else 0)


@pytest.mark.parametrize(("missing", "refilled"), [(0.3, False), (0.5, True)])
def test_the_start_fills_its_gaps_anew_if_they_are_many(missing, refilled):
    data = tfm.simulate(tfm.Model(DIMS, (1, 1), tfm.ARMA(0.8), T=T, lam=40, missing=missing), 0)
    found = Data(prepare(data.x, False, gaps=True))
    estimator._first(found, (1, 1))
    signal = np.moveaxis(data.signal, 0, -1)
    assert (np.corrcoef(found.clipped.ravel(), signal.ravel())[0, 1] > 0.97) == refilled


def test_a_time_starts_from_its_clipped_values_unless_the_whole_ones_fit_better():
    a, noise = np.full((20, 1), 20**-0.5), Noise.white((20, 2))
    y = np.random.default_rng(0).normal(size=(20, 2))
    y[0, 0], y[:, 1] = 1000, y[:, 1] + 50  # an outlier, and a shock
    tame = Tame(np.zeros((20, 1)), np.full((20, 1), 4.0))
    expected = np.c_[a.T @ y[:, 0].clip(-4, 4), a.T @ y[:, 1]]
    np.testing.assert_allclose(regressions._start(y, tame, a, a.T, noise), expected)


def test_a_note_gives_the_share_of_iups_variance_where_that_is_small():
    data = tfm.simulate(tfm.Model(DIMS, (1, 1), tfm.ARMA(0.8), T=200, lam=4), 0)
    x = np.array(data.x)
    x[50] += 400 * np.outer(*data.loadings)
    problem = Problem(prepare(x, False), (1, 1), 1, 1e-4, 100, {})
    plain = estimator._first(tamed := Data(problem.series), (1, 1))  # which misses that burst
    (note,) = estimator._guarded(plain, problem, tamed, plain).notes
    u, v = (each.loading[:, 0] for each in plain.estimates)
    whole = np.einsum("ijt,i,j->t", problem.series.values, u, v)
    share = 1 - np.square(whole - plain.core.ravel()).sum() / np.square(whole).sum()
    assert f"explains only {share:.0%} as much" in note


def test_the_weakest_factor_of_any_mode_must_stand_out():
    sizes = [tfm.ARMA(0.99), tfm.ARMA()]
    x = np.moveaxis(tfm.simulate(tfm.Model((12, 24), (2, 1), sizes, T=300, lam=1.5), 0).x, 0, -1)
    assert not estimator._stand_out(x, iup(x, (2, 1), 1e-3, 20))
    assert estimator._stand_out(x, iup(x, (1, 1), 1e-3, 20))


def test_the_noise_is_learned_before_set_sweeps_and_when_the_residuals_have_halved(monkeypatch):
    y = uneven(missing=0.7) + np.kron(*some_loadings()) @ np.random.default_rng(1).normal(
        0, 30, (4, T)
    )
    data, lessons = Data(prepare(y.T.reshape(T, *DIMS), False, gaps=True)), []
    seen = data.seen.reshape(data.shape)
    fullest = max(seen.mean(axis=axes).max() for axes in ((0, 1), (0, 2), (1, 2)))
    assert data.fullest == fullest
    learn_anew = Run._learn
    monkeypatch.setattr(
        Run, "_learn", lambda run: lessons.append(run.n_iter + 1) or learn_anew(run)
    )
    assert Run(data, some_loadings(), learning=False).until(0, 12).n_iter == 12
    assert lessons == []
    run = Run(data, some_loadings()).until(0, 13)
    assert lessons == [1, 2, 4, 7, 11]
    for shrunk, sweeps in ((0.6, 14), (0.4, 15)):
        run._squares = shrunk * run._taught
        run.until(0, sweeps)
    assert lessons[5:] == [15]


def test_a_long_step_is_halved_when_the_residuals_grow():
    x = tfm.simulate(tfm.Model((30, 20), (1, 1), tfm.ARMA(), T=T, missing=0.9), 0).x
    data = Data(prepare(x, False, gaps=True))
    run, strides = Run(data, [np.eye(30, 1), np.eye(20, 1)]), []
    run.cleaned(hasten=True)
    for growth in (1.01, 1.03, 1.03):
        run._squares /= growth
        run.cleaned(hasten=True)
        strides.append(run._stride)
    assert strides == pytest.approx([0.7 / data.fullest, 0.35 / data.fullest, 1.4])
