"""``tfm init``, and what ``tfm run`` needs of its machine."""

import os

from typer.testing import CliRunner

from project import ROOT
from tfm.cli.app import app


def test_init_copies_the_settings_and_the_profile_but_keeps_what_is_there(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    mine = project.write("seed: 1", "config/config.yaml")
    lines = CliRunner().invoke(app, ["init"], catch_exceptions=False).output.splitlines()
    assert {"kept  config/config.yaml", "wrote profiles/slurm/config.yaml"} < set(lines)
    assert mine.read_text() == "seed: 1"
    profile = "profiles/slurm/config.yaml"
    assert (project / profile).read_bytes() == (ROOT / "workflow" / profile).read_bytes()


def test_sbatch_is_needed_for_slurm_alone(project, monkeypatch):
    started = []
    monkeypatch.setattr(os, "execv", lambda *command: started.append(command))
    monkeypatch.setattr(os, "environ", {"PATH": str(project.folder)})
    assert "--slurm needs sbatch" in CliRunner().invoke(app, ["run", "--slurm"]).output
    assert not started
    CliRunner().invoke(app, ["run"])
    assert len(started) == 1
