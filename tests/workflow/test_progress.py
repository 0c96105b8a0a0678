"""What a run prints into a pipe."""

import re

import pytest

from project import ERRORS, study
from tfm.study.run.workflow.progress import Lines


def test_a_large_run_gets_a_line_at_each_tenth_and_none_for_its_jobs(capsys):
    lines = Lines(steps=63)
    lines.update("Simulating", 0.15, "not shown, as under --quiet")
    lines.start_job("Simulating something")
    for share in (0.05, 0.12, 0.19, 0.18, 0.47, 0.31, 0.93, 1):
        lines.update("Simulating", share, "about 0:01:00 left")
    shown = capsys.readouterr().err.splitlines()
    assert [line.split()[1] for line in shown] == ["12%", "47%", "93%"]


SLEEPS = """
import time

def f(x, ranks, h0):
    time.sleep(1)
    return [x[0, :, :1], x[0, :2].T]
"""


@pytest.mark.slow
def test_the_share_follows_the_work_within_one_long_job(project):
    """Snakemake's count of jobs would stay at 0 until the end."""
    project.write(SLEEPS, "m.py")
    project.write({**study(methods="own", h0=1), "estimators": {"mine": "m.py:f"}})
    output = project.run(ERRORS, replicates=12)
    shares = list(map(int, re.findall(r"Progress: (\d+)% after \S+ about \S+ left", output)))
    assert any(30 <= share < 67 for share in shares)
    assert output.count("Simulating") == 1
    assert "steps (" not in output
    assert "steps (" in next(project.folder.glob(".snakemake/log/*")).read_text()
