"""The table and the figure of a forecast: its times, and its levels. And the filled values."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import tfm
from project import ROOT
from tfm.cli.app import app
from tfm.cli.fit import extra_figures
from tfm.cli.fit.analysis import Wishes, analyse
from tfm.labels.times.future import next_times

RATES = ROOT / "tests/fixtures/files/falling_rates.csv"
CHANGES = tfm.simulate(tfm.Model((5,), (1,), tfm.ARMA(0.6), T=200, lam=3), 0).x


def dates(start, frequency, form="%Y-%m-%d", count=70):
    return list(pd.date_range(start, periods=count, freq=frequency).strftime(form))


@pytest.mark.parametrize(
    "times",
    [
        *(dates("2019-01-03", f) for f in ("D", "B", "W", "28D", "MS", "ME", "BME", "BMS", "QE")),
        *(dates("1960-01-01", f) for f in ("YS", "YE", "2MS")),
        *(dates("2019-01-01", "MS", form) for form in ("%Y-%m", "%Y%m", "%Y-%m-16", "%YM%m")),
        dates("2019-01-01", "D", "%Y%m%d"),
        dates("2020-02-26", "h", "%Y-%m-%d %H:%M:%S"),
        dates("2020-02-26 09:00", "bh", "%Y-%m-%d %H:%M:%S", 160),
        dates("2020-01-01", "10min", "%H:%M"),
        dates("2019-10-07", "W-MON", "%G-W%V"),
        [f"{2000 + n // 4}Q{n % 4 + 1}" for n in range(30)],
        [f"{2000 + n // 4}{n % 4 + 1}" for n in range(30)],
        [f"{2000 + n // 4}:{['I', 'II', 'III', 'IV'][n % 4]}" for n in range(30)],
        [f"{2000 + n / 4:g}" for n in range(30)],
        [f"{n}-{(n + 1) % 100:02}" for n in range(1960, 2020)],
        [f"{n}/{(n + 1) % 100:02}" for n in range(1975, 2005)],
        list(map(str, [*range(1950, 2000, 5), *range(2000, 2018)])),
        dates("2018-01-01", "MS", count=25)[:-1] + dates("2020-01-01", "D", count=26),
        [f"week {n}" for n in range(1, 21)],
        list(map(str, range(1900, 2030, 5))),
        list(map(str, range(-25, 3))),
        [f"{n / 10:.1f}" for n in range(25)],
        list(map(str, [1, 2, 3, 7, *range(8, 20)])),
    ],
    ids=lambda times: times[1],
)
def test_times_go_on_as_they_are_spelled(times):
    assert next_times(times[:-9], 9) == times[-9:]


@pytest.mark.parametrize("frequency", ["MS", "B"])
def test_local_dates_go_on_past_a_change_of_the_clocks(frequency):
    index = pd.date_range("2020-09-01", periods=75, freq=frequency, tz="Europe/London")
    frame = tfm.fit(pd.DataFrame(CHANGES[:70], index[:70]), 1).forecast_frame(5)
    assert [time[:10] for time in frame.time.unique()] == list(index[70:].strftime("%Y-%m-%d"))


@pytest.mark.parametrize(
    "times",
    [
        ["a", "b", "c"],
        ["2020Q2", "2020Q3", "2020Q4"],
        ["3", "3"],
        dates("2019-01-01", "SMS", count=24),
        dates("2019-12-29", "h", "%Y%m%d%H", 72),
        dates("2018-03-05", "W-MON", "%G%V", 94),
        dates("2019-01-01", "MS", "%y%m", 36),
        dates("2019-01-01", "MS", "%Y.%m", 12),
    ],
)
def test_times_without_a_pattern_are_counted_from_the_last(times):
    assert next_times(times, 2) == [f"{times[-1]} +1", f"{times[-1]} +2"]


def table(levels, transform, steps=3, change=lambda x: x):
    x = change(tfm.read(levels, transform=transform))
    frame = tfm.impute(x, 1, center=True).fit.forecast_frame(steps)
    return {name: frame[name].to_numpy().reshape(steps, -1) for name in frame}


def test_each_transform_is_undone():
    y = 50 + CHANGES.cumsum(axis=0) / 10
    found = table(y, "log")
    for column, level in (
        ("forecast", "level"),
        ("lower", "level_lower"),
        ("upper", "level_upper"),
    ):
        np.testing.assert_allclose(found[level], np.exp(found[column]))
    found = table(y, "log,diff")
    np.testing.assert_allclose(found["level"], y[-1] * np.exp(found["forecast"].cumsum(axis=0)))
    np.testing.assert_allclose(found["level_upper"][0], y[-1] * np.exp(found["upper"][0]))
    found = table(y, "diff,diff")
    changes = y[-1] - y[-2] + found["forecast"].cumsum(axis=0)
    np.testing.assert_allclose(found["level"], y[-1] + changes.cumsum(axis=0))
    found = table(y.cumsum(axis=0), "diff,log")
    np.testing.assert_allclose(found["level"], y.sum(0) + np.exp(found["forecast"]).cumsum(axis=0))
    assert "level" not in table(y, None)


def test_the_intervals_of_levels_are_those_of_sums():
    data = tfm.simulate(tfm.Model((5,), (1,), tfm.ARMA(0.6), T=8000, lam=2, noise_ar=0.6), 0)
    found = table(data.x.cumsum(axis=0), "diff", 8)
    growth = np.sqrt(np.cumsum(np.cumsum(0.6 ** np.arange(8)) ** 2))
    expected = np.outer(growth, found["upper"][0] - found["forecast"][0])
    np.testing.assert_allclose(found["level"] - found["level_lower"], expected, rtol=0.06)


def test_levels_go_on_from_each_series_last_value():
    y = CHANGES.cumsum(axis=0)
    whole, holed = table(y, "diff", 6), np.r_[y, np.full((2, 5), np.nan)]
    found = table(holed, "diff", 4)
    for name in ("level", "level_upper"):
        np.testing.assert_allclose(found[name], whole[name][2:], atol=0.05)
    holed = y.copy()
    holed[-2, 0] = holed[np.arange(200) % 3 != 0, 1] = np.nan
    found = table(holed, "diff", 6)
    np.testing.assert_allclose(found["level"][0, 0], y[-1, 0] + found["forecast"][0, 0])
    quarterly = y[-2, 1] + found["forecast"][1::3, 1].cumsum()
    np.testing.assert_allclose(found["level"][1::3, 1], quarterly)
    assert np.isnan(found["level"][:, 1]).sum() == 4


@pytest.mark.slow
@pytest.mark.parametrize("gaps", [np.s_[138:, :5], np.s_[np.arange(150) % 3 != 2, :3]])
def test_the_levels_of_stopped_and_quarterly_series_are_covered(gaps):
    model, covered = tfm.Model((6,), (1,), tfm.ARMA(0.6), T=153, lam=3, noise_ar=0.3), []
    for seed in range(60):
        y = tfm.simulate(model, seed).x.cumsum(axis=0)
        holed = y[:150].copy()
        holed[gaps] = np.nan
        found = table(holed, "diff")
        covered.append((found["level_lower"] < y[150:]) & (y[150:] < found["level_upper"]))
    assert np.mean(covered, axis=0)[2, :3].mean() > 0.9


def test_filled_levels_join_the_observed_ones():
    y = np.exp(CHANGES.cumsum(axis=0) / 20)
    holed = y.copy()
    holed[30:32, 0] = holed[-2:, 1] = np.nan
    found = tfm.impute(tfm.read(holed, transform="log,diff"), 1)
    changes, seen = np.diff(np.log(found.levels), axis=0) - found.x[1:], ~np.isnan(holed[1:])
    np.testing.assert_array_equal(found.levels[seen], y[1:][seen])
    lacking = np.log(y[32, 0] / y[29, 0]) - found.x[29:32, 0].sum()
    np.testing.assert_allclose(changes[28:31, 0], lacking / 3)
    np.testing.assert_allclose(changes[:, 1], 0, atol=1e-12)


def test_levels_follow_a_selection_and_see_nothing_that_it_hides():
    y = CHANGES.cumsum(axis=0)
    other = np.r_[y[:150], 1e3 * y[150:]]
    for change in (lambda x: x[:149, ::-1], lambda x: x.where(x.time <= 150)):
        first, second = (table(each, "diff", change=change)["level"] for each in (y, other))
        np.testing.assert_array_equal(first, second)
    expected = table(y[:150, ::-1], "diff")["level"]
    np.testing.assert_allclose(table(y, "diff", change=lambda x: x[:149, ::-1])["level"], expected)
    assert "level" not in table(y, "diff", change=lambda x: x.copy(data=2 * x.values))


def run(file, out, flags):
    arguments = ["fit", str(file), "--out", str(out), "--no-figures", *flags.split()]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def test_the_advice_leads_to_a_falling_forecast_of_falling_rates(tmp_path):
    assert "--transform log,diff" in run(RATES, tmp_path, "--transform log --center --forecast 20")
    run(RATES, tmp_path, "--transform log,diff --center --forecast 20")
    found = pd.read_csv(tmp_path / "forecast.csv")
    x = tfm.read(RATES, transform="log,diff")
    expected = tfm.fit(x, "auto", center=True).forecast_frame(20).astype({"time": int})
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    levels, rates = found.pivot(index="time", columns="mode 1", values="level"), pd.read_csv(RATES)
    assert list(levels.index) == list(range(2021, 2041))
    pace = (rates.iloc[-1, 1:] / rates.iloc[0, 1:]) ** (20 / 59)
    np.testing.assert_allclose(levels.loc[2040] / rates.iloc[-1, 1:], pace, rtol=0.07)


def test_the_figure_draws_levels_intervals_and_times():
    fit = tfm.fit(tfm.read(RATES, transform="log,diff"), 1, center=True)
    figure, frame = (
        extra_figures.forecast(analyse(fit, Wishes(forecast=5), print)),
        fit.forecast_frame(5),
    )
    for axes in figure.axes:
        name, what = axes.get_title("left").split(": ")
        rows = frame[frame["mode 1"] == name]
        columns = frame.columns[5:8] if what == "level" else frame.columns[2:5]
        np.testing.assert_allclose(axes.lines[1].get_xydata(), rows[["step", columns[0]]])
        outline = axes.collections[0].get_paths()[0].vertices[:, 1]
        assert set(outline) == set(rows[columns[1:]].to_numpy().flat)
    np.testing.assert_allclose(axes.lines[0].get_ydata(), pd.read_csv(RATES)[name][-40:])
    assert {int(t.get_text()) - t.get_position()[0] for t in axes.get_xticklabels()} == {2020}


def test_the_figure_shows_a_gap_as_a_gap():
    x = CHANGES[:, :2].copy()
    x[-20:-10, 0] = x[::2, 1] = np.nan
    figure = extra_figures.forecast(analyse(tfm.impute(x, 1).fit, Wishes(forecast=1), print))
    assert [np.isnan(axes.lines[0].get_ydata()).sum() for axes in figure.axes] == [1, 0]


def test_the_command_writes_each_filled_value(tmp_path):
    rates = pd.read_csv(RATES, index_col="year").rename_axis(columns="value")
    rates.iloc[[3, 9], 2] = rates.iloc[3, 0] = np.nan
    long = rates.stack().rename("rate").reset_index()
    long.to_csv(tmp_path / "x.csv", index=False)
    flags = "--time year --modes value --values rate --ranks 1 --standardize --missing impute"
    assert "the filled values" in run(tmp_path / "x.csv", tmp_path / "out", flags)
    found, x = pd.read_csv(tmp_path / "out/filled.csv"), tfm.impute(rates, 1, standardize=True).x
    assert list(found) == ["time", "value (mode)", "value"]
    assert found.iloc[:, :2].to_numpy().tolist() == [[1964, "age1"], [1964, "age3"], [1970, "age3"]]
    np.testing.assert_allclose(found.value, x[[3, 3, 9], [0, 2, 2]])
    run(tmp_path / "x.csv", tmp_path / "out", f"{flags} --transform log,diff")
    levels = tfm.impute(tfm.read(rates, transform="log,diff"), 1, standardize=True).levels
    found = pd.read_csv(tmp_path / "out/filled.csv").level
    np.testing.assert_allclose(found, levels[[2, 2, 3, 3, 8, 9], [0, 2, 0, 2, 2, 2]])
    run(RATES, tmp_path / "out", "")
    assert not (tmp_path / "out/filled.csv").exists()
    (tmp_path / "out/filled.csv").write_text("mine")
    run(RATES, tmp_path / "out", "")
    with pytest.raises(AssertionError, match="would be overwritten"):
        run(tmp_path / "x.csv", tmp_path / "out", flags)
