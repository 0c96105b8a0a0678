"""Times come out in order, and only true gaps are reported."""

import random

import pandas as pd
import pytest
import xarray as xr

from tfm.errors import InputError


def in_order(read, names, stamps):
    """Whether the rows, once shuffled, are put back as given."""
    rows = [f"{stamp};{i / 2}" for i, stamp in enumerate(stamps)]
    random.Random(0).shuffle(rows)
    content = "\n".join([f"{names};v", *rows])
    data = read(content, time=names.split(";"), values=["v"], decimal=".")
    return (2 * data.values[:, 0]).tolist() == list(range(len(stamps)))


@pytest.mark.parametrize(
    ("form", "per_year"),
    [
        *((form, 52) for form in ("{y} W{n:02}", "{y}-W{n:02}", "{y}w{n}", "{y}:{n}")),
        *(
            (form, 12)
            for form in ("{y}-M{n:02}", "{y}m{n}", "{y} M{n:02}", "{y}:{n:02}", "{y}.{n}")
        ),
        *(
            (form, 4)
            for form in ("{y} Q{n}", "{y}-Q{n}", "{y}q{n}", "{y}:{n}", "{y}.{n}", "{y}-{n}")
        ),
        *(
            (form, 4)
            for form in ("{y}:{r}", "{y}-{r}", "{y}({n})", "{n}Q{yy}", "Q{n}-{yy}", "{yy}Q{n}")
        ),
        *((form, 2) for form in ("{y}-S{n}", "{y}h{n}", "{y} H{n}", "H{n} {y}")),
        ("{y}-T{n}", 3),
        ("{y}-A{n}", 1),
        ("{yy}", 1),
        ("{yy}{n:02}", 12),
        *((form, 4) for form in ("{y}{n}", "{yy}.{n}", "{yy}:{n}")),
    ],
)
def test_periods(read, form, per_year):
    stamps = [
        form.format(y=y, yy=str(y)[2:], n=n + 1, r=["I", "II", "III", "IV"][n % 4])
        for y in range(1997, 2003)
        for n in range(per_year)
    ]
    assert in_order(read, "when", stamps)
    assert read.notes == []
    assert in_order(read, "when", stamps[:4] + stamps[5:])
    assert f"1 gap, the first between {stamps[3]} and {stamps[5]}" in read.notes[0]


def test_years_of_53_weeks_and_octobers_without_their_zero(read):
    mondays = pd.date_range("2019-11-04", periods=120, freq="7D")
    for stamps in (
        mondays.strftime("%G-W%V"),
        [f"{1871 + i // 12 + (i % 12 + 1) / 100:g}" for i in range(30)],
    ):
        assert in_order(read, "when", stamps)
        assert read.notes == []


@pytest.mark.parametrize(
    ("stamps", "message"),
    [(["2001Q4", "2001Q5"], "'2001Q5' is no period"), (["2001Q1", "2001M04"], "different kinds")],
)
def test_wrong_periods(read, stamps, message):
    with pytest.raises(InputError, match=message):
        in_order(read, "when", stamps)


def test_a_counter_with_a_gap_is_no_year_of_two_digits(read):
    counts = [*range(30), *range(70, 100)]
    data = read("t,v\n" + "".join(f"{t},0.5\n" for t in counts), time=["t"], values=["v"])
    assert data.times == list(map(str, counts))


@pytest.mark.parametrize(
    ("names", "form", "step"),
    [
        ("day;month", "%d;%m", "D"),
        ("day;mon", "%d;%b", "D"),
        ("doy;year", "%j;%Y", "5D"),
        ("date;hour", "%F;%H", "h"),
        ("hour;date", "%H;%d.%m.%Y", "4h"),
        ("time;date", "%H:%M;%F", "30min"),
        ("hour;day", "%H;%j", "h"),
        ("week;year", "%V;%G", "7D"),
        ("period;jahr", "M%m;%Y", "MS"),
    ],
)
def test_time_in_several_columns(read, names, form, step):
    stamps = list(pd.date_range("2020-01-13", periods=100, freq=step).strftime(form))
    assert in_order(read, names, stamps)
    assert read.notes == []
    assert in_order(read, names, stamps[:24] + stamps[48:])
    assert "1 gap" in "".join(read.notes)


def test_business_days(read):
    days = list(pd.bdate_range("2021-01-04", periods=60).strftime("%F"))
    assert in_order(read, "date", days[:10] + days[11:])
    assert read.notes == [
        "Time runs in business days, and skips 1 of them, the first between 2021-01-15 and "
        "2021-01-19. They are taken as holidays."
    ]
    assert in_order(read, "date", days[:10] + days[15:])
    assert "1 gap, the first between 2021-01-15 and 2021-01-25" in read.notes[0]


def test_the_twelve_hour_clock(read):
    hours = [f"{h % 12 or 12}:00 {'AM' if h < 12 else 'PM'}" for h in range(24)]
    assert in_order(read, "when", [f"2020-03-01 {hour}" for hour in hours])


def test_an_array_is_put_in_the_order_of_its_times(read):
    years = [2003, 2001, 2002, 2005, 2006, 2004]  # not its own inverse
    values = [[year, 0] for year in years]
    array = xr.DataArray(values, {"year": years, "item": [1, 2]}, name="x")
    data = read(lambda path: array.to_netcdf(path, engine="scipy"))
    assert data.values[:, 0].tolist() == list(map(int, data.times)) == sorted(years)
