"""slopes.csv: the measured slopes, their intervals, and the theory's."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import tfm
from project import study
from tfm.model import bounds
from tfm.study.store.findings import Findings


def test_a_slope_is_the_mean_of_the_slopes_of_the_replicates(plant, table):
    powers = np.array([-0.2, -0.4, -0.5, -1.3])
    content = study(methods="iTIPUP", T=[40, 80, 320], slope="T")
    rows = table(plant(content, 4, lambda row: row.T ** (powers[row.replicate] * row.h0)), "slopes")
    expected = np.array([-0.6, *stats.ttest_1samp(powers, 0).confidence_interval()])
    assert list(rows.setting) == ["h0 = 1", "h0 = 2"]
    np.testing.assert_allclose(rows[["slope", "low", "high"]], [expected, 2 * expected])
    np.testing.assert_allclose(rows.predicted, -0.5)


def test_a_slope_against_one_size_holds_the_other_fixed(plant, table):
    content = study(dims=[[4, 4], [4, 8], [6, 4], [6, 8]], methods="UP", h0=1, slope="d2")
    rows = table(plant(content, 2, lambda row: row.d2 ** (-row.d1 / 10)), "slopes")
    assert list(rows.setting) == ["d1 = 4", "d1 = 6"]
    np.testing.assert_allclose(rows.slope, [-0.4, -0.6])


def test_a_slope_is_that_of_its_mode(plant, table):
    content = study(methods="UP", h0=1, T=[40, 80], slope={"against": "T", "mode": 2})
    rows = table(plant(content, 2, lambda row: row.T ** (-row.mode / 4)), "slopes")
    assert rows.slope.item() == pytest.approx(-0.5)


def test_each_start_is_set_against_its_own_rate(plant, table):
    content = study(methods=["TIPUP", "TOPUP"], h0=1, lam=[1, 2], slope="lam")
    rows = table(plant(content, 2, lambda row: 0.1), "slopes").set_index("method")
    factors = [tfm.ARMA(0.8), tfm.ARMA(-0.5)]
    weak, strong = (tfm.Model((5, 4), (1, 2), factors, T=40, psi=0.2, lam=lam) for lam in (1, 2))
    for method, rate in (("TIPUP", bounds.tipup_rate), ("TOPUP", bounds.topup_rate)):
        assert rows.predicted[method] == pytest.approx(np.log2(rate(strong) / rate(weak)))


def test_no_slope_where_one_setting_mostly_failed_and_no_prediction_without_theory(plant, table):
    def error(row):
        lost = {"UP": 1, "TIPUP": 2, "TOPUP": 0}[row.method]
        return None if row.T == 40 and row.replicate < lost else 1 / row.T

    content = study(methods=["UP", "TIPUP", "TOPUP"], h0=1, T=[40, 80, 160], slope="T")
    rows = table(plant(content, 4, error), "slopes")
    assert (list(rows.slope.notna()), list(rows.failed)) == ([True, False, True], [1, 2, 0])
    assert list(rows.predicted.notna()) == [False, False, True]
    (chapter,) = Findings.read("results/report/findings.json").chapters
    assert re.search(r"TOPUP</td><td[^>]*>-1<", chapter.tables[-1])


@pytest.mark.slow
def test_slopes_are_the_regression_of_the_rows(compute, table, project):
    content = study(T=[200, 800, 3200], h0=1, lam=8, methods=["UP", "iTIPUP"], slope="T")
    slopes = table(compute(content, 30), "slopes").set_index("method")
    rows = project.errors().query("method == 'iTIPUP' and mode == 1")
    found = slopes.loc["iTIPUP"]
    assert found.slope == pytest.approx(np.polyfit(np.log(rows["T"]), np.log(rows.error), 1)[0])
    assert found.predicted == pytest.approx(-0.5)
    assert -0.75 < found.low < found.slope < found.high < -0.25
    assert math.isnan(slopes.predicted["UP"])
