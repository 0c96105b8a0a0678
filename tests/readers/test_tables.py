"""Tables as people save them give the array of the clean file, or a message."""

import gzip
import random
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tfm.errors import InputError

X = np.round(np.random.default_rng(0).normal(0, 900, (15, 3, 2)), 2)
DAYS = [date(2019, 12, 24) + timedelta(i) for i in range(15)]
PLACES, KINDS = ["01", "NA", "Zürich"], ["$a", "=b"]
LONG = [["day", "place", "kind", "value"]] + [
    [str(DAYS[t]), PLACES[i], KINDS[j], str(X[t, i, j])] for t, i, j in np.ndindex(X.shape)
]
ACROSS = [["place", "kind", *map(str, DAYS)]] + [
    [PLACES[i], KINDS[j], *map(str, X[:, i, j])] for i, j in np.ndindex(3, 2)
]
WIDE = [["place", *(p for p in PLACES for _ in KINDS)], ["kind", *KINDS * 3]] + [
    [str(day), *map(str, x.ravel())] for day, x in zip(DAYS, X, strict=True)
]
LAYOUTS = {
    "long": (LONG, 1, {"time": ["day"], "modes": ["place", "kind"], "values": ["value"]}),
    "wide": (WIDE, 2, {}),
    "across": (ACROSS, 1, {"modes": ["place", "kind"]}),
}


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def each(rows, change):
    return [[change(cell) for cell in row] for row in rows]


def numbers(rows, form):
    return each(rows, lambda cell: form(float(cell)) if "." in cell else cell)


def days(rows, form):
    return each(rows, lambda c: format(date.fromisoformat(c), form) if c.count("-") == 2 else c)


