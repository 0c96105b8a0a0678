"""The files around the code agree with it."""

import re
import runpy
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import tfm
from project import ROOT
from tfm.study.spec.fields import Section
from tfm.study.spec.settings import RunSettings
from tfm.study.spec.study import Study

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", ROOT / "benchmarks/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_conda_environment_agrees_with_pyproject():
    *packages, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    named_as_on_pypi = {re.sub("-(base|minimal)", "", package) for package in packages}
    assert named_as_on_pypi == {
        *PROJECT["dependencies"],
        "pip",
        "python" + PROJECT["requires-python"],
    }
    assert pip == {"pip": ["--editable ."]}


def test_the_pins_meet_the_ranges():
    files = ROOT / "requirements.txt", ROOT / "tests/requirements.txt"
    lines = [line for file in files for line in file.read_text().splitlines() if line[0] != "#"]
    pins = {
        canonicalize_name(name): version for name, version in (line.split("==") for line in lines)
    }
    for text in PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]:
        wanted = Requirement(text)
        assert wanted.specifier.contains(pins[canonicalize_name(wanted.name)]), text


def test_every_public_name_loads_and_has_a_docstring_for_the_reference():
    values = {name: getattr(tfm, name) for name in tfm.__all__}
    assert [name for name, value in values.items() if callable(value) and not value.__doc__] == []
    assert [name for name, value in values.items() if not callable(value)] == [
        "ESTIMATORS",
        "METHODS",
    ]


def test_every_key_of_a_study_file_is_documented():
    pages = (ROOT / f"docs/{name}.md" for name in ("study-files", "own-code", "results"))
    keywords = (f"`{name}`" for name in re.findall(r"(\w+) : ", tfm.Model.__doc__))
    page = "".join([*(page.read_text() for page in pages), *keywords])

    def sections(kind):
        return [kind, *(found for below in kind.__subclasses__() for found in sections(below))]

    assert {Study, RunSettings} <= set(sections(Section))
    assert [
        key for s in sections(Section) for key in s.model_fields if f"`{key}`" not in page
    ] == []


def test_the_readme_leads_to_every_page():
    """Its table is the site's contents too. `make site` checks the links themselves."""
    listed = re.findall(r"\]\((\S+\.md)\)", PAGES[0].read_text().partition("## Manual")[2])
    assert sorted(ROOT / page for page in listed) == sorted(PAGES[1:])


@pytest.mark.parametrize("name", ["README.md", "docs/inference.md", "docs/your-data.md"])
def test_the_python_in_the_docs_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    scope = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(), re.DOTALL):
        exec(block, scope)
    assert scope["fit"].converged


@pytest.mark.slow
def test_the_walk_through_and_the_readmes_fit_run_as_typed(tmp_path):
    script = runpy.run_path(str(ROOT / "docs/walkthrough.py"))
    assert script["sales"]() == (ROOT / "examples/sales.csv").read_text()
    assert script["page"](tmp_path) == script["PAGE"].read_text("utf-8")
    command = re.search(r"^tfm fit (.*\\\n)*.*", (ROOT / "README.md").read_text(), re.MULTILINE)[0]
    assert "Ranks: 1,2" in script["printed"](command, tmp_path)


@pytest.mark.slow
def test_the_readmes_estimator_runs_as_typed(project):
    readme = (ROOT / "README.md").read_text()
    for text, name in re.findall(r"```\w+\n(# (mine\.\w+).*?)```", readme, re.DOTALL):
        project.write(text, name)
    project.call([*project.command, *re.search(r"^tfm (run .*)", readme, re.MULTILINE)[1].split()])
    rows = tfm.read_results(project / "results/mine/errors.parquet").query("lam == 4")
    assert set(rows.method) == {*tfm.METHODS, "mine"}
    assert rows.query("method == 'mine'").error.median() < 0.2
    assert (project / "results/mine/index.html").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_generated_tables_are_filled_and_pictures_are_small(page):
    text = page.read_text()
    assert not re.search(r"<!-- \S+ -->\s*<!-- end -->", text)
    for picture in re.findall(r'<img src="([^"]+)"', text):
        assert (page.parent / picture).stat().st_size < 150_000


def test_the_manuals_ledger_has_the_claims_as_the_study_states_them():
    claims = yaml.safe_load((ROOT / "config/paper.yaml").read_text())["claims"].values()
    page = (ROOT / "docs/claims.md").read_text()
    assert [claim for claim in claims if f"| {claim['statement']} |" not in page] == []
