"""The exchange with a function in R, whose side a shell script plays, so that no R is needed."""

import os

import numpy as np
import pytest

from tfm.study.design.method import Function
from tfm.study.run.outside import Failure
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.r import RProcess

# Its arguments are worker.R, the file, the function, the scratch folder, a stream and two pipes.
RSCRIPT = """#!/bin/sh
cp loaded/* "$4"; printf . > "/dev/fd/$7"
while [ -n "$(head -c 1 "/dev/fd/$6")" ]; do
    cp "$4/request" .; cp called/* "$4"; printf . > "/dev/fd/$7"
done
"""
NULL = [1, 0]


@pytest.fixture
def call(project, monkeypatch):
    """Calls a function that answers with this encoded value, or fails with this message."""

    def prepare(folder, value, failure):
        for name, text in {
            "failure": failure,
            "traceback": "1: f(x)",
            "software": "R\t4.4",
        }.items():
            project.write(text, f"{folder}/{name}")
        np.array([0.25, 3, *value], "<f8").tofile(project / folder / "answer")

    def call(value=NULL, failure="", arguments=(), output="none"):
        prepare("loaded", NULL, "")
        prepare("called", value, failure)
        with Caller(project.folder, 0, output) as caller:
            return caller.call(Function("f", "m.R:f"), "0", arguments, {}), caller

    project.write("", "m.R")
    project.write(RSCRIPT, "bin/Rscript").chmod(0o755)
    monkeypatch.setenv("PATH", str(project / "bin"), prepend=os.pathsep)
    monkeypatch.chdir(project.folder)
    return call


def test_an_answer_has_its_value_its_seconds_its_warnings_and_the_version_of_r(call):
    (matrix, seconds), caller = call([3, 2, 2, 2, 10, 20, 30, 40])
    assert (matrix.tolist(), seconds) == ([[10, 30], [20, 40]], 0.25)
    assert (caller.take_warnings(), caller.software) == (3, {"R": "4.4"})


def test_numbers_go_as_integers_only_if_all_are_whole_and_fit_in_32_bits(call, project):
    call(arguments=([1, 2], [1, 2**31], [1, 0.5], [], [1, None]))
    request = np.fromfile(project / "request", "<f8").tolist()
    arguments = [6, 5, *(8, 2, 1, 2), *(2, 2, 1, 2**31), *(2, 2, 1, 0.5), *(6, 0)]
    arguments += [6, 2, *(8, 1, 1), *NULL]
    no_keywords = [7, 0, 6, 0, 6, 0]
    assert request[-len(arguments + no_keywords) :] == arguments + no_keywords


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        ("R error: no luck", "own"),
        ("R error: there is no package called 'x'", "surroundings"),
        ("R error: cannot allocate vector of size 80 Gb", "memory"),
    ],
)
def test_the_message_of_a_failure_tells_its_cause(call, message, cause):
    with pytest.raises(Failure, match=message) as raised:
        call(failure=message)
    assert raised.value.cause == cause


@pytest.mark.parametrize(
    ("output", "printed"), [("none", ""), ("log", "Traceback in R:\n1: f(x)\nno luck\n")]
)
def test_the_log_gets_the_traceback_of_a_failure(call, capfd, output, printed):
    with pytest.raises(Failure):
        call(failure="no luck", output=output)
    assert capfd.readouterr().err == printed


def test_a_file_that_is_slow_to_load_gets_advice_in_its_own_language(call, capfd, monkeypatch):
    monkeypatch.setattr(RProcess, "is_ready", lambda *_: False)
    call()
    assert "run the script only if sys.nframe() == 0" in capfd.readouterr().err
