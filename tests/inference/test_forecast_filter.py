"""Forecasts and their intervals against a slow filter, which takes one time after another."""

import numpy as np
import pytest
from scipy import stats

import tfm
from tfm.inference.forecasting import Forecaster
from tfm.solver.serial.autoregression import jointly
from tfm.solver.serial.pooled import Signal, pooled

STEPS = 4


class Slow:
    """For a solution with two modes. The three autoregressions are tested apart."""

    def __init__(self, solution):
        T = solution.series.shape[0]
        self.a = a = np.kron(*solution.loadings)
        x = solution.series.with_gaps(solution.series.values).reshape(-1, T).T
        self.empty = T - 1 - np.flatnonzero(~np.isnan(x).all(axis=1))[-1]
        self.silent = [T - 1 - np.flatnonzero(~np.isnan(column))[-1] for column in x.T]
        x, f = x[: T - self.empty], solution.factors.reshape(-1, T).T[: T - self.empty]
        gaps = np.isnan(x)
        self.counts, self.factors = (~gaps).sum(axis=0), jointly(f)
        self.noise = pooled(np.nan_to_num(x.T), gaps.T, less=Signal(a, f.T))
        self.own = pooled(np.nan_to_num(x.T), gaps.T)
        times = [t for t in range(self.factors.order, len(f)) if not gaps[t].all()]
        self.shocks = np.mean([np.outer(*[f[t] - self.factors.next(f[:t])] * 2) for t in times], 0)

        p = max(self.factors.order, self.noise.order, self.own.order, 1)
        self.f, self.e = [self.factors.mean] * p, [self.noise.mean] * p
        modelled, alone = np.transpose(
            [self.observe(*now) for now in zip(x, f, strict=True)], (1, 0, 2)
        )
        never_twice = (gaps[1:] | gaps[:-1]).all(axis=0)
        scored = ~gaps & (never_twice | ~np.roll(gaps, 1, axis=0))
        scored[:p] = False
        share = self.counts / self.counts.max()
        errors = np.where(scored, x - modelled, 0)
        changes = np.where(scored, share * (alone - modelled), 0)
        # The least-squares weight is a half plus the sum of these.
        by_time = (changes * (errors - changes / 2)).sum(axis=1) / np.square(changes).sum()
        lead, doubt = by_time.sum(), 9 * by_time @ by_time
        self.weight = np.clip(0.5 + (lead - doubt / lead if lead**2 > doubt else 0), 0, 1)
        self.weights = self.weight * share
        expected = np.diag(a @ self.shocks @ a.T) + self.noise.variances
        ratios = np.square(errors - self.weight * changes).sum(axis=0) / expected
        self.excess = (ratios + 2) / (scored.sum(axis=0) + 2) * (1 + 3 / self.counts.max())

    def observe(self, x, factors):
        """Returns what the model and the series alone had forecast."""
        a, seen = self.a, ~np.isnan(x)
        f, e = self.factors.next(np.array(self.f)), self.noise.next(np.array(self.e))
        forecasts = a @ f + e, self.own.next(self.f @ a.T + self.e)
        if not seen.all():
            system = a[seen].T @ a[seen] @ self.shocks
            system += self.noise.variances.mean() * a[~seen].T @ a[~seen]
            news = a[seen].T @ (x - forecasts[0])[seen]
            factors = f + self.shocks @ np.linalg.solve(system, news)
        self.f.append(factors)
        self.e.append(np.where(seen, x - a @ factors, e))
        return forecasts

    def forecast(self):
        ahead = self.empty + STEPS
        f, e = extended(self.factors, self.f, ahead), extended(self.noise, self.e, ahead)
        alone = extended(self.own, self.f @ self.a.T + self.e, ahead)
        return ((1 - self.weights) * (f @ self.a.T + e) + self.weights * alone)[-STEPS:]

    def margins(self, level, sums, spacings):
        horizon, variances = max(self.silent) + STEPS, np.zeros((STEPS, len(self.a)))
        roots = np.linalg.cholesky(self.shocks).T
        common = np.array([responses(self.factors, root, horizon) for root in roots]) @ self.a.T
        own = responses(self.noise, self.noise.variances**0.5, horizon)
        for (step, i), _ in np.ndenumerate(variances):
            lags = np.subtract.outer(*[np.arange(horizon)] * 2)
            summing = np.linalg.matrix_power(1 * ((lags >= 0) & (lags % spacings[i] == 0)), sums)
            parts = [(own[:, i], self.silent[i], self.counts[i])]
            unknown = self.silent[i] if sums else self.empty
            parts += [(path, unknown, self.counts.max()) for path in common[..., i]]
            for path, silent, count in parts:
                psi = (summing @ path)[: silent + step + 1]
                variances[step, i] += psi @ psi + psi.sum() ** 2 / count
        return stats.t.interval(level, self.counts - 1)[1] * np.sqrt(variances * self.excess)


