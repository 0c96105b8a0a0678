"""The check for signal cancellation."""

import numpy as np
import pytest

import tfm
from exact_series import wave


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phis", "T", "least", "most"),
    [
        ((0.8, -0.8), 1024, 36, 40),
        ((0.8, 0.6), 512, 0, 4),
        ((0.2, 0.2), 512, 0, 4),
        ((0, 0), 512, 0, 4),
    ],
)
def test_cancellation_is_flagged_only_where_factors_cancel(phis, T, least, most):
    model = tfm.Model((16, 16), (1, 2), list(map(tfm.ARMA, phis)), T=T, psi=0.2)
    checks = [tfm.check_cancellation(tfm.simulate(model, seed).x, (1, 2)) for seed in range(40)]
    assert least <= sum(check.flagged for check in checks) <= most
    assert all(("use iTOPUP" in check.advice) == check.flagged for check in checks)
    assert checks[0].tipup.shape == checks[0].topup.shape == (3, 2)


@pytest.mark.parametrize(
    ("first", "second", "variance", "flagged"),
    [
        (0.92, -0.92, 0.25, True),  # iTIPUP's strength is 0.73 of iTOPUP's at one lag
        (0.92, -0.92, 0.2, False),  # it is 0.78
        (0.966, -0.65, 0.4, True),  # the two changes differ by 14%
        (0.966, -0.6, 0.4, False),  # by 8%, a near tie
        (0.8, -0.8, 0.3, False),  # both strengths fall
    ],
)
def test_a_flag_needs_opposite_changes_and_a_weak_tipup(first, second, variance, flagged):
    x = np.stack([wave(first, 600), wave(second, 600, variance)], axis=1)[:, None]
    check = tfm.check_cancellation(x, (1, 2), h0=(1, 2))
    assert (1 in check.modes) == flagged

    # In the first mode, TIPUP adds the two factors' autocovariances, and TOPUP their squares.
    covariances = np.cos(np.outer([1, 2], np.arccos([first, second]))) * [1, variance]
    by_tipup = np.sqrt(np.cumsum(covariances.sum(axis=1) ** 2) / [1, 2])
    by_topup = np.sqrt(np.cumsum((covariances**2).sum(axis=1)) / [1, 2])
    np.testing.assert_allclose(check.tipup[:, 0], by_tipup, rtol=0.01)
    np.testing.assert_allclose(check.topup[:, 0], by_topup, rtol=0.01)


def test_one_number_of_lags_leaves_nothing_to_compare():
    with pytest.raises(ValueError, match="at least two values"):
        tfm.check_cancellation(np.eye(5), 1, h0=[2, 2])
