"""`tfm replay`: which call it repeats, and what it shows."""

import os
import re
import shlex
import subprocess

import pyarrow.parquet as pq
import pytest
from typer.testing import CliRunner

from project import ERRORS, study
from tfm.cli.app import app
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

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


@pytest.mark.slow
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


@pytest.mark.slow
def test_a_call_has_the_data_and_the_random_numbers_of_the_study(rows, project):
    project.write("", "stop")
    for method in ("my $m(tau=2)", "iUP"):
        row = rows[rows.method == method].dropna(subset="error").iloc[-1]
        code, output = replay(project, method, row.scenario, row.replicate, typed="p 6 * 7\nc\nc\n")
        assert (code, "Warning" in output) == (0, False)
        assert float(re.findall(r"by mode: (.*),", output)[-1]) == pytest.approx(row.error, 1e-12)
        assert ("chatter" in output) == ("(Pdb) 42" in output) == (method != "iUP")


@pytest.mark.slow
def test_another_outcome_than_the_stored_one_is_pointed_out(rows, project):
    project.write(CODE.replace("corner > 0", "False"), "m.py")
    row = rows[rows.error.isna()].iloc[0]
    code, output = replay(project, row.method, row.scenario, row.replicate)
    assert (code, output.count("Warning: this is not the outcome in results/errors")) == (0, 1)


def replay_here(*arguments):
    """The status and the output of the command in this process, for a built-in method."""
    done = CliRunner().invoke(app, ["replay", *map(str, arguments)], catch_exceptions=False)
    return done.exit_code, done.output


def test_the_study_and_the_seed_are_those_of_the_latest_results_that_hold_the_call(
    compute, project
):
    runs = {  # the oldest first
        "old": (3, study(methods="UP", h0=1)),
        "new": (5, study(methods="UP", h0=1)),
        "other_method": (6, study(methods="TIPUP", h0=1)),
        "other_data": (7, study(methods="UP", h0=1, T=50)),
    }
    for date, (name, (seed, content)) in enumerate(runs.items()):
        project.write(content, f"{name}.yaml")
        compute(None, 1, study=f"{name}.yaml", seed=seed)
        if name == "new":
            stored = project.errors()
        os.renames(ERRORS, f"results/{name}/errors.parquet")
        os.utime(f"results/{name}/errors.parquet", (date, date))
    project.write("study: old.yaml\nseed: 9\n", "config/config.yaml")
    scenario = stored.scenario[0]

    def chosen(*flags):
        status, output = replay_here("UP", scenario, 0, *flags)
        assert (status, "Warning" in output) == (0, False)
        name, seed = re.search(r"of (\w+)\.yaml at seed (\d+)", output).groups()
        errors = [float(error) for error in output.partition("by mode: ")[2].split(",")]
        assert (errors == pytest.approx(list(stored.error))) == (seed == "5")
        return name, int(seed)

    assert chosen() == ("new", 5)
    assert chosen("--study", "old.yaml") == chosen("--seed", 3) == ("old", 3)
    # No results hold these calls.
    assert chosen("--study", "old.yaml", "--seed", 0) == ("old", 0)
    assert "other_data.yaml has no scenario" in replay_here("UP", scenario, 0, "--seed", 4)[1]
    os.rename("results", "elsewhere")
    assert chosen() == ("old", 9)
    assert chosen("--study", "new.yaml") == ("new", 9)


def test_each_h0_is_repeated_once_and_a_change_from_the_results_is_pointed_out(compute, project):
    content = study(methods=["TIPUP", "UP"])
    content["experiments"]["again"] = content["experiments"]["small"]
    compute(content, 1)
    scenario = project.errors().scenario[0]
    assert re.findall(r"h0 = (\d)|Warning", replay_here("TIPUP", scenario, 0)[1]) == ["1", "2"]
    assert re.findall(r"h0 = (\d)", replay_here("TIPUP", scenario, 0, "--h0", 2)[1]) == ["2"]

    table, rows = pq.read_table(ERRORS), project.errors()
    # The true error is left in each row that is of another method, h0 or mode.
    is_call = (rows.method == "TIPUP") & (rows.h0 == 2) & (rows["mode"] == 1)
    errors = is_call * 0.001 + rows.error[is_call].iloc[0]
    for name, values, warning in (
        ("error", list(errors), "this is not the outcome in"),
        ("data_hash", ["other"] * len(table), "these are not the data behind"),
    ):
        pq.write_table(table.set_column(table.column_names.index(name), name, [values]), ERRORS)
        assert f"Warning: {warning} {ERRORS}" in replay_here("TIPUP", scenario, 0, "--h0", 2)[1]


def test_a_mistake_names_its_cure(plan_of):
    (task,) = plan_of(study(methods="iUP")).tasks.values()
    scenario = task.scenario.name
    for arguments, cure in (
        (["iup", scenario, 0], "did you mean 'iUP'"),
        (["iUP", scenario[:-1], 0], f"did you mean '{scenario}'"),
        (["iUP", scenario, 0, "--h0", 3], "h0 in [1, 2]"),
    ):
        code, output = replay_here(*arguments, "--study", "study.yaml")
        assert (code, cure in output) == (1, True)
