"""adaptive as a user sees it: what it gains in each kind of noise, and what it withstands."""

import tracemalloc

import numpy as np
import pytest

import tfm
from samples import common, sticks_out

PAPERS = {"loading_law": "orthonormal", "scaling": "innovations", "psi_times_d": 0, "noise_ar": 0}
PAPERS |= {"factors": tfm.ARMA(0.8), "psi": 0.2, "T": 256}


@pytest.mark.parametrize(
    ("changes", "rival", "most", "words"),
    [
        ({}, "iUP", 1.0, "autocorrelation 0."),
        ({"noise_ar": 0.8}, "iUP", 0.6, "autocorrelation 0.7"),
        ({"noise_sd": "half-normal"}, "iUP", 0.6, "between cells"),
        ({"outliers": 0.01}, "IHR", 1.1, "heavy tails"),
        ({"joint_df": 1}, "Kendall", 0.8, "between times"),
        ({"missing": 0.3}, "pairwise", 0.8, "autocorrelation"),
        (PAPERS | {"dims": (16, 16), "ranks": (1, 1)}, "TIPUP-iTOPUP", 0.7, "along mode 2"),
        (PAPERS | {"dims": (16,), "ranks": (1,), "lam": 2}, "iUP", 0.8, "adaptive found"),
    ],
)
def test_it_gains_from_each_kind_of_noise_and_names_it(changes, rival, most, words):
    ratios = []
    for data in (common(seed, **changes) for seed in range(5)):
        fit, other = (tfm.fit(data.x, data.model.ranks, m) for m in ("adaptive", rival))
        ratios.append(sticks_out(fit, data) / sticks_out(other, data))
    assert np.median(ratios) < most
    assert (fit.converged, words in fit.notes[-1]) == (True, True)


@pytest.mark.filterwarnings("error::tfm.FitWarning")
def test_what_it_found_is_told_but_is_no_warning():
    fit = tfm.fit(common().x, (3, 3), "adaptive")
    assert f"\n{fit.notes[0]}" in fit.summary()


def test_most_cells_missing_an_empty_time_and_an_unseen_series():
    data = common(missing=0.75, noise_ar=0)
    x = np.array(data.x)
    x[7] = x[:, 2, 3] = np.nan
    ours, theirs = tfm.fit(x, (3, 3), "adaptive"), tfm.impute(x, (3, 3), "iUP").fit
    assert sticks_out(ours, data) < 1.15 * sticks_out(theirs, data)
    errors = [np.linalg.norm(fit.signal - data.signal) for fit in (ours, theirs)]
    assert errors[0] < 1.1 * errors[1]
    np.testing.assert_allclose(ours.transform(x[5:9]), ours.factors[5:9], atol=1e-8)


@pytest.mark.parametrize(
    "changes",
    [{"joint_df": 1}, {"missing": 0.3}, PAPERS | {"dims": (16, 16), "ranks": (1, 1), "lam": 4}],
)
def test_its_rule_finds_ranks_in_such_noise(changes):
    draws = [common(seed, **changes) for seed in range(5)]
    assert sum(tfm.select_ranks(d.x, "adaptive") == d.model.ranks for d in draws) >= 4


@pytest.mark.parametrize("noise", [0, 1e-3, 1e-2])
def test_precise_data_with_gaps(noise):
    for seed in range(5):
        data = common(seed, dims=(10, 8), ranks=(2, 2), missing=0.05)
        fit = tfm.fit(data.signal + noise * (data.x - data.signal), (2, 2), "adaptive")
        assert np.std(fit.signal - data.signal) < 0.4 * noise + 1e-3


@pytest.mark.parametrize("count", [1, 10])
def test_a_few_gross_outliers_leave_the_signal_as_it_was(count):
    for seed in range(3):
        data = common(seed)
        x = np.array(data.x)
        x[3 : 3 + count, 2, 2] = -9999
        errors = [np.std(tfm.fit(y, (3, 3), "adaptive").signal - data.signal) for y in (x, data.x)]
        assert errors[0] < 1.1 * errors[1]  # a t law's weights cost the other values a little


def test_a_real_shock_is_no_outlier():
    data = common(df=3)
    noise, signal = data.x - data.signal, np.array(data.signal)
    signal[50] *= 30
    fit = tfm.fit(signal + noise, (3, 3), "adaptive")
    assert np.std(fit.signal[50] - signal[50]) < 0.05 * signal[50].std()
    large = np.linalg.norm(fit.transform(30 * data.signal[:9] + noise[:9]))
    assert large == pytest.approx(30 * np.linalg.norm(data.signal[:9]), rel=0.01)


@pytest.mark.slow
def test_a_wide_mode_gets_no_matrix_of_its_size():
    data = common(dims=(4000, 4), ranks=(3, 2), T=30)
    tracemalloc.start()
    fit = tfm.fit(data.x, "auto", "adaptive")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (fit.ranks, peak < 8 * 4000**2 / 2) == ((3, 2), True)
