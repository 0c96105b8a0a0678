"""Installing the package as a user would."""

import shutil
import subprocess
import sysconfig
import venv

from project import ROOT, Project

SOURCES = [
    "src",
    "workflow",
    "config",
    "Snakefile",
    "environment.yml",
    "pyproject.toml",
    "README.md",
    "LICENSE",
]


def environment(home):
    """A new environment that borrows this one's dependencies. Returns its site-packages."""
    venv.create(home, symlinks=True)
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    return packages


def install(folder, kind):
    """A project whose command is a tfm of its own, installed from a wheel or from git."""
    source, home = folder / "source", folder / "my environment é"
    source.mkdir()
    for name in [*SOURCES, ".gitignore"]:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    packages = environment(home)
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
