"""An estimator in a package that pip has installed."""

import shutil
import subprocess

import pytest

import tfm
from installing import environment
from project import ERRORS, ROOT, Project, study

pytestmark = pytest.mark.slow

PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "mypkg"
version = "0.1"
"""
FIT = """
import yaml  # whose version is looked up in pip's records
{top}
def fit(x, ranks, h0):
    from .choice import COLUMN
    return [x[0, :, [COLUMN]].T, x[0, :2].T]
"""


def researcher(folder, flags):
    """A project with an environment of its own, and a way to install mypkg there anew."""
    python, source = folder / "environment/bin/python", folder / "code"
    (environment(folder / "environment") / "tfm.pth").write_text(str(ROOT / "src"))

    # An editable package is made of the user's own files, for which a late import needs `watch`.
    fit = FIT.format(top="import mypkg.choice" if flags else "")

    def install(column, unused=""):
        files = {"__init__.py": fit, "choice.py": f"COLUMN = {column}", "unused.py": unused}
        (source / "mypkg").mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (source / "mypkg" / name).write_text(text)
        (source / "pyproject.toml").write_text(PYPROJECT)
        pip = [python, "-m", "pip", "--quiet", "install", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--force-reinstall", *flags, source], check=True)

    return Project(folder / "study", command=[python, "-m", "tfm"]), install


def columns_taken(project):
    """For each method, the column of x that it took, which its error tells."""
    found = []
    for row in project.errors().query("mode == 1").itertuples():
        data = tfm.regenerate(row.scenario, 0, project / ERRORS)
        errors = [tfm.subspace_distance(data.x[0, :, k], data.loadings[0]) for k in range(4)]
        found.append(errors.index(pytest.approx(row.error)))
    return found


@pytest.mark.parametrize("flags", [[], ["--editable"]], ids=["plain", "editable"])
def test_a_package_counts_by_its_loaded_files_wherever_it_is_installed(tmp_path, flags):
    project, install = researcher(tmp_path / "cluster", flags)
    project.write("from mypkg import fit\n", "methods.py")
    estimators = {"named": "mypkg:fit", "imported": "methods.py:fit"}
    project.write({**study(methods="own", h0=1), "estimators": estimators})
    for column in (1, 2):  # under one version
        install(column)
        project.run(ERRORS, replicates=1)
        assert columns_taken(project) == [column, column]

    laptop, install = researcher(tmp_path / "laptop", flags)
    install(2, unused="k = 1")
    laptop.folder = shutil.copytree(project.folder, tmp_path / "laptop/deeper/study")
    assert "Nothing to be done" in laptop.run(ERRORS, "-n", replicates=1)