def extended(model, past, steps):
    path = list(past)
    for _ in range(steps):
        path.append(model.next(np.array(path)))
    return np.array(path[-steps:])


def responses(model, shock, steps):
    past = [*[model.mean] * model.order, model.mean + shock]
    return np.array([shock, *(extended(model, past, steps - 1) - model.mean)])


def solution_of(case):
    factors = [tfm.ARMA(ar=(0.5, 0.3)), tfm.ARMA(-0.6)]
    model = tfm.Model(
        (4, 3), (2, 1), factors, T=30 if case == "short" else 120, lam=3, noise_ar=0.4
    )
    x = np.array(tfm.simulate(model, 0).x)
    if case in ("gaps", "empty end"):
        x[np.random.default_rng(0).random(x.shape) < 0.1] = np.nan
        x[-4:, 0, 0] = x[::2, 1, 1] = x[40] = np.nan
    if case == "empty end":
        x[-2:] = np.nan
    return tfm.impute(x, (2, 1), "iTOPUP", center=True, max_rounds=5).fit._solution


@pytest.mark.parametrize("case", ["complete", "gaps", "empty end", "short"])
def test_the_forecast_and_its_margins_are_those_of_the_slow_filter(case):
    solution = solution_of(case)
    fast, slow = Forecaster(solution), Slow(solution)
    assert (slow.weight == 0.5) == (case == "short")  # too short for a clear lead
    np.testing.assert_allclose(fast.path(STEPS)[-STEPS:], slow.forecast(), atol=1e-9)
    last = slow.a @ slow.f[-1] + slow.e[-1]  # with its gaps filled
    np.testing.assert_allclose(fast.path(STEPS)[-1 - slow.empty - STEPS], last, atol=1e-9)
    spacings = 1 + np.arange(len(slow.a)) % 3
    for sums in (0, 1, 2):
        found = fast.margins(STEPS, 0.9, sums, spacings)
        np.testing.assert_allclose(found, slow.margins(0.9, sums, spacings), rtol=1e-7)


@pytest.mark.parametrize("case", ["complete", "empty end"])
def test_along_new_times_each_forecast_is_that_of_the_filter_so_far(case):
    solution = solution_of(case)
    fast, slow = Forecaster(solution), Slow(solution)
    new = np.random.default_rng(1).normal(size=(14, 12)) * solution.series.values.std()
    new[0] = new[3, :5] = new[6:8] = np.nan
    factors, expected = np.nan_to_num(new) @ slow.a, []
    for x, f in zip(new[: 1 - STEPS], factors, strict=False):
        expected.append(slow.forecast()[-1])
        if np.isnan(x).all():
            slow.empty += 1
        else:
            for each in [*[np.full(12, np.nan)] * slow.empty, x]:
                slow.observe(each, f)
            slow.empty = 0
    np.testing.assert_allclose(fast.along(new, factors, STEPS), expected, atol=1e-9)
