"""Algorithm 1 with a user's own operators."""

import numpy as np
import pytest

import paper
import tfm
from samples import gap, series


def literal(name):
    def operator(z, mode, rank):
        loading = paper.lsvd(paper.OPERATORS[name](z, mode - 1, 2), rank)[0]
        return np.cumsum(loading, axis=1)  # the same space, in a basis that is not orthonormal

    return operator


@pytest.mark.parametrize("sweep", [literal("TOPUP"), "TOPUP"])
def test_the_papers_operators_as_a_users_give_the_papers_fit(sweep):
    x = series((5, 4, 3), (2, 2, 1)).x
    own = tfm.iterate(x, (2, 2, 1), literal("TIPUP"), sweep, h0=2)
    expected = tfm.fit(x, (2, 2, 1), "TIPUP-iTOPUP", h0=2)
    assert gap(own.loadings, expected.loadings) < 1e-9
    assert own.n_iter == expected.n_iter > 1
    np.testing.assert_allclose(own.signal, expected.signal, atol=1e-8)


def test_an_operator_sees_the_users_units_and_its_fit_reports_the_lag_0_moment():
    x, seen = 1e40 * series((5, 4), (2, 2)).x, []
    own = tfm.iterate(x, (2, 2), lambda *a: seen.append(a[0]) or literal("UP")(*a), tol=1e-12)
    np.testing.assert_array_equal(seen[0], x)
    expected = tfm.fit(x, (2, 2), "iUP", tol=1e-12)
    assert own.signal_strengths == pytest.approx(expected.signal_strengths)


@pytest.mark.parametrize(
    ("operator", "message"),
    [("HOSVD", "must be UP, TIPUP, TOPUP or"), (lambda *_: np.eye(5), r"\(5, 5\), not \(5, 2\)")],
)
def test_a_wrong_operator_is_refused(operator, message):
    with pytest.raises(ValueError, match=message):
        tfm.iterate(series((5, 4), (2, 2)).x, (2, 2), operator)
