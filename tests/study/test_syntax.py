"""What of a source file counts for the name of a block."""

import glob
import os
import shutil
import subprocess
import sys

import pytest

from project import ROOT
from tfm.study.run import syntax

# What the syntax trees of Python 3.11, 3.12 and 3.13 spell differently.
CODE = """
class A:
    def f(self, x, *, y=None):
        return [], u"é", f"{x:>{y}}" "a" f"b{x!r:.2f}{y=}" f"", g()
"""


def digest(tmp_path, text, name="m.py"):
    (path := tmp_path / name).write_text(text, "utf-8")
    return syntax.canonical_r(path) if name.endswith(".R") else syntax.canonical(path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("None", "0"),
        ("[]", "()"),
        ("!r", ""),
        (".2f", ".3f"),
        ('"a"', '"c"'),
        ("*, ", ""),
        ("g()", "g(())"),
    ],
)
def test_every_change_of_python_counts(tmp_path, old, new):
    assert digest(tmp_path, CODE) != digest(tmp_path, CODE.replace(old, new))


def other_pythons():
    """One of each minor version that is at hand, beside this one."""
    for minor in {11, 12, 13, 14} - {sys.version_info.minor}:
        from_pyenv = glob.glob(os.path.expanduser(f"~/.pyenv/versions/3.{minor}.*/bin/python"))
        for python in filter(None, [*from_pyenv, shutil.which(f"python3.{minor}")]):
            if subprocess.run([python, "-V"], capture_output=True).returncode == 0:
                yield python
                break


@pytest.mark.slow
def test_another_python_gives_the_same_digests(tmp_path):
    if not (pythons := list(other_pythons())):
        pytest.skip("no other version of Python is at hand")
    digest(tmp_path, CODE)
    files = [tmp_path / "m.py", *(ROOT / "src").rglob("*.py")]
    script = (
        "import pathlib, sys; from tfm.study.run import syntax\n"
        "print(*(syntax.canonical(pathlib.Path(file)) for file in sys.argv[1:]))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    for python in pythons:
        command = [python, "-B", "-c", script, *files]
        found = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        assert found.split() == list(map(syntax.canonical, files)), python


@pytest.mark.parametrize(
    "code",
    [
        '"a # 1"',
        "'it\\'s # 1'",
        '"\\\\" ; "# 1"',
        "`a # 1`",
        "a %#1% b",
        'r"-(")" # 1)-"',
        '"a\n\n# 1"',
    ],
)
def test_in_r_a_comment_does_not_count_but_a_hash_in_a_string_does(tmp_path, code):
    plain = digest(tmp_path, f"x <- {code}\ny <- 0\n", "m.R")
    assert digest(tmp_path, f"# Ann's\nx <- {code}  # \"\n\n  # b\n  y <- 0 #", "m.R") == plain
    assert digest(tmp_path, f"x <- {code.replace('1', '2')}\ny <- 0\n", "m.R") != plain


SEVERAL = """
def helper(): return 1
def unused(): return 2
@register
def decorated(): return 3
def f(): return helper()
"""


@pytest.mark.parametrize(
    ("more", "counted"), [("", "13"), ("unused()", "123"), ("globals()['g']", "123")]
)
def test_a_function_depends_on_what_it_can_reach_in_its_file(tmp_path, more, counted):
    def digest_of_f(text):
        (tmp_path / "m.py").write_text(text + more)
        return syntax.canonical(tmp_path / "m.py", "f")

    before = digest_of_f(SEVERAL)
    changed = [n for n in "123" if digest_of_f(SEVERAL.replace(n, "0")) != before]
    assert changed == list(counted)


def test_imports_are_followed_within_the_package_alone(project):
    texts = {
        "p/a/start.py": "import other\nfrom . import near\ndef f():\n    from ..far import x",
        "p/a/near.py": "import p.b.deep",
        "p/far.py": "",
        "p/b/__init__.py": "",
        "p/b/deep.py": "not ( Python",
    }
    reached = [project.write(text, name) for name, text in texts.items()]
    for name in ("other.py", "p/a/far.py", "p/near.py"):
        project.write("", name)
    top = project.write("import p.near", "p/__init__.py")
    assert syntax.with_imports(reached[:1], project / "p", but=top) == set(reached)
