"""What follows from a solution by algebra."""

import numpy as np
import pytest

from samples import series
from tfm.solver import estimation
from tfm.solver.settings import Settings


def solved(x, **keywords):
    return estimation.estimate(x, Settings(ranks=(2, 1), **keywords).checked(x.shape))


@pytest.mark.parametrize("unit", [1, 1e-100])
def test_the_factors_in_units_have_time_first_and_the_units_of_the_data(unit):
    x = series((5, 4), (2, 1)).x + 3
    solution = solved(x * unit, center=True)
    expected = np.einsum("tij,ia,jb->tab", x - x.mean(axis=0), *solution.loadings)
    np.testing.assert_allclose(solution.factors_in_units() / unit, expected, atol=1e-10)


def test_the_size_of_a_signal_is_its_variation_unless_its_series_is_never_observed():
    x = series((5, 4), (2, 1), T=60).x + 1
    x[np.random.default_rng(0).random(x.shape) < 0.2] = x[:, 0, 0] = np.nan
    solution = solved(x, impute=True, max_rounds=3)
    expected = np.sqrt(60) * solution.signal().std(axis=-1)
    expected[0, 0] = 0
    np.testing.assert_allclose(solution.signal_sizes(), expected)
