"""The fast reader of tables gives what the row-by-row reader gives, or leaves the file to it."""

import itertools
import random
from dataclasses import replace
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tfm.errors import InputError
from tfm.readers import source as read
from tfm.readers.formats import frames, text
from tfm.readers.layouts import locate
from tfm.readers.options import Options

OPTIONS = {
    "long": Options(time=["when"], modes=["place", "kind"], values=["v"]),
    "wide": Options(shape=[3, 2]),
    "bare": Options(shape=[3, 2]),
    "across": Options(modes=["place", "kind"]),
}
PLACES, KINDS = ["01", "NA", "Zürich"], ["a", "b c"]
TIMES = [
    [str(1990 + t) for t in range(40)],
    [f"{1990 + t // 12}.{t % 12 + 1}" for t in range(40)],
    list(pd.date_range("2020-01-20", periods=40).strftime("%d/%m/%Y")),
    list(pd.date_range("2020-01-20", periods=40, freq="h").strftime("%F %T")),
]
ODD_CELLS = [
    *("", " ", "NA", " na", "nAn", "-nan", "inf", "1e999", "..", ":", "-99", "0x10", "1_0", "+3"),
    *(" 7 ", "1,5", "1.5", "1.234", '"1,234"', '"2"', ' "2"', "12%", "4 b", "x", '"a\nb"', 'a"b'),
    *("Zu\u0308rich", "\u200b01", "1", "Total", "# c", "1e-3", ".5", "5.", "1d2", "\t3"),
]


def table(layout, times):
    x = np.random.default_rng(0).normal(0, 50, (len(times), 6)).round(2).tolist()
    keys = list(itertools.product(PLACES, KINDS))
    if layout == "long":
        rows = [
            [t, *key, v]
            for t, row in zip(times, x, strict=True)
            for key, v in zip(keys, row, strict=True)
        ]
        return [["when", "place", "kind", "v"], *rows]
    if layout == "across":
        return [["place", "kind", *times], *([*key, *v] for key, *v in zip(keys, *x, strict=True))]
    rows = [["when", *map("_".join, keys)], *([t, *row] for t, row in zip(times, x, strict=True))]
    return [row[layout == "bare" :] for row in rows]


def outcome(path, options):
    notes = []
    try:
        data = read.read_dataset(path, options, notes)
    except InputError as error:
        return str(error)
    values = np.nan_to_num(data.values, nan=-1e9).tolist()
    return values, data.times, data.modes, data.labels, notes


def both(path, options):
    with mock.patch.object(text, "SMALL", 0):
        fast = outcome(path, options)
    typed = frames.table_of
    with mock.patch.object(frames, "table_of", lambda *a: replace(typed(*a), fast=lambda _: None)):
        return fast, outcome(path, options)


@pytest.mark.slow
@settings(max_examples=150)
@given(
    layout=st.sampled_from(list(OPTIONS)),
    times=st.sampled_from(TIMES),
    style=st.sampled_from(
        [(",", "."), (";", "."), (";", ","), ("\t", ","), (" ", "."), (", ", ".")]
    ),
    end=st.sampled_from(["\n", "\r\n", "\r", ",\n", "\n\n"]),
    title=st.sampled_from(["", "\ufeff", 'A "title"\n\n']),
    odd=st.lists(st.sampled_from([*ODD_CELLS, None]), max_size=2),
    seed=st.integers(0, 99),
)
def test_text(tmp_path_factory, layout, times, style, end, title, odd, seed):
    delimiter, mark = style
    rows = [
        [str(cell).replace(".", mark) if isinstance(cell, float) else cell for cell in row]
        for row in table(layout, times)
    ]
    rng = random.Random(seed)
    for cell in odd:
        row = rng.choice(rows[1:])
        if cell is None:
            rows.append(list(rng.choice([row, rows[0], row[:1]])))
        else:
            row[rng.randrange(len(row))] = cell
    path = tmp_path_factory.getbasetemp() / "table.csv"
    path.write_bytes((title + "".join(delimiter.join(row) + end for row in rows)).encode())
    fast, careful = both(path, OPTIONS[layout])
    assert fast == careful


@pytest.mark.parametrize("column", [1, 3], ids=["label", "value"])
def test_each_odd_cell_below_the_first_rows(tmp_path, column):
    for cell in ODD_CELLS:
        rows = table("long", TIMES[0][:6])
        rows[-2][column] = cell
        (tmp_path / "a").write_bytes("\n".join(",".join(map(str, row)) for row in rows).encode())
        fast, careful = both(tmp_path / "a", OPTIONS["long"])
        assert fast == careful, cell


@pytest.mark.slow
@given(
    layout=st.sampled_from(list(OPTIONS)),
    times=st.sampled_from(TIMES),
    dtype=st.sampled_from(["float64", "float32", "Float64", "str"]),
    holes=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 99)), max_size=2),
)
def test_parquet(tmp_path_factory, layout, times, dtype, holes):
    header, *rows = table(layout, times)
    for i, j in holes:
        rows[i % len(rows)][j % len(header)] = None
    frame = pd.DataFrame(rows, columns=header)
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("number"), dtype))
    frame.to_parquet(path := tmp_path_factory.getbasetemp() / "table.parquet")
    fast, careful = both(path, OPTIONS[layout])
    assert fast == careful


@pytest.mark.parametrize("layout", OPTIONS)
def test_plain_files_are_not_read_row_by_row(tmp_path, monkeypatch, layout):
    header, *rows = table(layout, TIMES[0])
    frame = pd.DataFrame(rows, columns=header)
    frame.iloc[3, -1] = np.nan
    frame.to_parquet(tmp_path / "a")
    frame.to_csv(tmp_path / "b", index=False, na_rep="NA")
    frame.to_csv(tmp_path / "c.gz", index=False, sep=";", decimal=",")
    expected = outcome(tmp_path / "b", OPTIONS[layout])
    assert np.shape(expected[0]) == (40, 3, 2)
    monkeypatch.setattr(text, "SMALL", 0)
    monkeypatch.delattr(locate, "_first_table")
    for path in tmp_path.iterdir():
        assert outcome(path, OPTIONS[layout]) == expected
