"""Tables, labels and documents in each format."""

import pytest

from tfm.report.tables import Advice, Bold, Heading, Table, write_document
from tfm.report.typeset import Typeset

HEADINGS = {"lam": ("λ", r"$\lambda$")}
BOOKTABS = [r"\toprule", r"\midrule", r"\bottomrule"]


def test_names_stay_text_in_tables():
    table = Table(["name", "x"], [["=1+1", -1.5], ["-2", None], ["$a_b% <i>|", 2.0]])
    assert table.csv() == "name,x\n'=1+1,-1.5\n-2,\n$a_b% <i>|,2.0\n"
    assert r"\$a\_b\% \textless{}i\textgreater{}\textbar{} & 2 \\" in table.latex()
    assert r"| \$a\_b% \<i>\| | 2 |" in table.markdown()
    assert "&lt;i&gt;" in table.html()


def test_a_label_in_each_format():
    table = Table([Typeset(r"<b> $|\hat\tau|_{1}^2$ *")], [])
    assert table.markdown().startswith(r"| \<b> $\vert \hat\tau\vert _{1}^2$ \* |")
    assert "&lt;b&gt; <i>|τ\u0302|<sub>1</sub><sup>2</sup></i> *" in table.html()


@pytest.mark.parametrize(
    ("caption", "before", "rules", "after"),
    [
        (None, [], [r"\hline"] * 3, []),
        ("", [r"\begin{table}", r"\centering"], BOOKTABS, [r"\end{table}"]),
        ("5%", [r"\begin{table}", r"\centering", r"\caption{5\%}"], BOOKTABS, [r"\end{table}"]),
    ],
)
def test_a_caption_makes_a_latex_table_float(caption, before, rules, after):
    table = Table(["name", "lam"], [[Bold("a"), 0.126]], ".2f", HEADINGS, caption)
    top, middle, bottom = rules
    tabular = [r"\begin{tabular}{lr}", top, r"name & $\lambda$ \\", middle]
    tabular += [r"\textbf{a} & 0.13 \\", bottom, r"\end{tabular}"]
    assert table.latex().splitlines() == [*before, *tabular, *after]


def test_a_document_in_both_formats(tmp_path):
    table = Table(["T", "lam"], [[8, float("nan")]], headings=HEADINGS, caption="c", labels=1)
    sections = [Heading("Top"), Advice("a<b:", "say `x`"), Heading("Part"), table]
    write_document(tmp_path / "d.md", sections)
    write_document(tmp_path / "d.html", sections)
    assert (tmp_path / "d.md").read_text("utf-8").split("\n\n") == [
        "# Top",
        r"a\<b: ``` say `x` ```",
        "## Part",
        "| T | λ |\n| --- | ---: |\n| 8 |  |",
        "c\n",
    ]
    head, _, body = (tmp_path / "d.html").read_text("utf-8").partition("</style>")
    assert head.startswith("<!doctype html>")
    assert body.replace("\n", "") == (
        "<h1>Top</h1><p>a&lt;b: say `x`</p><h2>Part</h2><table><caption>c</caption>"
        '<tr><th>T</th><th class="n">λ</th></tr><tr><td>8</td><td class="n"></td></tr></table>'
    )


def test_fonts_and_spaces_vanish_from_a_label_in_html():
    table = Table([Typeset(r"$\mathrm{a}\,b \sin$")], [])
    assert "<i>ab sin</i>" in table.html()
