"""A vector autoregression is passed over if it has a root above 1 + 1/T, or too few times."""

import numpy as np
import pytest

from tfm.solver.serial.autoregression import jointly

T = 400


@pytest.mark.parametrize(("excess", "kept"), [(0.5, True), (2, False)])
def test_a_slowly_growing_spiral_is_followed_only_within_that_margin(excess, kept):
    root, rng, y = 1 + excess / T, np.random.default_rng(0), np.zeros((T, 2))
    y[0, 0] = 300
    for t in range(1, T):
        y[t] = root * np.array([y[t - 1, 1], -y[t - 1, 0]]) + rng.normal(size=2)
    sizes = np.linalg.norm(jointly(y).responses(np.eye(2), 800), axis=(1, 2))
    growth = T * np.log(sizes[-40:].mean() / sizes[-440:-400].mean()) / 400
    if kept:
        assert growth == pytest.approx(excess, abs=0.25)
    else:
        assert growth < 0


def test_too_few_times_for_a_vector_autoregression_leave_a_model_for_each_component():
    y = np.outer((-1) ** np.arange(12), [1, 2, 3, 4])
    y = y + 1e-3 * np.random.default_rng(0).normal(size=y.shape)
    np.testing.assert_allclose(jointly(y).next(y), [1, 2, 3, 4], atol=0.05)
