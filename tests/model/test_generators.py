"""What a generator's function may return."""

import numpy as np
import pytest

from tfm.model.generator import Generator

X, LOADINGS = np.ones((5, 2)), [[3, 4]]


def draw(answer):
    generator = Generator.of("given", lambda rng, answer: answer)
    return generator.draw({"answer": answer}, np.random.default_rng(0), 0)


def test_the_loadings_are_kept_as_given_and_the_signal_is_optional():
    assert draw((X, LOADINGS)).loadings[0].tolist() == [[3], [4]]
    assert draw((X, LOADINGS)).signal is draw((X, LOADINGS, None)).signal is None
    np.testing.assert_array_equal(draw((X, LOADINGS, 2 * X)).signal, 2 * X)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (X[:2], "must return"),
        ((X,), "must return"),
        ((X, [[1, 2, 3]]), r"its loadings have \(3,\) rows"),
        ((X, LOADINGS, X.T), r"signal has shape \(2, 5\)"),
    ],
)
def test_a_wrong_answer_is_named(answer, message):
    with pytest.raises(ValueError, match=message):
        draw(answer)
