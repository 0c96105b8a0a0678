"""Tolerances between spaces, dependent columns and varimax, on cases with known angles."""

import numpy as np
import pytest

import tfm
from tfm.core.subspace import largest_sine, varimax, within


def tilted(sines):
    """The first axes, and those axes each tilted towards a further one by the angle of a sine."""
    sines = np.array(sines)
    return np.eye(2 * len(sines), len(sines)), np.r_[np.diag((1 - sines**2) ** 0.5), np.diag(sines)]


@pytest.mark.parametrize("sines", [(0.1,), (0.1, 0, 0), (0.1, 0.05, 0.02), (0.1, 0.1, 0.1)])
@pytest.mark.parametrize("tol", [0.001, 0.099, 0.101, 0.5])
def test_only_the_largest_angle_decides_whether_spaces_are_within_a_tolerance(sines, tol):
    u, v = tilted(sines)
    assert largest_sine(u, v) == pytest.approx(0.1)
    assert within(u, v, tol) == (tol > 0.1)


def test_of_unequal_spaces_the_smaller_is_measured_against_the_larger():
    u, v = tilted((0.3, 0.6, 0.8))
    assert [largest_sine(u, v[:, :2]), largest_sine(v[:, :2], u)] == pytest.approx([0.6, 0.6])
    assert not within(u, u[:, :2], tol=1)


@pytest.mark.parametrize("sizes", [(1, 1), (1e-100, 1), (1e100, 1e-100)])
def test_columns_of_any_size_are_dependent_only_if_they_differ_by_rounding(sizes):
    """With 400 rows, NumPy's matrix_rank takes singular values under 9e-14 of the first for 0."""
    ones, signs = np.ones(400), (-1.0) ** np.arange(400)
    distinct, alike = (np.c_[ones, ones + step * signs] * sizes for step in (1e-11, 2e-14))
    assert tfm.subspace_distance(distinct, np.c_[ones, signs]) < 1e-2
    with pytest.raises(ValueError, match="linearly dependent"):
        tfm.subspace_distance(alike, np.c_[ones, signs])


def test_no_turn_of_two_columns_beats_varimax():
    loading = np.linalg.qr(np.random.default_rng(0).normal(size=(7, 2)) + 1).Q
    angles = np.linspace(0, np.pi / 2, 2000)
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).T
    best = np.var((loading @ turns) ** 2, axis=1).sum(axis=1).max()
    found = varimax(loading)
    assert best - 1e-15 <= np.var(found**2, axis=0).sum() < best + 1e-6
    np.testing.assert_allclose(found @ found.T, loading @ loading.T, atol=1e-12)
