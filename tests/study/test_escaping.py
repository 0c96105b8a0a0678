"""How labels and odd cells are spelled in each format."""

import math

import pytest

from tfm.report.tables import Table
from tfm.report.typeset import Typeset


@pytest.mark.parametrize(
    ("label", "latex", "html"),
    [
        ("$Λ_1 < λ$", r"${\Lambda}_1 < {\lambda}$", "<i>Λ<sub>1</sub> &lt; λ</i>"),
        (r"$\Gamma \gamma$", r"$\Gamma \gamma$", "<i>Γ γ</i>"),
        (r"\$5 at $5%$", r"\$5 at $5\%$", "$5 at <i>5%</i>"),
        ("Δ₁ and δ", r"$\Delta$$_1$ and $\delta$", "Δ₁ and δ"),
    ],
)
def test_a_label_keeps_the_case_of_its_greek_letters(label, latex, html):
    table = Table(["name"], [[Typeset(label)]])
    assert table.latex().splitlines()[4] == latex + r" \\"
    assert f"<td>{html}</td>" in table.html()


def test_joining_keeps_a_labels_mathematics_and_plain_texts_dollars():
    table = Table([Typeset.joined([Typeset("$x$"), "in $ or $"], " ")], [])
    assert "<i>x</i> in $ or $<" in table.html()


def test_a_missing_cell_is_blank_and_one_text_sets_its_column_flush_left():
    table = Table(["a", "b"], [["x", math.nan], [1, 2.5]])
    assert table.csv() == "a,b\nx,\n1,2.5\n"
    assert table.markdown().splitlines()[1] == "| --- | ---: |"
