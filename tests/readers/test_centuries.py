"""Years of two digits get the same century, wherever they stand."""

import random

import pytest

from tfm.errors import InputError

pytestmark = pytest.mark.parametrize("read", ["row by row"], indirect=True)

RUNS = [(1995, 2005), (1950, 1960), (2020, 2060), (1930, 1950), (2029, 2050), (2030, 2049)]
RUNS += [(1920, 1969), (2020, 2068), (2000, 2070)]


def table(heading, form, years, across=False):
    """Two times in each of these years, shuffled. The values are the years in full."""
    cells = [
        (form.format(y=year, yy=f"{year % 100:02}", q=q, m=f"{3 * q:02}"), f"{year}.{q}")
        for year in years
        for q in (1, 3)
    ]
    random.Random(0).shuffle(cells)
    rows = [(heading, "v"), *cells]
    return "\n".join(map(",".join, zip(*rows, strict=True) if across else rows))


def years_of(data):
    return data.values[:, 0].astype(int).tolist()


@pytest.mark.parametrize(("first", "last"), RUNS)
@pytest.mark.parametrize(
    ("heading", "form", "options"),
    [
        ("date", "15/{m}/{yy}", {}),
        ("date", "{yy}|{m}", {"date_format": "%y|%m", "delimiter": ","}),
        ("year,month", "{yy},{m}", {}),
        ("year,quarter", "{yy},{q}", {}),
        ("year,week", "{yy},{m}", {}),
        ("date", "{q}Q{yy}", {}),
        ("name", "15/{m}/{yy}", {"modes": ["name"]}),
        ("name", "{yy}Q{q}", {"modes": ["name"]}),
    ],
)
def test_the_century_is_the_same_in_every_layout(read, first, last, heading, form, options):
    content = table(heading, form, range(first, last + 1), across="modes" in options)
    if "modes" not in options:
        options = options | {"time": heading.split(","), "values": ["v"]}
    if "week" in heading:  # its labels keep the year as written, so only their order can show
        assert years_of(read(content, **options))[::2] == list(range(first, last + 1))
    else:
        data = read(content, from_=str(first + 1), to=str(last - 1), **options)
        assert years_of(data)[::2] == list(range(first + 1, last))


@pytest.mark.parametrize(
    ("heading", "form"), [("date", "{q}Q{yy}"), ("year,month", "{yy},{m}"), ("year,x", "{yy},{q}")]
)
def test_years_far_apart_and_in_no_order_run_on_too(read, heading, form):
    years = [1965, 1980, 1995, 2010]
    data = read(table(heading, form, years), time=heading.split(","), values=["v"])
    assert years_of(data)[::2] == years


@pytest.mark.parametrize(
    ("form", "first", "last", "ends", "kept"),
    [
        ("{q}Q{yy}", 2020, 2060, ("2030Q2", "2Q40"), [2030, 2040]),
        ("{y}Q{q}", 1920, 1960, ("2Q30", "2Q40"), [1930, 1940]),
        ("{y}-{m}-15", 1926, 2024, ("20/01/20", "20/01/23"), [2020, 2022]),
        ("{y}-{m}-15", 1990, 2008, ("20/01/55", "20/01/45"), [1990, 2008]),
        ("{y}-{m}-15", 1900, 2020, ("20/01/00", "20/01/10"), [1900, 1909]),
        ("{yy}{m}", 1995, 2005, ("1997", "0206"), [1997, 2002]),
        ("{yy}{m}", 1995, 2024, ("2003", "2203"), [2003, 2022]),
    ],
)
def test_an_end_of_the_span_lies_nearest_to_the_data(read, form, first, last, ends, kept):
    content = table("date", form, range(first, last + 1))
    years = years_of(read(content, time=["date"], values=["v"], from_=ends[0], to=ends[1]))
    assert [years[0], years[-1]] == kept


def test_an_end_in_full_does_not_move_the_data_to_its_century(read):
    content = table("date", "{q}Q{yy}", range(2020, 2061))
    with pytest.raises(InputError, match="leave 0 of the times"):
        read(content, time=["date"], values=["v"], to="1940Q1")


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("70 85 0 15", "70 85 0 15"),
        ("15 0 85 70", "70 85 0 15"),
        ("FY01 FY98 FY00 FY99", "FY98 FY99 FY00 FY01"),
        ("00 01 98 99", "98 99 00 01"),
        ("0 1 98 99", "0 1 98 99"),
        ("85 0 70 15", "0 15 70 85"),
    ],
)
def test_bare_numbers_are_years_only_if_they_pass_from_99_to_00(read, written, expected):
    content = "t,v\n" + "".join(f"{time},0.5\n" for time in written.split())
    assert read(content, time=["t"], values=["v"]).times == expected.split()


def test_bare_years_are_cut_by_a_year_of_either_length(read):
    content = "t,v\n" + "".join(f"{year % 100:02},0.5\n" for year in range(1990, 2014))
    data = read(content, time=["t"], values=["v"], from_="1998", to="15")
    assert (data.times[0], data.times[-1]) == ("98", "13")


def test_dates_that_fill_a_century_are_refused(read):
    with pytest.raises(InputError, match="leave the century open"):
        read(table("date", "15/{m}/{yy}", range(1926, 2021)), time=["date"], values=["v"])


@pytest.mark.parametrize(
    ("heading", "form"),
    [("date", "{y}-{m}-15"), ("date", "{q}Q{yy}"), ("date", "{y}Q{q}"), ("date", "{y}{m}")],
)
def test_a_bare_year_of_two_digits_ends_a_span(read, heading, form):
    data = read(table(heading, form, range(1980, 2020)), from_="95", to="05", time=["date"])
    assert years_of(data)[::2] == list(range(1995, 2006))


def test_two_digits_still_end_a_span_of_counts(read):
    content = "t,v\n" + "".join(f"{t},{t * t}\n" for t in range(1, 2000, 2))
    assert read(content, from_="10", to="14").times == ["11", "13"]


def test_a_column_may_mix_years_of_two_digits_and_of_four(read):
    data = read("year,month,v\n98,1,5\n99,1,3\n2000,1,4\n2001,1,1\n")
    assert [time[:4] for time in data.times] == ["1998", "1999", "2000", "2001"]


def test_the_format_of_the_locale_has_years_of_two_digits_too(read):
    content = table("date", "{m}/15/{yy}", range(1950, 1980))
    data = read(content, date_format="%x")
    assert (data.times[0], data.times[-1]) == ("1950-03-15", "1979-09-15")


def test_decimals_and_early_counts_are_no_years(read):
    hours = "t,v\n" + "".join(f"{i / 6:.4f},{i * i}\n" for i in range(1, 182))
    assert len(read(hours, to="20").times) == 120
    counts = "t,v\n" + "".join(f"{t},{t * t}\n" for t in range(1500, 2100))
    with pytest.raises(InputError, match="leave 0 of the times"):
        read(counts, to="20")


def test_early_years_keep_their_digits(read):
    data = read("year,quarter,v\n1,1,5\n1000,1,3\n1500,1,4\n1600,1,1\n")
    assert years_of(data) == [5, 3, 4, 1]
