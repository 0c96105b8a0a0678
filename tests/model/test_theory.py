import math
from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import paper
import tfm
from samples import series
from tfm import ARMA, Model
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.paper import ideal
from tfm.model import bounds


@pytest.mark.parametrize(
    ("lam", "printed"),
    [
        (1, (1, 1, 4096, 256)),
        (2, (1, 1, 4096, 256)),
        (4, (0.82, 0.86, 829.44, 81)),
        (8, (0.57, 0.61, 51.84, 5.06)),
    ],
)
def test_the_bound_table_of_the_paper(lam, printed):
    model = Model((16, 16), (1, 1), ARMA(0.8), T=16, lam=lam, psi=0.2)
    sizes = bounds.itopup_sample_size(model), bounds.itipup_sample_size(model)
    assert tuple(round(v, 2) for v in (*bounds.strength_exponents(model)[:2], *sizes)) == printed


@pytest.mark.parametrize(
    ("phi", "expected"), [(0.6, [2.412, 2.156, 3.160, 2.780]), (-0.8, [3.143, 2.846, 0, 2.514])]
)
def test_population_strengths_of_configuration_two(phi, expected):
    model = Model((16, 16), (1, 2), [ARMA(0.8), ARMA(phi)], T=512, psi=0.2)
    strengths = [
        tfm.signal_strengths(model, op, h0)[0] for op in ("TOPUP", "TIPUP") for h0 in (1, 2)
    ]
    assert [round(s, 3) for s in strengths] == expected


@pytest.mark.parametrize("operator", ["TIPUP", "TOPUP"])
def test_population_strengths_are_the_limit_of_the_estimates(operator):
    data = series((3, 4, 2), (2, 3, 1), T=200_000, lam=2)
    estimate = tfm.fit(data.signal, (2, 3, 1), operator, h0=2).signal_strengths
    assert estimate == pytest.approx(tfm.signal_strengths(data.model, operator, 2), rel=0.03)


def test_rates_on_a_model_worked_by_hand():
    """AR(½) gives γ(0) = 4/3 and γ(1) = 2/3, so that with λ² = 3 they are 4 and 2."""
    model = Model((4, 25), (2, 3), ARMA(0.5), T=100, lam=sqrt(3), psi=(0.2, 0))
    s, theta, theta_star = sqrt(1.6), 4, 12
    top, tip = s / (2 * sqrt(3) * 10), s / (6 * 10)
    r0 = top * (
        sqrt(4 * 25 * 3 * theta_star) + (2 + sqrt(150)) * sqrt(theta) + s * 50 + s * 4 * 5 / 10
    )
    r1 = top * (
        2 * 3 * sqrt(theta_star) + (2 + sqrt(18)) * sqrt(theta) + s * 6 + s * 4 * sqrt(3) / 10
    )
    r2 = top * (sqrt(2) * 3 * sqrt(theta_star) + (2 + sqrt(18)) * (2 + s) + s * sqrt(24) / 10)
    ideal = tip * 2 * (sqrt(theta_star) + s * sqrt(3))
    expected = {
        bounds.topup_initial_rate: r0,
        bounds.topup_rate: r2 + r0**2,
        bounds.itopup_ideal_rate: r2 + r1**2,
        bounds.itopup_additional_rate: 1.6 / (2 * sqrt(3) * 100) * (75 + sqrt(75 * 4 * 3)),
        bounds.tipup_rate: tip * 2 * (sqrt(theta_star) + s * 5),
        bounds.itipup_ideal_rate: ideal,
        bounds.itipup_additional_rate: sqrt(75 / 4) * ideal,
        bounds.itopup_threshold: 1.6 * (3 + 100 / sqrt(1200)),
        bounds.itipup_threshold: 1.6 * (25 / 200 + 1 / 2),
        bounds.minimax_lower_bound: (1.6 + s * sqrt(3)) * 2 / (3 * sqrt(300)),
    }
    for function, value in expected.items():
        assert function(model) == pytest.approx(value), function.__name__


def test_sample_sizes_for_strong_factors_are_those_in_the_text():
    model = Model((20, 30), (2, 3), ARMA(0.8), T=100, lam=100)
    assert bounds.strength_exponents(model) == (0, 0, 0)
    assert bounds.itopup_sample_size(model) == 2 * 3**2
    assert bounds.itipup_sample_size(model) == pytest.approx(90 * 2 / 600)
    assert bounds.tipup_itopup_sample_size(model) == pytest.approx(2 * 27 / 30)


