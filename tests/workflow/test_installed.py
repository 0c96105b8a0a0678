"""The package as pip installs it, used from an empty folder without activating anything."""

import re
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest

import tfm
from project import ERRORS, ROOT, Project, study

SOURCES = [
    "src",
    "workflow",
    "config",
    "Snakefile",
    "environment.yml",
    "pyproject.toml",
    "README.md",
]


def install(folder, kind):
    """A new environment that borrows this one's dependencies, but not its tfm."""
    source, home = folder / "source", folder / "environment"
    source.mkdir()
    for name in [*SOURCES, ".gitignore"]:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    pip, options = (
        [home / "bin/python", "-m", "pip", "--quiet"],
        ["--no-deps", "--no-build-isolation"],
    )
    if kind == "wheel":
        subprocess.run([*pip, "wheel", *options, "--wheel-dir", folder, source], check=True)
        (target,) = folder.glob("*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
        for step in (["init", "-q"], ["add", "."], ["commit", "-qm", "All"]):
            subprocess.run([*git, *step], check=True)
        target = f"git+{source.as_uri()}"
    subprocess.run([*pip, "install", *options, "--ignore-installed", target], check=True)
    shutil.rmtree(source)
    project = Project(folder / "mes études", command=[home / "bin/tfm"])
    project.env["PATH"] = "/usr/bin:/bin"
    assert (packages / "tfm/bundled/Snakefile").exists()
    return project


def test_the_tutorial_from_a_wheel(tmp_path):
    """Its files are the code blocks that start with their name, and its commands the sh blocks."""
    project = install(tmp_path, "wheel")
    blocks = re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)
    for language, text in blocks:
        if language in ("python", "yaml"):
            project.write(text, text.split("\n")[0].removeprefix("# "))
        elif language == "sh":
            project.call(["bash", "-ec", f'tfm() {{ {project.command[0]} "$@"; }}\n{text}'])
    assert {"iTOPUP", "symmetric"} <= set(project.errors().method)
    assert project.errors().error.notna().all()
    assert (project / "figures/mine_errors.png").stat().st_size > 10_000


def test_a_git_install_runs_a_bundled_study(tmp_path):
    project = install(tmp_path, "git")
    project.run(ERRORS, study="paper", experiments="II-1", replicates=1)
    assert set(project.errors().method) == set(tfm.METHODS)


def test_init_never_overwrites_and_its_copies_are_used(project):
    mine = project.write(study(), "config/paper.yaml").read_text()
    output = project.call([*project.command, "init"])
    assert "kept  config/paper.yaml" in output
    assert (project / "config/paper.yaml").read_text() == mine
    assert (project / "profiles/slurm/config.yaml").exists()
    assert "Simulating d5x4" in project.call([*project.command, "run", "--dry-run"])


@pytest.mark.parametrize("flags", [["--help"], ["--version"], ["fit", "--help"], ["run", "--help"]])
def test_help_imports_nothing_heavy(project, flags):
    output = project.call([sys.executable, "-X", "importtime", "-m", "tfm", *flags])
    assert "Usage: tfm" in output or f"tfm {tfm.__version__}" in output
    assert not re.search(r"\| +(numpy|snakemake|pandas|matplotlib)$", output, re.MULTILINE)
