"""The command's messages name flags, and Python's name keywords."""

import ast
import re

import numpy as np
import pytest

import tfm
from project import ROOT
from tfm.spelling import as_flags, option


def texts_for_both(node):
    """The strings in some code, but for docstrings and the command's half of `either`."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.keyword) and node.arg == "command":
        return
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in ast.iter_child_nodes(node):
        yield from texts_for_both(child)


def test_no_message_that_python_can_raise_holds_a_flag():
    package = ROOT / "src/tfm"
    files = [
        file
        for file in package.rglob("*.py")
        if file.relative_to(package).parts[0] not in ("cli", "study", "spelling.py")
    ]
    assert len(files) > 100
    flags = [
        (file.name, text)
        for file in files
        for text in texts_for_both(ast.parse(file.read_text()))
        if re.search(r"--[a-z]", text)
    ]
    assert flags == []


@pytest.mark.parametrize(
    ("name", "value", "flag", "keyword"),
    [
        ("from_", "2001", "--from 2001", "from_='2001'"),
        ("header", False, "--no-header", "header=False"),
        ("na_values", -99, "--na-values=-99", "na_values=-99"),
        ("drop", "a b", "--drop 'a b'", "drop='a b'"),
        ("time_axis", 0, "--time-axis 0", "time_axis=0"),
    ],
)
def test_an_option_is_spelled_as_it_would_be_typed(name, value, flag, keyword):
    with as_flags():
        assert option(name, value) == flag
    assert option(name, value) == keyword


def test_python_is_told_keywords():
    with pytest.raises(ValueError, match="transform='log' needs positive values"):
        tfm.read(np.zeros((5, 2)), transform="log")
    with pytest.raises(ValueError, match=r"shape=\(0, 2\) must be positive .* shape=\(4, 4\)"):
        tfm.read(np.zeros((5, 2)), shape=(0, 2))
