"""Tables as agencies and statistical programs write them."""

import numpy as np
import pandas as pd
import pytest

from project import ROOT
from tfm.errors import InputError

FILES = ROOT / "tests/fixtures/files"
X = pd.read_csv(FILES / "months.csv", index_col=0).to_numpy()
NAMES = list("abcdef")
MONTHS = [f"{2001 + i // 12}-{i % 12 + 1:02}-01" for i in range(24)]


def said(read):
    return "\n".join(read.notes)


def csv(**columns):
    """X, after these columns."""
    return pd.DataFrame(columns | dict(zip(NAMES, X.T, strict=True))).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "span", "named"),
    [
        ("row_numbers.csv", ["2001-01-01", "2002-12-01"], ["'rownames'"]),
        ("code_rows.csv", ["2001-03-01", "2006-12-01"], ["'factors,", "'transform,"]),
        ("two_digit_years.csv", ["90", "13"], []),
        ("old.xls", ["2001-01-01", "2002-12-01"], []),
        ("weeks.csv", ["2001 W01", "2001 W24"], []),
        ("months.csv", ["2001-M01", "2002-M12"], []),
        ("r_write_table.txt", ["2001-01-01", "2002-12-01"], []),
        ("business_days.csv", ["2021-01-04", "2021-02-04"], []),
    ],
)
def test_wide_files(read, name, span, named):
    data = read(FILES / name, shape=[6])
    np.testing.assert_array_equal(data.values, X)
    assert (data.labels, [data.times[0], data.times[-1]]) == ([NAMES], span)
    assert len(read.notes) == len(named)
    assert all(word in note for word, note in zip(named, read.notes, strict=True))


def test_only_one_reading_of_the_dates_is_evenly_spaced(read):
    data = read(FILES / "transform_row.csv")
    assert data.times == [str(month)[:10] for month in pd.date_range("2001", periods=60, freq="MS")]
    assert data.values[1, 0] == 100.18
    assert "Transform:" in said(read)
    with pytest.raises(InputError, match="which is the day"):
        read("\n".join((FILES / "transform_row.csv").read_text().splitlines()[:14]))


@pytest.mark.parametrize(
    "extra",
    [
        {"": range(24)},
        {"Unnamed: 0": range(500, 20, -20)},
        {"k": range(101, 125)},
        {"X": range(1, 25), "rownames": range(3, 27)},
        {"month": [i % 12 + 1 for i in range(24)]},
    ],
    ids=str,
)
def test_counters_and_saved_indexes_are_never_series(read, extra):
    for time in ({"date": MONTHS}, {"time": np.round(2001 + np.arange(24) / 12, 3)}):
        np.testing.assert_array_equal(read(csv(**extra, **time)).values, X)
        assert "Left out column" in said(read)


def test_a_counter_after_the_time_or_before_an_unnamed_one(read):
    np.testing.assert_array_equal(read(csv(date=MONTHS, trend=range(1, 25))).values, X)
    assert "2 ('trend'): row numbers" in said(read)
    assert read(csv(date=MONTHS, trend=range(1, 25)), shape=[7]).values[-1, 0] == 24
    data = read(csv(n=range(1, 25), ym=[month[:7].replace("-", "") for month in MONTHS]))
    assert (data.values.shape, data.times[-1]) == ((24, 6), "200212")
    assert read(csv(year=range(2001, 2025), HR=[7, 9] * 12)).labels == [["HR", *NAMES]]


def test_rows_of_codes_with_holes_or_under_two_header_rows(read):
    body = csv(date=MONTHS).split("\n", 1)[1]
    data = read("date,a,b,c,d,e,f\nfactors,,1,1,,,1\ntcode,1,2,3,4,5,6\n" + body)
    assert data.labels == [NAMES]
    assert "factors" in said(read)
    assert "tcode" in said(read)
    data = read("place,n,n,s,s,w,w\nkind,x,y,x,y,x,y\ntransform,5,5,2,1,5,2\n" + body)
    np.testing.assert_array_equal(data.values, X.reshape(24, 3, 2))
    for stamp in ("", "2000-l2-01"):
        with pytest.raises(InputError, match=r"line 2 .* no readable time"):
            read(f"date,a,b,c,d,e,f\n{stamp},0.5,0.1,0.2,0.4,0.3,0.7\n" + body)


