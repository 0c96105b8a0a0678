"""The check for signal cancellation."""

import pytest

import tfm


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
