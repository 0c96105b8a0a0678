"""Ranks mean what they mean to `tfm.fit`, for a frame with levels of columns as for an array."""

import numpy as np
import pandas as pd
import pytest

import tfm
from samples import series

MATRICES = np.array(series((4, 3), (2, 2), T=24, lam=2).x)
VECTORS = MATRICES.reshape(24, 12)
FRAME = pd.DataFrame(VECTORS, columns=pd.MultiIndex.from_product([list("abcd"), list("xyz")]))


def scores(x, ranks):
    return tfm.validate(x, ranks, "TIPUP", windows=1)


@pytest.mark.parametrize("ranks", [(2, 2), [2, 1], np.array([1, 2]), (2.0, 2.0), 2, [2]], ids=str)
def test_validation_scores_the_model_that_fit_takes(ranks):
    fit = tfm.fit(FRAME, ranks)
    table = scores(FRAME, ranks)
    assert list(table.ranks.dropna()) == [fit.ranks]
    pd.testing.assert_frame_equal(table, scores(MATRICES.reshape(fit.signal.shape), ranks))


@pytest.mark.parametrize(
    ("ranks", "array", "scored"),
    [
        ([(1, 1), (2, 2), "auto"], MATRICES, [(1, 1), (2, 2), "auto"]),
        ([1, 2, 3], VECTORS, [(1,), (2,), (3,)]),
        ([(1,), (2,)], VECTORS, [(1,), (2,)]),
        ([2, "auto"], VECTORS, [(2,), "auto"]),
        ("auto", VECTORS, ["auto"]),
    ],
)
def test_several_ranks_are_scored_on_a_frame_as_on_its_array(ranks, array, scored):
    table = scores(FRAME, ranks)
    assert list(table.ranks.dropna()) == scored
    pd.testing.assert_frame_equal(table, scores(array, ranks))


@pytest.mark.parametrize("x", [VECTORS, pd.DataFrame(VECTORS)], ids=["array", "frame"])
def test_with_one_mode_each_number_is_a_model(x):
    assert list(scores(x, (1, 2)).ranks.dropna()) == [(1,), (2,)]


@pytest.mark.parametrize(("ranks", "array"), [((2, 2), MATRICES), (2, VECTORS)])
def test_the_check_for_cancellation_takes_the_model_that_fit_takes(ranks, array):
    found, expected = (tfm.check_cancellation(x, ranks) for x in (FRAME, array))
    np.testing.assert_allclose([found.tipup, found.topup], [expected.tipup, expected.topup])


@pytest.mark.parametrize("center", [False, True])
def test_the_test_for_signal_needs_no_modes(center):
    found = {tfm.lagged_signal(x, center=center) for x in (FRAME, MATRICES, VECTORS)}
    assert len(found) == 1