def test_a_series_is_not_taken_for_time(read):
    steady = csv(z=np.round(np.cumsum(1 + X[:, 0] / 100), 3))
    for content in (FILES / "no_time.csv", steady, csv(z=np.arange(24) ** 2)):
        with pytest.raises(InputError, match=r"does not look like time.*--shape [67]"):
            read(content)
    assert read(FILES / "no_time.csv", shape=[6]).values[0, 0] == 100.05


def test_a_header_of_numbers_is_not_taken_for_an_observation(read):
    body = csv().split("\n", 1)[1]
    for content in (
        FILES / "numeric_header.csv",
        "0.25,0.5,1,2,5,10\n" + body,
        "3,1,2,0,5,4\n" + body,
    ):
        with pytest.raises(InputError, match=r"line 1 .*--header.*--no-header"):
            read(content, shape=[3, 2])
        np.testing.assert_array_equal(read(content, shape=[6], header=True).values, X)
        assert len(read(content, shape=[6], header=False).values) == 25
    np.testing.assert_array_equal(read("0,1,2,3,4,5\n" + body, shape=[6]).values, X)


def test_codes_in_a_table_without_time(read):
    content = csv().replace("\n", "\n0,1,1,0,1,1\n5,5,2,1,5,2\n", 1)
    with pytest.raises(InputError, match=r"line 2 .*--header"):
        read(content, shape=[6])
    np.testing.assert_array_equal(read(content, shape=[6], header=True).values, X)


def test_a_second_time_among_the_series_is_pointed_out(read):
    read(csv(date=MONTHS, stamp=pd.to_datetime(MONTHS).astype("int64")))
    assert "--drop '#2'" in said(read)


def test_drop(read):
    data = read(csv(date=MONTHS, total=X.sum(axis=1)), drop=["Total", "#8"], shape=[5])
    np.testing.assert_array_equal(data.values, X[:, :5])
    np.testing.assert_array_equal(read(csv(z=X[:, 0]), drop=["z"], shape=[6]).values, X)
    grouped = "place,n,,s,,w,\nkind,x,y,x,y,x,y\n" + csv(date=MONTHS).split("\n", 1)[1]
    np.testing.assert_array_equal(read(grouped, drop=["s"]).values, X.reshape(24, 3, 2)[:, ::2])
    with pytest.raises(InputError, match="did you mean 'total'"):
        read(csv(date=MONTHS, total=X[:, 0]), drop=["totl"])


def test_order(read):
    data = read(csv(date=MONTHS), shape=[3, 2], order="F")
    np.testing.assert_array_equal(data.values, X.reshape(24, 2, 3).swapaxes(1, 2))


ACROSS = pd.read_csv(FILES / "years_across_numbered.csv", index_col=0)
Y = ACROSS.iloc[:, 2:].to_numpy().T.reshape(12, 4, 2)


@pytest.mark.parametrize(
    ("name", "modes"),
    [
        ("years_across_numbered.csv", ["country", "indicator"]),
        ("years_across_titled.csv", ["Country Code", "Indicator Code"]),
        ("years_across_flags.tsv", ["geo", "unit"]),
    ],
)
def test_years_across(read, name, modes):
    data, expected = read(FILES / name, modes=modes), Y.copy()
    if "flags" in name:
        expected[0, 0, 0] = np.nan
        assert "flags beside the values: b" in said(read)
    np.testing.assert_array_equal(data.values, expected)
    assert (data.modes, data.times[::11]) == (modes, ["2001", "2012"])
    with pytest.raises(InputError, match=f"times across its columns.*--modes.*{modes[0]}"):
        read(FILES / name)


