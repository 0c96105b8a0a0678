import pytest

from project import ERRORS, Project, study


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The errors of two small scenarios, computed on one core. Not to be changed."""
    project = Project(tmp_path_factory.mktemp("reference"))
    project.write(study(T=[40, 60]))
    project.run(ERRORS, "--cores", "1")
    return project


@pytest.fixture
def computed(reference, project):
    return reference.clone(project.folder)
