"""Messages name flags in the command and keywords in Python, and their advice works as typed."""

import ast
import re
import shlex
import warnings

import pytest

import tfm
from project import ROOT
from tfm.errors import InputError
from tfm.spelling import as_flags

FILES = ROOT / "tests/fixtures/files"
YEARS = "year,a,b\n2001,1.5,2\n2002,2.5,4\n2003,1,3\n2004,2,5\n"
MIXED = "geo,2001,2001Q1,2001Q2,2001M01\nn,9,1,2,9\ns,9,4,5,9\n"


def said(source, **keywords):
    """The warnings and the refusal of `tfm.read`, with a line for each."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tfm.FitWarning)
        try:
            tfm.read(source, **keywords)
            refusal = ""
        except InputError as error:
            refusal = f"Refused: {error}"
    return "\n".join([*(str(warning.message) for warning in caught), refusal])


@pytest.fixture
def saved(tmp_path):
    def saved(content):
        if not isinstance(content, str):
            return content
        (tmp_path / "table").write_text(content)
        return tmp_path / "table"

    return saved


@pytest.mark.parametrize(
    ("content", "given", "keyword", "flag"),
    [
        (YEARS.replace("2.5", "-999"), {}, "na_values='-999'", "--na-values=-999"),
        (YEARS.replace("2.5", "-999"), {}, "keep_codes=True", "--keep-codes"),
        (YEARS.replace("2.5", "no way"), {}, "na_values='no way'", "--na-values 'no way'"),
        (YEARS.replace("2.5", '"n,a"'), {}, "na_values='\"n,a\"'", "--na-values '\"n,a\"'"),
        ("t;a;b\n1;1.234;2\n2;999;4.000\n", {}, "decimal=','", "--decimal ,"),
        (FILES / "thousands.tsv", {}, "decimal='.'", "--decimal ."),
        (
            "day,a,b\n01/02/2020,1,2\n01/03/2020,3,4\n",
            {},
            "date_format='%m/%d/%Y'",
            "--date-format %m/%d/%Y",
        ),
        (FILES / "numeric_header.csv", {"shape": 6}, "header=True", "--header"),
        (FILES / "numeric_header.csv", {"shape": 6}, "header=False", "--no-header"),
        (FILES / "no_time.csv", {}, "shape=(6,)", "--shape 6"),
        (FILES / "matlab_flat.mat", {"shape": (3, 2)}, "order='F'", "--order F"),
        (MIXED, {"modes": "geo"}, "drop='????,*M*'", "--drop '????,*M*'"),
        (FILES / "array.rda", {"drop": "2"}, "drop='mode 1=2'", "--drop 'mode 1=2'"),
        ("n,2001,2002,2003\n1,1.5,2,3\n2,2,1,4\n", {}, "time='#1'", "--time '#1'"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_advice_works_as_typed(saved, content, given, keyword, flag):
    path = saved(content)
    with as_flags():
        assert flag in said(path, **given)
    in_python = said(path, **given)
    assert keyword in in_python
    assert not re.search(r"--[a-z]", in_python.replace(str(path), ""))

    name, _, literal = keyword.partition("=")
    value = ast.literal_eval(literal)
    if isinstance(value, str):  # the shell hands the command the same text
        assert shlex.split(flag)[-1].removeprefix("--na-values=") == value
    cured = said(path, **given | {name: value})
    assert keyword not in cured
    assert "Refused" not in cured


@pytest.mark.parametrize(
    ("content", "given", "python", "command"),
    [
        (YEARS.replace("2004", "2009"), {}, "and use tfm.impute.", "and give --missing impute."),
        (YEARS.replace("2.5", "-999"), {}, "' and use tfm.impute, or", "9 --missing impute, or"),
        (YEARS, {}, "`shape` arranges them", "--shape arranges them"),
        (YEARS, {"from_": 1990}, "from_='1990' leaves nothing", "--from 1990 leaves nothing"),
        (YEARS, {"time_axis": 0}, "`time_axis` does not apply", "--time-axis does not apply"),
        (YEARS, {"time": "year", "modes": "a"}, "needs `values` too", "needs --values too"),
        (YEARS + "2004,1,1\n", {}, "`time`, `modes` and `values`", "--time, --modes and --values"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_each_reader_gets_a_sentence_in_their_own_terms(saved, content, given, python, command):
    assert python in said(saved(content), **given)
    with as_flags():
        assert command in said(saved(content), **given)