@pytest.mark.parametrize("form", ["{0} [YR{0}]", "X{0}", "yr{0}", "{0}-12-31", "{0}.0"])
def test_the_headings_notes_and_footers_of_a_download(read, form):
    table = ACROSS.astype(object).iloc[:, [0, 1, *range(13, 1, -1)]]
    table.iloc[0, 5] = ".."
    table.insert(2, "2013", "n/a")
    table = table.rename(columns=lambda name: form.format(name) if name.isdecimal() else name)
    table["Estimates Start After"] = 2010
    footer = ",,,\nData from database: WDI,,\nSpecial value\n:,not available\n"
    data, expected = (
        read(table.to_csv(index=False) + footer, modes=["country", "indicator"]),
        Y.copy(),
    )
    expected[8, 0, 0] = np.nan
    np.testing.assert_array_equal(data.values, expected)
    for word in ("Estimates Start After", "Data from database", "which are empty"):
        assert word in said(read)


def test_a_repeated_header_of_years_is_no_series(read):
    lines = ACROSS.to_csv(index=False).splitlines(keepends=True)
    data = read("".join(lines[:4] + lines[:1] + lines[4:]), modes=["country", "indicator"])
    np.testing.assert_array_equal(data.values, Y)


def test_rows_of_status_letters_are_named_but_odd_values_refused(read):
    content = "geo,2001,2002,2003\nn,1,2,3\nn,E,,B\ns,4,5,6\n"
    assert read(content, modes=["geo"]).values.T.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert "line 3 ('n, E, , B')" in said(read)
    with pytest.raises(InputError, match=r"--na-values=-$"):
        read(content + "w,-,-,7\n", modes=["geo"])


def test_periods_of_several_lengths_across(read):
    content = "geo,2001,2001Q1,2001Q2,2001Q3,2001M01\nn,9,1,2,3,9\ns,9,4,5,6,9\nSource: IMF\n"
    with pytest.raises(InputError, match=r"mixes periods.*--drop"):
        read(content, modes=["geo"])
    assert read(content, modes=["#1"], drop=["????", "*M*"]).values.T.tolist() == [
        [1, 2, 3],
        [4, 5, 6],
    ]
    with pytest.raises(InputError, match=r"duplicate keys.*--modes"):
        read(FILES / "years_across_numbered.csv", modes=["country"])


def test_a_transposed_table_is_not_read_with_its_rows_as_time(read):
    table = pd.DataFrame(X.T, [f"s{i}" for i in range(6)], MONTHS).rename_axis("date")
    with pytest.raises(InputError, match="times across its columns"):
        read(table.to_csv)
    np.testing.assert_array_equal(read(table.to_csv, modes=["date"]).values, X)


@pytest.mark.parametrize(
    ("odd", "usual"), [("APPLES", "apples"), ("red\xa0apples", "red apples"), ("1.0", "1")]
)
def test_one_label_in_two_spellings(read, odd, usual):
    content = (FILES / "label_case.csv").read_text().replace("apples", usual).replace("APPLES", odd)
    options = {"time": ["date"], "modes": ["store", "product"], "values": ["units"]}
    with pytest.raises(InputError, match="two spellings") as error:
        read(content, **options)
    assert repr(odd) in str(error.value)
    assert repr(usual) in str(error.value)
    both = content.replace(odd, usual).replace("pears", odd).rsplit("\n", 2)[0]
    assert read(both, **options).values.shape == (24, 3, 2)


def test_a_label_that_fills_the_holes_of_another(read):
    content = "t,k,v\n" + "".join(f"{t},{k},1\n" for t in range(5) for k in ("Bern", "Chur"))
    read(content.replace("3,Bern", "3,Bren"), time=["t"], modes=["k"], values=["v"])
    assert "'Bren' stands exactly where 'Bern' is absent" in said(read)


@pytest.mark.parametrize("form", ["{}", "lat {}", "({},x]"])
def test_labels_are_in_numerical_order(read, form):
    table = pd.read_csv(FILES / "negative_labels.csv")
    table["lat"] = table["lat"].map(form.format)
    data = read(table[::-1].to_csv, time=["year"], modes=["lat"], values=["v"])
    assert data.labels == [[form.format(lat) for lat in (-7.5, -2.5, 2.5, 7.5)]]
    np.testing.assert_array_equal(data.values, X[:, :4])
