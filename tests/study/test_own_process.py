"""Where a user's process prints, how long it may take, and what it leaves on record."""

import pytest

from project import study
from tfm.errors import InputError
from tfm.study.design.method import Function
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.files import was_written

CODE = """
import random, time

assert random.random() < 1  # of Python's module, though this file has its name

def f(seconds):
    print("chatter")
    open("cache", "w").close()
    time.sleep(seconds)
    return 1
"""


@pytest.mark.parametrize(
    ("output", "timeout", "printed"),
    [("log", None, ("", "chatter\n")), ("terminal", 1e-6, ("chatter\n", ""))],
)
def test_a_job_prints_to_its_log_and_the_terminal_has_no_time_limit(
    project, monkeypatch, capfd, output, timeout, printed
):
    monkeypatch.chdir(project.folder)
    project.write(CODE, "random.py")
    in_run = output == "log"
    with Caller(project.folder, 0, output, in_run=in_run) as caller:
        answer, _ = caller.call(Function("f", "random.py:f", timeout), "0", (0.1,), {})
    shown = capfd.readouterr()
    assert (answer, was_written(project / "cache")) == (1, in_run)
    assert (shown.out, shown.err.rpartition('"__main__".\n')[2]) == printed  # after any notice


def test_an_estimator_is_told_which_arguments_it_must_take(plan_of, project):
    project.write("def f(x): ...", "m.py")
    with pytest.raises(InputError, match=r"f must take \(x, ranks, h0\): too many positional"):
        plan_of({**study(methods="own"), "estimators": {"mine": "m.py:f"}})
