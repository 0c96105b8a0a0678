import numpy as np
import pytest
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import paper
import tfm
from tfm import ARMA, Model
from tfm.model.population import noise_variance

PROCESSES = [
    ARMA(),
    ARMA(0.8),
    ARMA(-0.8),
    ARMA([0.5, 0.3]),
    ARMA(ma=[0, 0.7]),
    ARMA(0.6, [0.4, -0.3]),
    ARMA(0.995),
]


@pytest.mark.parametrize("process", PROCESSES, ids=str)
def test_autocovariances_are_those_of_the_impulse_response(process):
    weights = lfilter([1, *process.ma], [1, *(-a for a in process.ar)], np.eye(1, 10_000)[0])
    for h in range(5):
        assert process.autocovariance(h) == pytest.approx(
            weights[h:] @ weights[: len(weights) - h], abs=1e-10
        )


@pytest.mark.parametrize("process", PROCESSES, ids=str)
def test_factors_are_stationary_from_the_first_value(process):
    rng, n = np.random.default_rng(0), 4000
    draws = np.array([process.sample(5, rng) for _ in range(n)])
    expected = toeplitz([process.autocovariance(h) for h in range(5)])
    np.testing.assert_allclose(
        draws.T @ draws / n, expected, atol=4.5 * expected[0, 0] * np.sqrt(2 / n)
    )


@pytest.mark.parametrize("df", [None, 10])
@pytest.mark.parametrize("noise", ["equicorrelated", "toeplitz"])
def test_noise_has_the_kronecker_covariance_and_no_memory(noise, df):
    T = 40_000
    model = Model((3, 4), (1, 1), ARMA(0.8), T=T, psi=(0.5, -0.2), noise=noise, df=df)
    data = tfm.simulate(model, 0)
    e = (data.x - data.signal).reshape(T, -1)
    if noise == "toeplitz":
        expected = np.kron(toeplitz([1, 0.5, 0.25]), toeplitz([1, -0.2, 0.04, -0.008]))
    else:
        expected = np.kron(toeplitz([1, 0.5, 0.5]), toeplitz([1, -0.2, -0.2, -0.2]))
    np.testing.assert_allclose(e.T @ e / T, expected, atol=4.5 * np.sqrt(3 / T))
    np.testing.assert_allclose(e[1:].T @ e[:-1] / T, 0, atol=4.5 / np.sqrt(T))
    assert noise_variance(model) == pytest.approx(np.linalg.eigvalsh(expected)[-1])


def test_student_noise_has_its_law():
    data = tfm.simulate(Model((4,), (1,), ARMA(), T=5000, df=4), 0)
    noise = (data.x - data.signal).ravel()
    assert stats.kstest(noise, stats.t(4, scale=np.sqrt(0.5)).cdf).pvalue > 0.001
    assert stats.kstest(noise, "norm").pvalue < 1e-6


def test_the_truth_is_returned_with_the_last_core_index_fastest():
    phis = [0.9, 0.5, 0.0, -0.3, -0.6, -0.9]
    data = tfm.simulate(Model((4, 5), (2, 3), [ARMA(phi) for phi in phis], T=20_000, lam=2), 0)
    f = data.factors.reshape(20_000, 6)
    np.testing.assert_allclose((f[1:] * f[:-1]).sum(0) / (f * f).sum(0), phis, atol=0.03)
    np.testing.assert_allclose(
        paper.project(data.signal, data.loadings), 2 * data.factors, atol=1e-10
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"ranks": (5, 1)}, "exceeds dims"),
        ({"factors": [ARMA()] * 3}, "has 3 entries"),
        ({"factors": [0.8]}, "tfm.ARMA"),
        ({"psi": -0.5}, "no covariance"),
        ({"psi": 1}, "no covariance"),
        ({"lam": 0}, "positive"),
        ({"df": 2}, "exceed 2"),
        ({"noise": "pink"}, "toeplitz"),
    ],
)
def test_bad_models_are_named(change, message):
    with pytest.raises(ValueError, match=message):
        Model(**{"dims": (4, 4), "ranks": (1, 2), "factors": ARMA(), "T": 9, **change})


@pytest.mark.parametrize("ar", [1, -1.2, [0.5, 0.5]])
def test_a_unit_root_is_refused(ar):
    with pytest.raises(ValueError, match="not stationary"):
        ARMA(ar)
