"""Tables for a paper, and drawing from stored results."""

import io
import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from project import ERRORS, ROOT, study
from tfm.cli.app import app
from tfm.study.analysis.comparison import compare_methods
from tfm.study.store.results import Results

VALUES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9 + 0.09]
NAME = r"$a_b$ 5% λ₁ & \x #é"


def planted(row):
    if row.method == "UP" and row.T == 80 and row.replicate < 5:
        return None
    return VALUES[row.replicate] * {("UP", 40): 0.5, ("UP", 80): 0.01}.get((row.method, row.T), 1)


def compared(plant, **entry):
    content = study(T=[80, 40], h0=1, methods=["UP", "iUP"], tables={"t": entry})
    plan = plant(content, 9, planted)
    return compare_methods(Results.of(ERRORS, "small"), plan.design.tables["small_t"][1])


def test_medians_with_their_errors_and_the_best_in_bold(plant):
    table = compared(plant, decimals=2)
    se = 0.6 / (2 * stats.norm.isf(stats.binom(9, 0.5).cdf(1)))  # from the 2nd and the 8th value
    assert table.shown.markdown().splitlines()[2:4] == [
        f"| 40 | **0.25 ({se / 2:.2f})** | 0.50 ({se:.2f}) |",
        f"| 80 | 0.01† | **0.50 ({se:.2f})** |",  # a method that mostly failed is not the best
    ]
    numbers = pd.read_csv(io.StringIO(table.numbers.csv()))
    assert numbers.loc[0, ["UP", "UP_se"]].tolist() == pytest.approx([0.25, se / 2])
    assert (list(numbers.UP_failed), list(numbers.best)) == ([0, 5], ["UP", "iUP"])


def test_a_tables_only_method_can_go_unnamed(plant):
    table = compared(plant, methods="iUP", show_method=False, statistic="mean", best="none")
    assert list(table.numbers.columns[:3]) == ["T", "error", "error_se"]
    assert [row[1] for row in table.numbers.rows] == pytest.approx([sum(VALUES) / 9] * 2)
    assert "iUP" not in table.shown.markdown()
    with pytest.raises(ValueError, match="needs a table of one method"):
        compared(plant, show_method=False)


def test_means_with_a_setting_across(plant):
    table = compared(plant, statistic="mean", rows="method", columns="T", best="most")
    assert table.shown.columns == ["method", "T = 80", "T = 40"]
    assert rf"& \textbf{{0.51000 ({stats.sem(VALUES):.5f})}} \\" in table.shown.latex()


def test_a_table_marks_the_best_the_failures_and_the_mode(plant, table):
    def error(row):
        if row.method == "iUP" or (row.method, row.replicate) == ("1UP", 0):
            return None
        return 0 if row.method == "UP" else 0.0123 * row.mode

    content = study(methods=["UP", "1UP", "iUP"], h0=1, tables={"t": {"mode": 2}})
    table(plant(content, 8, error), "summary")
    *_, row, _, caption = Path("figures/small_t.md").read_text().splitlines()
    assert row.endswith("| **0.0000 (0.0000)** | 0.0246 (0.0000)† | failed |")
    assert caption == (
        "Median of error in mode 2 over 8 replicates, with its Monte Carlo standard error. The "
        "best is in bold. † Some replicates failed, and are left out."
    )


@pytest.mark.latex
def test_the_latex_compiles(compute, project):
    content = study(T=[40, 80], lam=[1, 2], methods=["UP", "own"], bounds={NAME: {}})
    content["experiments"]["small"]["tables"] = {"t": {"caption": NAME}}
    plan = compute({**content, "estimators": {NAME: "PE"}}, 6)
    compare_methods(Results.of(ERRORS, "small"), plan.design.tables["small_t"][1]).write(["t.tex"])
    plan.design.bounds["small"].write("b.tex")
    body = r"\usepackage{booktabs}\begin{document}\input{t}\input{b}\end{document}"
    project.write(r"\documentclass{article}" + body, "paper.tex")
    subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper.tex"], check=True)
    assert (project / "paper.pdf").stat().st_size > 10_000


def test_stored_results_are_drawn_without_blocks_or_code(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    stored = ROOT / "tests/fixtures/format-1"
    shutil.copy(stored / "errors.parquet", "copy.parquet")
    more = "size: [4, 3], font_size: 12, formats: svg}}\n    tables: {t: {statistic: mean}}"
    text = (stored / "study.yaml").read_text().replace("colour: h0}}", more)
    project.write(text + "estimators: {mine: absent.py:f}\n")
    done = CliRunner().invoke(app, ["draw", "study.yaml", "--results", "copy.parquet"])
    assert done.exit_code == 0, done.output
    picture = ET.parse("figures/stored_errors.svg").getroot()
    assert (picture.get("width"), picture.get("height")) == ("288pt", "216pt")
    assert "scale(0.12 -0.12)" in (project / "figures/stored_errors.svg").read_text()
    rows = pd.read_parquet("copy.parquet").query("mode == 1 and method == 'iUP'")
    expected = rows.groupby("h0").error.mean()
    assert list(pd.read_csv("figures/stored_t.csv").iUP) == pytest.approx(list(expected))
    assert not (project / "results").exists()


@pytest.mark.parametrize(("own", "best"), [(False, "iUP"), (True, "UP")])
def test_the_most_is_the_best_only_for_the_built_in_right_rank(plant, project, own, best):
    """Nothing is known of a user's metric by its name, so it is a loss like any other."""
    keys = {"metrics": "right_rank", "tables": {"t": {"metric": "right_rank"}}}
    content = study(h0=1, methods=["UP", "iUP"], **keys)
    if own:
        project.write("def one(fit, truth):\n    return 1\n", "m.py")
        content["metrics"] = {"right_rank": "m.py:one"}
    plan = plant(content, 2, lambda row: float(row.method == "iUP"), "right_rank")
    table = compare_methods(Results.of(ERRORS, "small"), plan.design.tables["small_t"][1])
    assert list(pd.read_csv(io.StringIO(table.numbers.csv())).best) == [best]
