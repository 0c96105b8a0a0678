"""Properties that the variants and the distance must have on any data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import paper
import tfm
from samples import gap, series

methods, seeds = st.sampled_from(tfm.METHODS), st.integers(0, 10**6)
modes = st.lists(st.tuples(st.integers(3, 6), st.integers(1, 2)), min_size=1, max_size=3)


def test_methods_are_in_the_order_of_the_paper():
    assert " ".join(tfm.METHODS) == (
        "UP 1UP iUP TIPUP 1TIPUP iTIPUP TOPUP 1TOPUP iTOPUP "
        "TIPUP-1TOPUP TIPUP-iTOPUP TOPUP-1TIPUP TOPUP-iTIPUP"
    )


@given(modes, methods, seeds)
def test_rotating_a_mode_rotates_its_loadings(sizes, method, seed):
    dims, ranks = zip(*sizes, strict=True)
    x, k = series(dims, ranks, seed=seed).x, seed % len(dims)
    q = np.linalg.qr(np.random.default_rng(seed).standard_normal((dims[k], dims[k])))[0]
    expected = list(tfm.fit(x, ranks, method).loadings)
    expected[k] = q @ expected[k]
    assert gap(tfm.fit(paper.times(x, q, k + 1), ranks, method).loadings, expected) < 1e-8


@given(modes, methods, seeds)
def test_noiseless_data_are_recovered(sizes, method, seed):
    dims, ranks = zip(*sizes, strict=True)
    data = series(dims, ranks, T=200, seed=seed)
    fit = tfm.fit(data.signal, ranks, method, h0=2)
    assert gap(fit.loadings, data.loadings) < 1e-10
    assert fit.n_iter <= 1
    assert fit.variance_explained == pytest.approx(1)


@pytest.mark.parametrize("h0", [1, 4])
def test_with_rank_one_the_mixed_variants_are_the_tipup_ones(h0):
    x = series((6, 5), (1, 1)).x
    for mixed, plain in (("TIPUP-1TOPUP", "1TIPUP"), ("TIPUP-iTOPUP", "iTIPUP")):
        assert (
            gap(
                paper.algorithm_1(x, (1, 1), mixed, h0)[0],
                tfm.fit(x, (1, 1), plain, h0=h0).loadings,
            )
            < 1e-10
        )


@pytest.mark.parametrize("angle", [1e-14, 1e-9, 1e-3, 1.0, np.pi / 2])
def test_distance_is_accurate_at_every_angle(angle):
    u = np.eye(4)[:, :2]
    v = np.array([[1, 0], [0, np.cos(angle)], [0, np.sin(angle)], [0, 0]])
    assert tfm.subspace_distance(u, v) == pytest.approx(np.sin(angle), rel=1e-6, abs=0)


@given(seeds)
def test_distance_is_that_of_the_projections(seed):
    u, v = np.random.default_rng(seed).standard_normal((2, 7, 3))
    expected = paper.distance(np.linalg.qr(u)[0], np.linalg.qr(v)[0])
    assert tfm.subspace_distance(u, v) == pytest.approx(expected)
    assert tfm.subspace_distance(u, u[:, :2]) == 1


def test_equal_eigenvalues_still_give_an_orthonormal_basis():
    for rank in (1, 3, 6):
        (u,) = tfm.fit(np.tile(np.eye(6), (4, 1)), rank, "UP").loadings
        np.testing.assert_allclose(u.T @ u, np.eye(rank), atol=1e-14)
