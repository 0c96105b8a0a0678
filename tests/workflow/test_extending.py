"""The examples of docs/development.md, added to a copy of the package."""

import re

import pytest

from project import ERRORS, ROOT, study

pytestmark = pytest.mark.slow


def test_one_file_and_one_line_each_and_no_other_is_recomputed(project):
    package = project.editable_package()
    project.write(content := study(methods=["iTOPUP", "PE"]))
    project.run(ERRORS)
    before = project.blocks()

    page = (ROOT / "docs/development.md").read_text()
    for code, folder, name in re.findall(
        r"```python\n(# src/tfm/([\w/]+)/(\w+).py.*?)```", page, re.DOTALL
    ):
        (package / folder / f"{name}.py").write_text(code)
        registry = package / folder / "registry.py"
        registry.write_text(registry.read_text().replace("_MODULES = (", f"_MODULES = ({name!r},"))
    new = {"generator": "walk", "parameters": {"n": 50}, "metrics": "unexplained"}
    content["experiments"]["new"] = {**new, "methods": "differenced"}
    project.write(content)
    assert " 1 block to compute" in project.run(ERRORS)
    assert before.items() <= project.blocks().items()
    rows = project.errors().query("experiment == 'new'")
    assert rows.error.between(0, 0.9).all()
    assert rows.unexplained.between(0, 1).all()
