"""`tfm replay`, run as a user would."""

import re
import shlex
import subprocess

import pytest

from project import ERRORS, study
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

pytestmark = pytest.mark.slow

CODE = """
import os

def f(x, ranks, h0, rng, tau):
    print("chatter")
    corner = x[0, 0, 0]
    if os.path.exists("stop"):
        breakpoint()
    if corner > 0 and h0 == 2:
        raise ValueError("no luck")
    return [x[0, :, :1] + rng.normal(size=(5, 1)), x[0, :2].T]
"""


@pytest.fixture
def rows(compute, project):
    project.write(CODE, "m.py")
    entry = {"function": "m.py:f", "options": {"tau": [1, 2]}, "timeout": 60}
    project.write(
        {**study(methods=["iUP", "own"]), "estimators": {"my $m": entry}}, "my study.yaml"
    )
    compute(None, 4, study="my study.yaml", seed=3)
    return project.errors().query("mode == 1")


def replay(project, *arguments, typed=""):
    command = [*project.command, "replay", *map(str, arguments)]
    done = subprocess.run(command, cwd=project.folder, input=typed, capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_command_in_a_warning_shows_the_traceback_and_the_debugger(rows, project):
    before = project.blocks()
    command = shlex.split(read_metadata(Metadata, ERRORS).troubles()[0].partition("see it: ")[2])
    first = rows[rows.error.isna()].iloc[0]
    assert command[:5] == ["tfm", "replay", "my $m(tau=1)", first.scenario, str(first.replicate)]
    (project / ERRORS).unlink()  # the command needs no results
    code, output = replay(project, *command[2:], "--debug", typed="p 'seen', corner > 0\nq\n")
    assert code == 1
    assert re.search(r'm\.py", line 10, in f\n +raise ValueError\("no luck"\)', output)
    assert "('seen', np.True_)" in output
    assert project.blocks() == before


def test_a_call_has_the_data_and_the_random_numbers_of_the_study(rows, project):
    project.write("", "stop")
    for method in ("my $m(tau=2)", "iUP"):
        row = rows[rows.method == method].dropna(subset="error").iloc[-1]
        code, output = replay(project, method, row.scenario, row.replicate, typed="p 6 * 7\nc\nc\n")
        assert (code, "Warning" in output) == (0, False)
        assert float(re.findall(r"by mode: (.*),", output)[-1]) == pytest.approx(row.error, 1e-12)
        assert ("chatter" in output) == ("(Pdb) 42" in output) == (method != "iUP")


def test_another_outcome_than_the_stored_one_is_pointed_out(rows, project):
    project.write(CODE.replace("corner > 0", "False"), "m.py")
    row = rows[rows.error.isna()].iloc[0]
    code, output = replay(project, row.method, row.scenario, row.replicate)
    assert (code, output.count("Warning: this is not the outcome in results/errors")) == (0, 1)


def test_a_mistake_names_its_cure(rows, project):
    scenario = rows.scenario.iloc[0]
    for arguments, cure in (
        (["iup", scenario, 0], "did you mean 'iUP'"),
        (["iUP", scenario[:-1], 0], f"did you mean '{scenario}'"),
        (["iUP", scenario, 0, "--h0", 3], "h0 in [1, 2]"),
    ):
        code, output = replay(project, *arguments)
        assert (code, cure in output, "Traceback" in output) == (1, True, False)
