"""Small tables as CSV, Markdown, LaTeX or HTML. In each, text stays text."""

import csv
import html
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import TextIO

from tfm.files import write_text
from tfm.report.typeset import Typeset, math_in_html

_BOOKTABS = (r"\toprule", r"\midrule", r"\bottomrule")


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    number_format: str = ".4g"  # for people; CSV keeps every digit
    headings: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # (plain, LaTeX)
    caption: str | None = None  # with one, LaTeX gets a floating table, ruled by booktabs
    labels: int | None = None  # how many columns name the rows; by default, those of text

    @classmethod
    def of(cls, columns: Sequence[str], records: Iterable[Mapping[str, object]]) -> "Table":
        return cls(columns, [[record.get(column) for column in columns] for record in records])

    def write(self, path: str | Path) -> None:
        """Write in the format that the suffix names."""
        formats = {".csv": self.csv, ".md": self.markdown, ".tex": self.latex, ".html": self.page}
        write_text(path, formats[Path(path).suffix]())

    def csv(self) -> str:
        text = io.StringIO()
        _write_rows(text, self.columns, self.rows)
        return text.getvalue()

    def markdown(self) -> str:
        rule = ["---:" if numeric else "---" for numeric in self._numeric()]
        head, *body = ([_MARKDOWN(cell) for cell in row] for row in self._shown())
        below = f"\n{_MARKDOWN(self.caption)}\n" if self.caption else ""
        return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body)) + below

    def latex(self) -> str:
        head = [self.headings[c][1] if c in self.headings else _LATEX(c) for c in self.columns]
        body = [[_LATEX(cell) for cell in row] for row in self._shown()[1:]]
        first, *lines = (" & ".join(row) + r" \\" for row in (head, *body))
        layout = "".join("r" if numeric else "l" for numeric in self._numeric())
        top, mid, end = [r"\hline"] * 3 if self.caption is None else _BOOKTABS
        lines = [rf"\begin{{tabular}}{{{layout}}}", top, first, mid, *lines, end, r"\end{tabular}"]
        if self.caption is not None:
            caption = [rf"\caption{{{_LATEX(self.caption)}}}"] if self.caption else []
            lines = [r"\begin{table}", r"\centering", *caption, *lines, r"\end{table}"]
        return "\n".join([*lines, ""])

    def html(self) -> str:
        kinds = [' class="n"' if numeric else "" for numeric in self._numeric()]
        lines = []
        for i, row in enumerate(self._shown()):
            tag = "td" if i else "th"
            cells = zip(kinds, map(_HTML, row), strict=True)
            lines.append(f"<tr>{''.join(f'<{tag}{kind}>{c}</{tag}>' for kind, c in cells)}</tr>")
        caption = f"<caption>{_HTML(self.caption)}</caption>\n" if self.caption else ""
        return f"<table>\n{caption}" + "\n".join(lines) + "\n</table>\n"

    def page(self) -> str:
        return _PAGE + self.html()

    def _shown(self) -> list[list[str]]:
        head = [self.headings.get(column, (column,))[0] for column in self.columns]
        return [head, *([self._show(cell) for cell in row] for row in self.rows)]

    def _show(self, cell: object) -> str:
        if isinstance(cell, str) or _is_missing(cell):
            return cell if isinstance(cell, str) else ""
        return format(cell, self.number_format) if isinstance(cell, float) else str(cell)

    def _numeric(self) -> list[bool]:
        columns = range(len(self.columns))
        if self.labels is not None:
            return [j >= self.labels for j in columns]
        return [not any(isinstance(row[j], str) for row in self.rows) for j in columns]


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """For a table too long to hold in memory."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        _write_rows(file, columns, rows)


def _write_rows(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in chain([columns], rows))


Section = str | Table
"""A part of a document: a paragraph, a table, or a heading if it is a `Heading`."""


class Heading(str):
    """Text that stands as a heading."""


class Bold(str):
    """A cell that stands out."""


class Advice(str):
    """Text that ends in a command, which Markdown keeps as it is to be typed."""

    command: str

    def __new__(cls, text: str, command: str) -> "Advice":
        advice = super().__new__(cls, f"{text} {command}")
        advice.command = command
        return advice


def _setter(
    text: Callable[[str], str], math: Callable[[str], str], bold: str
) -> Callable[[str], str]:
    """How a format sets a cell."""

    def set_cell(cell: str) -> str:
        if isinstance(cell, Typeset):
            return cell.rendered(text, math)
        return bold.format(text(cell)) if isinstance(cell, Bold) else text(cell)

    return set_cell


def write_document(path: str | Path, sections: Sequence[Section]) -> None:
    """Write as HTML or as Markdown, by the suffix. The first heading is the title."""
    as_html = Path(path).suffix == ".html"
    parts = []
    for i, section in enumerate(sections):
        level = (2 if i else 1) if isinstance(section, Heading) else 0
        if isinstance(section, Table):
            parts.append(section.html() if as_html else section.markdown())
        elif as_html:
            tag = f"h{level}" if level else "p"
            parts.append(f"<{tag}>{html.escape(section)}</{tag}>\n")
        else:
            parts.append(f"{'#' * level} {markdown_text(section)}\n".lstrip())
    write_text(path, _PAGE * as_html + "\n".join(parts))


def markdown_text(text: str) -> str:
    if isinstance(text, Advice):
        fence = "`" * (1 + text.command.count("`"))
        return f"{markdown_text(text.removesuffix(text.command))} {fence} {text.command} {fence}"
    return re.sub(r"[\\`*_\[\]|$~&#]|<(?! )", r"\\\g<0>", " ".join(text.split()))


def _is_missing(cell: object) -> bool:
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def _csv_cell(cell: object) -> object:
    """An apostrophe goes before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and re.match(r"[=@\t\r]|[+-](?![\d.]+(e[+-]?\d+)?$)", cell):
        return "'" + cell
    return "" if _is_missing(cell) else cell


