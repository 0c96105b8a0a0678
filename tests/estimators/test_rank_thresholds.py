"""Where each rule for ranks changes its answer, on series whose eigenvalues are known exactly."""

from math import log, sqrt

import numpy as np
import pytest

import tfm

# With a ridge H on all three, the ratios tie where (6 + H) / (16 + H) = (1 + H) / (6 + H): H = 4.
# With a ridge on the denominators alone, they tie where 16 / (6 + H) = 6 / (1 + H): H = 2.
EIGENVALUES = np.array([16.0, 6.0, 1.0])
SHAPES = [(50, 6, 4), (10, 7, 5), (5, 8, 3)]  # T above d, between d_1 and d, and below d_1


def turned(x):
    """The same series in random coordinates, so that no cell is constant."""
    rng = np.random.default_rng(0)
    u, v = (np.linalg.qr(rng.normal(size=(d, d))).Q for d in x.shape[1:])
    return u @ x @ v.T


def alternating(sizes, shape):
    """±diag(sizes). UP's eigenvalues are sizes², and TIPUP's are sizes⁴ for each lag."""
    x, diagonal = np.zeros(shape), np.arange(len(sizes))
    x[:, diagonal, diagonal] = np.outer((-1) ** np.arange(shape[0]), sizes)
    return turned(x)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("penalty", range(1, 6))
def test_the_information_criterion_counts_the_eigenvalues_above_its_penalty(shape, penalty):
    (T, d_1, d_2), nu = shape, 0.3
    d = d_1 * d_2
    G = (
        d ** (2 * (1 - nu))
        * {  # of Han, Chen and Zhang, for each lag
            1: log(d * T / (d + T)) / T,
            2: (d + T) / (d * T) * log(d * T / (d + T)),
            3: log(min(d, T)) / T,
            4: (d + T) / (d * T) * log(min(d, T)),
            5: (d + T) / (d * T) * log(min(d_1, T)),
        }[penalty]
    )
    x = alternating((G * np.array([5, 1.01, 0.99])) ** 0.25, shape)
    assert tfm.select_ranks(x, "TIPUP", criterion="ic", penalty=penalty, nu=nu, h0=2)[0] == 2


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("penalty", range(1, 6))
def test_the_ratio_drops_a_factor_just_where_its_penalty_makes_a_tie(shape, penalty):
    T, d_1, d_2 = shape
    H = {  # of Han, Chen and Zhang, for each lag and with d / d_1 = d_2
        1: 0.1,
        2: (d_1 * d_2) ** 2 / T**2,
        3: d_2**2 / T**2,
        4: (d_2**2 + d_1**2) / T**2,
        5: d_1 * d_2 * (d_2 + d_1) / T**2,
    }[penalty]
    for margin, rank in ((1.01, 2), (0.99, 1)):
        x = alternating((margin * H / 4 * EIGENVALUES) ** 0.25, shape)
        assert tfm.select_ranks(x, "TIPUP", penalty=penalty, h0=2, max_ranks=(2, 1))[0] == rank


@pytest.mark.parametrize(("margin", "rank"), [(0.99, 2), (1.01, 1)])
def test_pairwise_drops_a_factor_just_where_its_ridge_makes_a_tie(margin, rank):
    x = alternating(EIGENVALUES**0.5, (25, 9, 4))  # ξ = δ · 36 · (1/10 + 1/3) = 15.6 δ
    assert tfm.select_ranks(x, "pairwise", delta=margin * 4 / 15.6, max_ranks=(2, 1))[0] == rank


@pytest.mark.parametrize(("margin", "rank"), [(0.99, 2), (1.01, 1)])
def test_pe_drops_a_factor_just_where_its_ridge_makes_a_tie(margin, rank):
    x = np.zeros((25, 9, 4))  # δ_1 = (1/10 + 1/15 + 1/4) / 25 = 1/60
    x[:3, :3, 0] = np.diag(sqrt(25) * EIGENVALUES**0.5)
    assert tfm.select_ranks(turned(x), "PE", c=margin * 2 * 60, max_ranks=(2, 1))[0] == rank


@pytest.mark.parametrize(("cap", "spared"), [(1, 2), (2, 4), (3, 6), (5, 8)])
def test_the_sweeps_start_from_twice_the_first_rank_but_at_most_three_more(cap, spared):
    """Mode 1 shows as many of the ten factors as it is projected on in mode 2."""
    x = alternating(np.exp(-(np.arange(10) ** 2) / 200), (6, 14, 12))
    found = [tfm.select_ranks(x, m, max_ranks=(12, cap)) for m in ("TIPUP", "1TIPUP", "iTIPUP")]
    assert found == [(10, cap), (spared, cap), (cap, cap)]


@pytest.mark.parametrize("unit", [2.0**-30, 1, 2.0**30])
@pytest.mark.parametrize(("method", "last"), [("TIPUP", 1e-3), ("alpha-PCA", 1e-6)])
@pytest.mark.parametrize("real", [True, False])
def test_without_a_ridge_an_eigenvalue_counts_unless_it_is_near_rounding(method, last, unit, real):
    """A second eigenvalue of 1e-6 is further from rounding than from the first; 1e-12 is not."""
    sizes = [1, last**0.5] if real else [1, last]
    x = unit * alternating(sizes, (8, 8, 8))
    assert tfm.select_ranks(x, method) == ((2, 2) if real else (1, 1))
