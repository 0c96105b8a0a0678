import os
from pathlib import Path

import pytest
from hypothesis import settings

from project import ROOT, Project

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already run side by side

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "a study, déjà vu")


@pytest.fixture
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def external():
    """Other people's files, which are not part of the project. See docs/development.md."""

    def find(name):
        path = Path(os.environ.get("TFM_EXTERNAL", ROOT.parent / "shared"), name)
        if not path.exists():
            pytest.skip(f"{name} is not at hand")
        return path

    return find
