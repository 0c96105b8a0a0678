"""The package as pip installs it, used from an empty folder without activating anything."""

import re
import sys

import numpy as np
import pandas as pd
import pytest

import tfm
from installing import install
from project import ERRORS, ROOT, study
from samples import series


def check_a_fit(project):
    np.save(project / "x.npy", series((5, 4), (1, 2)).x)
    output = project.call([*project.command, "fit", "x.npy", "--out", "fit", "--no-figures"])
    assert "Shape: 40 × 5 × 4" in output
    assert (project / "fit/loadings_2.csv").exists()


@pytest.mark.latex
def test_the_tutorial_from_a_wheel(tmp_path):
    """Its files are the code blocks that start with their name, and its commands the sh blocks."""
    project = install(tmp_path, "wheel")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    outputs = []
    for language, text in blocks:
        if language in ("python", "yaml", "latex"):
            project.write(text, text.split("\n")[0][2:])
        elif language == "sh":
            script = f'tfm() {{ "{project.command[0]}" "$@"; }}\n{text}'
            outputs.append(project.call(["bash", "-ec", script], ok="# fails" not in text))
    entered, replayed, filled = outputs[2:5]
    command = re.search(r"failed in 40 calls.*To see it: (.*)", entered)[1]
    assert any(text.startswith(command) for _, text in blocks)
    assert re.search(r'methods.py", line \d+, in clipped', replayed)
    assert re.findall(r"Simulating \S+ (\w+)", filled) == ["clipped"] * 4
    assert "Failed calls: 0." in filled
    board = pd.read_csv(project / "results/field/leaderboard.csv")
    assert board.query("method == 'clipped'").place.between(2, 20).all()
    assert (project / "paper.pdf").stat().st_size > 10_000

    rows = project.errors()
    assert set(rows.method) == {"iTIPUP", "iTOPUP", "clipped(tau=2)", "clipped(tau=5)"}
    assert rows.error.notna().all()
    assert (project / "figures/tails_errors.svg").stat().st_size > 10_000
    median = rows.query("tau == 5 and n == 400 and df == 2 and mode == 1").error.median()
    table = (project / "figures/tails_medians.tex").read_text()
    assert re.search(rf"^2 & 400 .*{median:.4f} \(0\.\d+\)\}}? \\\\$", table, re.MULTILINE)
    assert "Claims (1): 1 reproduced" in (project / "results/claims.md").read_text()
    check_a_fit(project)


@pytest.mark.slow
def test_a_git_install_runs_a_bundled_study(tmp_path):
    project = install(tmp_path, "git")
    project.run(ERRORS, study="paper", experiments="II-1", replicates=1)
    assert set(project.errors().method) == set(tfm.METHODS)
    (software,) = project.errors().attrs["software"]
    assert re.fullmatch("[0-9a-f]{40}", software["tfm commit"])
    check_a_fit(project)


@pytest.mark.slow
def test_init_never_overwrites_and_its_copies_are_used(project):
    mine = project.write(study(), "config/paper.yaml").read_text()
    output = project.call([*project.command, "init"])
    assert "kept  config/paper.yaml" in output
    assert (project / "config/paper.yaml").read_text() == mine
    assert (project / "profiles/slurm/config.yaml").exists()
    assert (project / "config/paper_boxes.csv").exists()
    assert "Simulating d5x4" in project.call([*project.command, "run", "--dry-run"])


@pytest.mark.parametrize("flags", [["--help"], ["--version"], ["fit", "--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(project, flags):
    output = project.call([sys.executable, "-X", "importtime", "-m", "tfm", *flags])
    assert "Usage: tfm" in output or f"tfm {tfm.__version__}" in output
    assert not re.search(r"\| +(numpy|snakemake|pandas|matplotlib)$", output, re.MULTILINE)
