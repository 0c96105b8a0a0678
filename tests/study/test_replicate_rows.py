"""What a replicate gives to a user's functions, and which rows it makes of their answers."""

import time

import numpy as np
import pytest

from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Scenario
from tfm.study.run.outside import Failure
from tfm.study.run.replicate import Replicate
from tfm.study.run.task import Fitting, Task

U, V = np.array([[1.0], [2.0], [0.0]]), np.array([[1.0], [-1.0]])
LOADINGS = [U, V]
X = np.array([1.0, 2, 4, 5, 7, 11, 12, 22])[:, None, None] * (U @ V.T)  # the factor's mean is 8
GAPPY = X.copy()
GAPPY[0, 0, 0] = np.nan  # in place of 1; the rest of that series has the mean 9
ERROR = Function("error", "error")
CALL_SECONDS = 50


class InThisProcess:
    """Stands for the processes of a user's functions, each of which has one fixed answer."""

    def __init__(self, answers):
        self.answers, self.given, self.streams = answers, {}, []

    def call(self, function, stream, arguments, keywords):
        self.given[function.name] = arguments
        self.streams.append(stream)
        answer = self.answers[function.name]
        if isinstance(answer, Exception):
            raise answer
        return answer, CALL_SECONDS

    def take_warnings(self):
        return 0

    def stop_if_fatal(self, failure, replay):
        pass


def run(x=X, answer=LOADINGS, source="m.py:f", fill=None, ranks=None, center=False, **scores):
    """A replicate's rows, and the arguments of its estimator. `scores` are users' metrics."""
    own = InThisProcess({"draw": [x, LOADINGS], "mine": answer, **scores})
    method = Method("mine", Function("mine", source), fill=fill)
    metrics = (ERROR, Function("seconds", "seconds"), *(Function(m, f"m.py:{m}") for m in scores))
    fitting = Fitting(ranks, (1,), (method,), 1e-9, 100, metrics, center=center)
    task = Task(Scenario({}, Function("draw", "m.py:draw")), 0, (fitting,))
    return Replicate(task, 0, own).rows(), own.given.get("mine")


@pytest.mark.parametrize(
    ("x", "options", "series"),
    [
        (X, {}, [1, 2, 4, 5, 7, 11, 12, 22]),
        (X, {"center": True}, [-7, -6, -4, -3, -1, 3, 4, 14]),
        (GAPPY, {}, [np.nan, 2, 4, 5, 7, 11, 12, 22]),
        (GAPPY, {"center": True}, [np.nan, -7, -5, -4, -2, 2, 3, 13]),
        (GAPPY, {"fill": "mean"}, [9, 2, 4, 5, 7, 11, 12, 22]),
        (GAPPY, {"fill": "impute"}, [1, 2, 4, 5, 7, 11, 12, 22]),
    ],
)
def test_an_estimator_gets_the_data_filled_and_centred_as_the_study_says(x, options, series):
    _, (given, ranks, h0) = run(x, **options)
    np.testing.assert_allclose(given[:, 0, 0], series, atol=0.01)
    assert (ranks, h0) == ((1, 1), 1)


def test_an_estimator_that_chooses_its_ranks_is_told_none_and_may_return_any():
    rows, (_, ranks, _) = run(answer=[np.eye(3)[:, :2], V], ranks="auto")
    assert (ranks, [row.message for row in rows]) == (None, [None, None])


@pytest.mark.parametrize("answer", [[U, V], [U[:, 0], V[:, 0]], [1e200 * U, 1e-200 * V]])
def test_the_true_loadings_have_no_error_as_vectors_or_at_any_scale(answer):
    rows, _ = run(answer=answer)
    assert [(row.mode, row.scores[0]) for row in rows] == [
        (1, pytest.approx(0, abs=1e-7)),
        (2, pytest.approx(0, abs=1e-7)),
    ]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "returned None, not matrices of shapes [(3, 1), (2, 1)]"),
        ([U], "returned shapes [(3, 1)], not [(3, 1), (2, 1)]"),
        ([np.eye(3), V], "returned shapes [(3, 3), (2, 1)], not [(3, 1), (2, 1)]"),
    ],
)
def test_an_answer_of_the_wrong_shape_is_one_failed_row(answer, message):
    (row,), _ = run(answer=answer)
    assert (row.mode, row.scores, row.message) == (0, [None, None], f"ValueError: {message}")


@pytest.mark.parametrize(
    ("x", "options", "advised"),
    [
        (GAPPY, {}, True),
        (X, {}, False),
        (GAPPY, {"fill": "none"}, False),
        (GAPPY, {"source": "UP", "ranks": (9, 9)}, False),
    ],
)
def test_gaps_are_pointed_out_only_to_a_users_function_that_may_not_expect_them(
    x, options, advised
):
    (row,), _ = run(x, Failure("no luck", "own"), **options)
    assert ("x has NaN in its missing cells" in row.message) == advised


@pytest.mark.parametrize(
    ("cause", "transient", "timed_out"),
    [("own", False, False), ("timeout", False, True), ("surroundings", True, False)],
)
def test_a_row_has_the_cause_of_a_failed_estimator_or_of_either_failed_metric(
    cause, transient, timed_out
):
    (row,), _ = run(answer=Failure("no luck", cause))
    assert (row.blame, row.transient, row.timed_out) == (None, transient, timed_out)
    (row, _), _ = run(a=Failure("bad", "own"), b=Failure("worse", cause), c=3)
    assert (row.transient, row.timed_out, row.scores[2:]) == (transient, timed_out, (None, None, 3))
    assert row.message == "metric a: bad; metric b: worse"
    assert row.blame == "metric a and the metric b"


@pytest.mark.parametrize("score", [None, np.inf, [1, np.nan], [1, 2, 3]])
def test_a_score_must_be_finite_and_one_in_all_or_one_for_each_mode(score):
    rows, _ = run(odd=score, pair=[4, 5])
    assert [row.scores[2:] for row in rows] == [(None, 4), (None, 5)]
    assert f"returned {score!r}, not a finite number" in rows[0].message


@pytest.mark.parametrize(("source", "reported"), [("m.py:f", CALL_SECONDS), ("UP", 0)])
def test_the_seconds_are_those_of_the_fit_and_of_filling_its_gaps(source, reported):
    start = time.perf_counter()
    (row, _), _ = run(GAPPY, source=source, fill="mean")
    assert 0 < row.scores[1] - reported <= time.perf_counter() - start


def test_the_log_has_a_traceback_unless_the_users_process_has_printed_its_own(caplog):
    run(answer=Failure("no luck", "own"))
    assert "replicate 0 failed: no luck" in caplog.text
    assert "Traceback" not in caplog.text
    run(answer=None)
    assert "Traceback" in caplog.text


def test_the_data_and_each_h0_have_random_numbers_of_their_own():
    own = InThisProcess({"draw": [X, LOADINGS], "mine": LOADINGS})
    fitting = Fitting(None, (1, 2), (Method("mine", Function("mine", "m.py:f")),), 0, 0, (ERROR,))
    Replicate(Task(Scenario({}, Function("draw", "m.py:draw")), 0, (fitting,)), 0, own).rows()
    assert len(set(own.streams)) == len(own.streams) == 3
