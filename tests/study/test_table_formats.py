"""Tables, labels and documents in each format."""

from tfm.report.tables import Table
from tfm.report.typeset import Typeset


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