def _latex_text(text: str) -> str:
    words = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less"}
    words |= {">": "greater", "|": "bar"}
    escapes = {c: "\\" + c for c in "&%$#_{}"} | {c: rf"\text{w}{{}}" for c, w in words.items()}
    escapes |= {c: f"{{{c}}}" for c in "[*"}  # at the start of a row, \\ would take them
    escapes |= {"†": r"\dag{}", "×": r"$\times$", "−": "$-$", "≤": r"$\le$", "≥": r"$\ge$"}
    return "".join(escapes.get(c) or _latex_letter(c) for c in " ".join(text.split()))


def _latex_letter(letter: str) -> str:
    """pdfLaTeX has no Greek letters and no subscripts in text."""
    if letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if letter.isupper() else name}$"
    return f"$_{unicodedata.digit(letter)}$" if letter in "₀₁₂₃₄₅₆₇₈₉" else letter


def _latex_math(math: str) -> str:
    letters = ("{" + _latex_letter(c).strip("$") + "}" if not c.isascii() else c for c in math)
    return "$" + re.sub(r"(?<!\\)[%#&]", r"\\\g<0>", "".join(letters)) + "$"


def _markdown_math(math: str) -> str:
    """A bar would end the cell, and a < could open a tag."""
    safe = math.replace(r"\|", r"\Vert ").replace("|", r"\vert ").replace("<", r"\lt ")
    return f"${safe.strip()}$"


_MARKDOWN = _setter(markdown_text, _markdown_math, "**{}**")
_LATEX = _setter(_latex_text, _latex_math, r"\textbf{{{}}}")
_HTML = _setter(html.escape, math_in_html, "<b>{}</b>")

_PAGE = """<!doctype html>
<meta charset="utf-8">
<style>
body { font: 14px/1.5 system-ui, sans-serif; margin: 1.5em; color: #222; background: #fff }
p { max-width: 60em }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .2em .7em; text-align: left; border-bottom: 1px solid #ddd }
th { position: sticky; top: 0; background: #eee }
.n { text-align: right; font-variant-numeric: tabular-nums }
</style>
"""