def test_cancellation_makes_the_tipup_bounds_infinite():
    model = Model((16, 16), (1, 2), [ARMA(0.8), ARMA(-0.8)], T=512)
    assert bounds.tipup_rate(model) == bounds.itipup_sample_size(model) == math.inf
    assert math.isfinite(bounds.tipup_rate(model, h0=2) + bounds.topup_rate(model))


@given(
    st.integers(3, 8),
    st.integers(3, 30),
    st.integers(1, 3),
    st.floats(0.001, 0.9),
    st.integers(0, 10**6),
)
def test_the_perturbation_bound_holds_and_is_no_looser_than_wedins(rows, columns, rank, size, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.standard_normal((rows, rank)) @ rng.standard_normal((rank, columns))
    matrix += 0.05 * rng.standard_normal(matrix.shape)
    noise = rng.standard_normal(matrix.shape)
    u, values = paper.lsvd(matrix, rank)
    gap = values[rank - 1] - np.append(values, 0)[rank]
    noisy = matrix + size * gap * noise / np.linalg.norm(noise, 2)
    sharp, wedin = bounds.perturbation_bound(matrix, noisy, rank)
    assert paper.distance(u, paper.lsvd(noisy, rank)[0]) <= sharp + 1e-12
    assert sharp <= wedin + 1e-12 < math.inf


def test_the_perturbation_bounds_are_those_of_the_lemma_with_explicit_complements():
    rng = np.random.default_rng(0)
    matrix = np.eye(4, 6) * [9, 7, 1, 0.5, 0, 0]
    delta = 0.3 * rng.standard_normal((4, 6))
    u, values, vt = np.linalg.svd(matrix)
    u_hat, values_hat, vt_hat = np.linalg.svd(matrix + delta)
    eps_1 = np.linalg.norm(u[:, :2].T @ delta @ vt_hat[2:].T, 2)
    eps_2 = np.linalg.norm(u_hat[:, 2:].T @ delta @ vt[:2].T, 2)
    signal, noise = values[1], values_hat[2]
    assert bounds.perturbation_bound(matrix, matrix + delta, 2) == pytest.approx(
        [
            (noise * eps_1 + signal * eps_2) / (signal**2 - noise**2),
            max(eps_1, eps_2) / (signal - noise),
        ]
    )
    assert bounds.perturbation_bound(matrix, 10 * matrix, 2) == (math.inf, math.inf)


@pytest.mark.parametrize(
    ("matrix", "noisy", "rank", "message"),
    [
        (np.eye(2), np.eye(3), 1, "two matrices of one shape"),
        (np.ones(2), np.ones(2), 1, "two matrices of one shape"),
        (np.eye(2), np.eye(2) * np.nan, 1, "NaN"),
        (np.eye(2, 3), np.eye(2, 3), 3, "exceeds the smaller side"),
    ],
)
def test_the_perturbation_bound_refuses_wrong_matrices(matrix, noisy, rank, message):
    with pytest.raises(ValueError, match=message):
        bounds.perturbation_bound(matrix, noisy, rank)


def test_a_single_mode_pays_nothing_for_other_modes_and_has_no_second():
    model = Model([5], [2], ARMA(), T=9)
    assert bounds.itopup_additional_rate(model) == bounds.itipup_additional_rate(model) == 0
    with pytest.raises(ValueError, match="mode = 2 exceeds the model's 1 modes"):
        bounds.tipup_rate(model, mode=2)


@pytest.mark.parametrize("operator", ["TIPUP", "TOPUP"])
def test_ideal_estimators_project_on_the_truth(operator):
    data = series((5, 4, 3), (2, 2, 1))
    problem = Problem(prepare(data.x), (2, 2, 1), truth=data.loadings)
    (stage,) = ideal.solve(problem, [f"ideal-{operator}"], [2]).values()
    for k, estimate in enumerate(stage.estimates):
        unfolding = paper.OPERATORS[operator](paper.project(data.x, data.loadings, skip=k), k, 2)
        assert paper.distance(estimate.loading, paper.lsvd(unfolding, (2, 2, 1)[k])[0]) < 1e-10
    assert f"ideal-{operator}" not in tfm.ESTIMATORS