SAVINGS = {
    "clean": lambda rows, n: text(rows),
    "bom": lambda rows, n: text(rows, end="\r\n").encode("utf-8-sig"),
    "utf-16 tabs": lambda rows, n: text(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda rows, n: text(rows).encode("utf-16-be"),
    "cp1252": lambda rows, n: text(rows).encode("cp1252"),
    "decomposed accents": lambda rows, n: text(rows).replace("ü", "u\u0308"),
    "gzip": lambda rows, n: gzip.compress(text(rows).encode()),
    "old mac": lambda rows, n: text(rows, end="\r"),
    "spaces": lambda rows, n: text(rows, "   "),
    "decimal commas": lambda rows, n: text(each(rows, lambda c: c.replace(".", ",")), ";"),
    "sep line": lambda rows, n: "sep=|\n" + text(rows, "|"),
    "thousands": lambda rows, n: text(numbers(rows, lambda v: f'"{v:,.2f}"')),
    "accounts": lambda rows, n: text(numbers(rows, lambda v: f"(${-v})" if v < 0 else f"${v}")),
    "padded": lambda rows, n: text(each(rows, lambda c: f"  {c} "), end=",,\n"),
    "quoted": lambda rows, n: text(each(rows, lambda c: f' "{c}"')),
    "titles": lambda rows, n: "Sales, by place, 2019\n2020\n\nSource: us\n" + text(rows),
    "blank rows": lambda rows, n: text(rows[:n]) + text(rows[n:], end="\n,,\n"),
    "footer": lambda rows, n: text([*rows, ["Total", "", *rows[-1][2:]], [], ["Copyright 2020"]]),
    "shuffled": lambda rows, n: text(rows[:n] + random.Random(0).sample(rows[n:], len(rows) - n)),
    "stacked": lambda rows, n: text([*rows, [], ["Next table"], *numbers(rows, lambda v: "7")]),
    "stacked tight": lambda rows, n: text([*rows, *numbers(rows, lambda v: "7")]),
    "pages": lambda rows, n: text(rows[:5] + rows[:n] + rows[5:]),
    **{
        form: lambda rows, n, form=form: text(days(rows, form), ";")
        for form in (
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%d-%b-%y",
            "%a, %B %d, %Y",
            "%FT00:00:00Z",
        )
    },
}


def is_clean(data):
    assert data.values.shape == X.shape
    np.testing.assert_array_equal(data.values, X)
    return (data.times, data.labels) == ([str(day) for day in DAYS], [PLACES, KINDS])


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_saving_reads_as_the_clean_file(read, layout, saving):
    rows, header, options = LAYOUTS[layout]
    assert is_clean(read(SAVINGS[saving](rows, header), **options))
    assert any("several tables" in note for note in read.notes) == saving.startswith("stacked")


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_workbooks(read, layout):
    rows, header, options = LAYOUTS[layout]
    book = openpyxl.Workbook()
    book.active.append(["A title"])
    for row in rows[:header]:
        book.active.append(row)
    for row in numbers(rows[header:], float):
        book.active.append([datetime.fromisoformat(row[0]), *row[1:]])
    for cell in (cell for row in book.active for cell in row if cell.value == "=b"):
        cell.data_type = "s"
    if layout == "wide":
        (
            book.active.merge_cells("B2:C2"),
            book.active.merge_cells("D2:E2"),
            book.active.merge_cells("F2:G2"),
        )
    assert is_clean(read(book.save, **options))


def test_tables_from_pandas(read):
    columns = pd.MultiIndex.from_product([PLACES, KINDS], names=["place", "kind"])
    wide = pd.DataFrame(X.reshape(15, 6), pd.DatetimeIndex(DAYS, name="day"), columns)
    long = wide.stack([0, 1]).rename("value").reset_index()
    for save in (wide.to_csv, wide.to_parquet):
        assert is_clean(read(save))
    for save in (long.to_csv, long.to_parquet, long.set_index("day").to_parquet):
        assert is_clean(read(save, time=["DAY"], modes=["Place", "kind"], values=["value"]))
    by_kind = wide.stack(0).reset_index()
    assert is_clean(read(by_kind.to_csv, time=["day"], modes=["place"], values=KINDS))


def test_shape_arranges_the_columns(read):
    plain = [["day", *"abcdef"], *WIDE[2:]]
    named = [["day", *(f"{p}_{k}" for k in KINDS for p in PLACES)]]
    named += [[row[0], *row[1::2], *row[2::2]] for row in WIDE[2:]]
    assert is_clean(read(text(named), shape=[3, 2]))
    for rows in (plain, plain[1:], [row[1:] for row in plain], [row[1:] for row in plain[1:]]):
        np.testing.assert_array_equal(read(text(rows), shape=[3, 2]).values, X)
    numbered = [[str(i or ""), *row] for i, row in enumerate(plain)]
    np.testing.assert_array_equal(read(text(numbered), shape=[3, 2], time=["day"]).values, X)
    assert read(text(plain)).values.shape == (15, 6)
    with pytest.raises(InputError, match="column 1 does not look like time"):
        read(text([row[1:] for row in plain]))


def test_a_wide_table_with_more_than_its_series(read):
    assert is_clean(read(text([[*row[1:], row[0]] for row in WIDE])))
    assert is_clean(read(text([[*row, "checked"] for row in WIDE])))
    assert "Left out column 8" in read.notes[0]
    names = ["day", *(f"{p}_{k}" for p in PLACES for k in KINDS)]
    assert is_clean(read(text([names, ["", *["kg", "m"] * 3], *WIDE[2:]]), shape=[3, 2]))


@pytest.mark.parametrize(
    "times",
    [
        ["9", "10", "11"],
        ["-1", "0", "1"],
        ["t9", "t10", "t11"],
        ["199912", "200001", "200002"],
        ["12.1999", "01.2000", "02.2000"],
        ["Dec 1999", "Jan 2000", "February 2000"],
        ["1999M12", "2000M1", "2000M2"],
        ["1999-00", "2000-01", "2001-02"],
        ["Q4 1999", "Q1 2000", "Q2 2000"],
        ["2020-W53", "2021-W1", "2021-W2"],
        ["2013-12-30/2014-01-05", "2014-01-06/2014-01-12", "2014-01-13/2014-01-19"],
        ["1/13/2020 11:00 PM", "1/14/2020", "1/14/2020 1:00 AM"],
        ["2020-10-25T02:30+02:00", "2020-10-25T02:00+01:00", "2020-10-25T02:30+01:00"],
    ],
    ids=lambda times: times[0],
)
def test_time_is_sorted_as_time(read, times):
    rows = [["when", "a", "b"], *([times[i], str(i), "0"] for i in (1, 2, 0))]
    assert read(text(rows), shape=[2]).values[:, 0].tolist() == [0, 1, 2]
    assert [note[:23] for note in read.notes] == ["Sorted the rows by time"]


def test_calendar_columns_of_a_wide_table_are_never_series(read):
    months = [(1998 + i // 12, i % 12 + 1, i) for i in range(15)][::-1]
    for header, line in {
        ",Year,Month,a,b": "{2},{0},{1},{2},7",
        "date,year,month,a,b": "{0}-{1}-01,{0},{1},{2},7",
        "date,a,b": "{0}.{1},{2},7",
    }.items():
        data = read("\n".join([header, *(line.format(*month) for month in months)]))
        assert data.values.tolist() == [[i, 7] for i in range(15)]


def test_time_in_several_columns_and_gaps(read):
    rows = "hour,day,month,year,v\n0,1,Jan,2021,2\n23,31,12,2020,1\n1,1,1,2021,NA\n5,1,1,2021,4\n"
    data = read(rows, time=["hour", "day", "month", "year"], values=["v"])
    np.testing.assert_array_equal(data.values[:, 0], [1, 2, np.nan, 4])
    assert "1 gap, the first between 2021-01-01 01:00:00 and 2021-01-01 05:00:00" in read.notes[0]


def test_ambiguity_is_refused_and_the_option_cures_it(read):
    months = "day,a,b\n01/02/2020,1,2\n01/03/2020,3,4\n02/01/2020,5,6\n"
    with pytest.raises(InputError, match="--date-format %d/%m/%Y or --date-format %m/%d/%Y"):
        read(months)
    assert read(months, date_format="%d/%m/%Y").values[:, 0].tolist() == [5, 1, 3]
    grouped = "t;a;b\n1;1.234;2\n2;999;4.000\n"
    with pytest.raises(InputError, match=r"line 2, column 2: '1\.234'.*--decimal"):
        read(grouped)
    assert read(grouped, decimal=",").values[0, 0] == 1234


def changed(line, column, value):
    rows = [list(row) for row in LONG]
    rows[line - 1][column] = value
    return text(rows)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (text([*LONG, LONG[3]]), {}, "duplicate keys.*lines 4 and 92.*place 'NA'"),
        (changed(5, 3, "abc"), {}, "line 5, column 4: 'abc' is not a finite number.*--na-values"),
        (changed(5, 3, "1,5"), {}, "line 5.*5 cells"),
        (changed(5, 0, "soon"), {}, "line 5.*no readable time"),
        (changed(91, 0, ""), {}, "line 91.*no readable time"),
        (changed(5, 0, "2019-13-45"), {}, "'2019-13-45' is not a date"),
        (changed(5, 1, ""), {}, "line 5.*nothing under 'place'"),
        (text(LONG), {"values": ["valeu"]}, "did you mean 'value'"),
        (text(LONG), {"values": []}, "needs --values too"),
        (text(LONG), {"modes": [], "values": []}, "long table"),
        (text(LONG), {"time_axis": 1}, "does not apply"),
        (text([*WIDE, WIDE[4]]), None, "duplicate time 2019-12-26, on lines 5 and 18"),
        (text(LONG[:1]), {}, "no row has a time"),
        ("", {}, "is empty"),
        (gzip.compress(text(LONG).encode())[:-30], {}, "damaged"),
        (bytes(range(256)), {}, "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_wrong_tables_are_named(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **({} if options is None else LAYOUTS["long"][2] | options))


def test_a_sparse_table_is_refused_before_its_array_is_made(read):
    rows = [["t", "a", "b", "v"], *([str(i)] * 4 for i in range(2000))]
    with pytest.raises(InputError, match="64000 MB, past the limit of 2000 MB"):
        read(text(rows), time=["t"], modes=["a", "b"], values=["v"])
