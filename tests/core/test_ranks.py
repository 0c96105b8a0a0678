"""The published rules for choosing ranks."""

from itertools import product

import numpy as np
import pytest
from mavats.rank_selection import select_tensor_rank

import tfm
from samples import series


@pytest.mark.parametrize("method", ["TIPUP", "TOPUP", "iTIPUP", "iTOPUP"])
@pytest.mark.parametrize(("dims", "ranks"), [((10, 8), (3, 2)), ((6, 8, 5), (2, 3, 1))])
def test_choices_agree_with_mavats(dims, ranks, method):
    seen = set()
    for lam, criterion, penalty in product((1.5, 5, 15), ("ratio", "ic"), range(1, 6)):
        x = series(dims, ranks, T=80, lam=lam, seed=penalty).x
        shared = {"penalty": penalty, "nu": 0.3, "center": True, "max_iter": 10}
        ours = tfm.select_ranks(x, method, criterion=criterion, h0=2, **shared)
        theirs = select_tensor_rank(
            x,
            method=method.removeprefix("i"),
            iterative=method[0] == "i",
            criterion={"ratio": "er", "ic": "ic"}[criterion],
            lags=2,
            **shared,
        )
        assert ours == theirs.ranks, (lam, criterion, penalty)
        seen.add(ours)
    assert len(seen) > 2


@pytest.mark.parametrize("scale", [1e-100, 1e-3, 1, 1e6, 1e100])
def test_the_default_finds_the_ranks_in_any_units(scale):
    data = series((12, 10), (3, 2), T=300, lam=6)
    assert tfm.fit(data.x * scale, "auto").ranks == (3, 2)
    assert tfm.select_ranks(data.signal * scale) == (3, 2)


def test_short_series_and_tiny_modes():
    assert tfm.select_ranks(series((200,), (2,), T=40, lam=30, psi=0).x) == (2,)
    assert tfm.select_ranks(series((1, 2, 9), (1, 1, 2), T=200, lam=9).x) == (1, 1, 2)


@pytest.mark.parametrize(
    "bad", [{"criterion": "aic"}, {"penalty": 6}, {"nu": 2}, {"max_ranks": (9, 9)}]
)
def test_bad_options_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        tfm.select_ranks(np.arange(160).reshape(10, 4, 4), **bad)
