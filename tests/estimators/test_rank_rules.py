"""The estimators' rules for ranks, against their published formulas."""

import math
from functools import reduce

import numpy as np
import pytest

import paper
import tfm
from samples import common, series
from tfm.core.series import prepare
from tfm.estimators.estimator import Problem
from tfm.estimators.registry import REGISTRY


def fading(dims=(12, 8), T=30):
    """Eigenvalues that fall ever faster, so that the size of a ridge decides the rank."""
    x = np.random.default_rng(0).normal(size=(T, *dims))
    sizes = [np.exp(-(np.arange(d) ** 2) / 10) for d in dims]
    return x * reduce(np.multiply.outer, sizes)


def unfolded(x, k):
    return np.moveaxis(x, k + 1, 0).reshape(x.shape[k + 1], -1)


def spectrum(x, k):
    return np.linalg.svdvals(unfolded(x, k)) ** 2 / len(x)


def best(above, below, cap):
    return 1 + int(np.argmax(above[:cap] / below[1 : cap + 1]))


def test_pairwise_adds_its_ridge_to_every_singular_value():
    x, seen = fading(), set()
    for delta in np.geomspace(1e-4, 1, 25):
        expected = []
        for k, d_k in enumerate(x.shape[1:]):
            values = spectrum(x, k) + delta * 96 * (math.sqrt(d_k / 30 / 96) + 1 / math.sqrt(d_k))
            expected.append(best(values, values, d_k // 2 - 1))
        assert tfm.select_ranks(x, "pairwise", delta=delta) == tuple(expected)
        seen.add(expected[0])
    assert len(seen) > 2


def test_iterer_adds_its_ridge_to_the_denominator():
    x, seen, caps = fading(), set(), (6, 4)
    vectors = [np.linalg.svd(unfolded(x, k))[0] for k in (0, 1)]
    for c in np.geomspace(1e-2, 1e4, 40):
        ranks, shared = list(caps), 1 / math.sqrt(30 * 12) + 1 / math.sqrt(30 * 8)
        for k in [1, 0] * 10:
            u = vectors[1 - k][:, : ranks[1 - k]]
            sums = 30 * spectrum(u.T @ x if k else x @ u, k)
            ranks[k] = best(sums, sums + c * (shared + 1 / x.shape[2 - k]), caps[k])
        assert tfm.select_ranks(x, "PE", c=c) == tuple(ranks)
        seen.add(ranks[0])
    assert len(seen) > 2


@pytest.mark.parametrize("penalty", range(1, 6))
def test_the_published_penalties_of_the_ratio(penalty):
    T, d, d_k, seen = 30, 96, 12, set()
    H = [
        0.1,
        d**2 / T**2,
        d**2 / (T * d_k) ** 2,
        d**2 / (T * d_k) ** 2 + d_k**2 / T**2,
        d**2 / (T**2 * d_k) + d * d_k / T**2,
    ][penalty - 1]
    for scale in np.geomspace(0.3, 100, 40):
        x = scale * fading()
        values = np.linalg.svdvals(np.einsum("tij,tkj->ik", x[:-1], x[1:]) / (T - 1)) ** 2 + H
        seen.add(expected := best(values, values, 6))
        assert tfm.select_ranks(x, "TIPUP", penalty=penalty)[0] == expected
    assert len(seen) > 2


@pytest.mark.parametrize("scale", [1, 1e-60, 1e60])
def test_the_ridge_of_a_rank_rule_is_in_the_users_units(scale):
    data = series((12, 10), (3, 3), T=200, lam=6)
    strong = data.loadings[0][:, :1] @ data.loadings[1][:, :1].T
    x = data.signal + 8 * data.factors[:, :1, :1] * strong
    for method, option in (("PE", "c"), ("pairwise", "delta")):
        for size, expected in ((1e-4, (3, 3)), (1e6, (1, 1))):
            assert tfm.select_ranks(x * scale, method, **{option: size * scale**2}) == expected


def test_truncated_chooses_its_ranks_from_the_clipped_data():
    x = np.array(series((8, 8), (2, 2), T=100, lam=8, psi=0).x)
    x[7, 3, 4] = 1e4  # unclipped, this one cell is the only factor
    assert tfm.select_ranks(x, "PE") == (1, 1)
    assert tfm.select_ranks(x, "truncated", tau=10) == (2, 2)


def test_pre_averaged_chooses_its_ranks_from_the_centred_data():
    x = series((8, 8), (2, 2), T=100, lam=8, psi=0).x + 1000
    assert tfm.select_ranks(x, "PE") == (1, 1)
    assert tfm.select_ranks(x, "pre-averaged") == (2, 2)


def test_hubers_rule_for_ranks_is_the_ratio_of_its_weighted_moments():
    right = {"Huber": 0, "PE": 0}
    for seed in range(10):
        x = common(seed, dims=(12, 9), ranks=(2, 2), T=60, joint_df=1).x
        caps, ranks = (4, 3), [5, 4]
        u = [paper.lsvd(paper.up(x, k, 0), cap)[0] for k, cap in enumerate(caps)]
        for k in (0, 1) * 30:
            left = x - paper.project(x, [a @ a.T for a in u])
            errors = np.linalg.norm(left, axis=(1, 2), keepdims=True)
            z = paper.project(x, u, skip=k) * np.sqrt(np.minimum(1, np.median(errors) / errors))
            values, vectors = np.linalg.eigh(-paper.mat(z, k + 1) @ paper.mat(z, k + 1).T)
            u[k] = vectors[:, : ranks[k]]
            ranks[k] = 1 + np.argmax(values[: caps[k]] / values[1 : caps[k] + 1])
        assert tfm.select_ranks(x, "Huber", tol=0, max_iter=30) == tuple(ranks)
        right = {m: n + (tfm.select_ranks(x, m) == (2, 2)) for m, n in right.items()}
    assert right["Huber"] > right["PE"]


def test_hubers_rule_does_not_take_the_end_of_the_times_for_that_of_the_signal():
    assert tfm.select_ranks(common(dims=(300, 4), ranks=(2, 1)).x, "Huber") == (2, 1)


@pytest.mark.parametrize(
    ("method", "shape", "caps"),
    [
        ("PE", (50, 30, 7), (8, 3)),
        ("PE", (4, 30, 2), (3, 1)),
        ("Huber", (50, 30, 7), (10, 3)),
        ("Huber", (4, 30, 2), (3, 1)),
        ("pairwise", (50, 30, 3), (14, 1)),
    ],
)
def test_the_largest_ranks_that_a_rule_tries(method, shape, caps):
    estimator = REGISTRY[method]
    x = np.random.default_rng(0).normal(size=shape)
    problem = Problem(prepare(x), (), max_iter=2, options=estimator.check_options({}))
    assert estimator.choose_ranks(problem, None).caps == caps
