"""Small tables, and documents made of them, as CSV, Markdown, LaTeX or HTML.

Every format escapes its text. Only a cell or a paragraph of a special type is set in another way:
`Typeset` has mathematics, `Bold` stands out, `Heading` heads a section, and `Advice` ends in a
command.
"""

import csv
import html
import io
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO

from tfm.files import write_text
from tfm.report import escaping
from tfm.report.typeset import Typeset, math_in_html


class Heading(str):
    """Text that stands as a heading in a document."""


class Bold(str):
    """A cell that is set in bold."""


class Advice(str):
    """Text that ends in a command, which Markdown keeps as it is to be typed."""

    command: str

    def __new__(cls, text: str, command: str) -> "Advice":
        advice = super().__new__(cls, f"{text} {command}")
        advice.command = command
        return advice


@dataclass(frozen=True)
class Table:
    """A table that is held in memory, and can be written in four formats.

    Attributes
    ----------
    columns : sequence of str
        The columns' names.
    rows : sequence of sequences
        The cells, row by row. None and NaN are left blank.
    number_format : str
        How a float is shown to people. CSV keeps every digit.
    headings : mapping
        For any column that is not headed by its name, its heading in plain text and in LaTeX.
    caption : str or None
        With one, even an empty one, LaTeX gets a floating table that is ruled by booktabs.
    labels : int or None
        How many leading columns name the rows, and so are set flush left. By default, every
        column that holds text is.

    Examples
    --------
    >>> table = Table(["method", "error"], [["iTOPUP", 0.123456], ["UP", None]])
    >>> print(table.markdown(), end="")
    | method | error |
    | --- | ---: |
    | iTOPUP | 0.1235 |
    | UP |  |
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    number_format: str = ".4g"
    headings: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    caption: str | None = None
    labels: int | None = None

    @classmethod
    def of(cls, columns: Sequence[str], records: Iterable[Mapping[str, object]]) -> "Table":
        """Make a table with a row for each record, and a blank where a record lacks a column."""
        rows = [list(map(record.get, columns)) for record in records]
        return cls(columns, rows)

    def write(self, path: str | Path) -> None:
        """Write the table to a file, in the format of its suffix: .csv, .md, .tex or .html."""
        formats = {".csv": self.csv, ".md": self.markdown, ".tex": self.latex, ".html": self.page}
        write_text(path, formats[Path(path).suffix]())

    def csv(self) -> str:
        """Return the table as CSV, with the columns' own names, every digit and no caption."""
        text = io.StringIO()
        _write_csv_rows(text, self.columns, self.rows)
        return text.getvalue()

    def markdown(self) -> str:
        """Return the table in GitHub's Markdown, with any caption as a paragraph below it."""
        head = _MARKDOWN.row(self._plain_headings())
        rule = ["---:" if right else "---" for right in self._flush_right()]
        body = map(_MARKDOWN.row, self._rows_as_text())
        table = "".join(f"| {' | '.join(cells)} |\n" for cells in (head, rule, *body))
        return f"{table}\n{_MARKDOWN.cell(self.caption)}\n" if self.caption else table

    def latex(self) -> str:
        """Return the table as a LaTeX tabular, which is inside a float if it has a caption."""
        if self.caption is None:
            lines = self._tabular(r"\hline", r"\hline", r"\hline")
        else:
            lines = [r"\begin{table}", r"\centering"]
            if self.caption:
                lines.append(rf"\caption{{{_LATEX.cell(self.caption)}}}")
            lines += self._tabular(r"\toprule", r"\midrule", r"\bottomrule")
            lines.append(r"\end{table}")
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        """Return the table as one HTML element, whose cells of numbers have the class ``n``."""
        classes = [' class="n"' if right else "" for right in self._flush_right()]

        def row_of(tag: str, texts: list[str]) -> str:
            cells = zip(classes, _HTML.row(texts), strict=True)
            inside = "".join(f"<{tag}{css}>{cell}</{tag}>" for css, cell in cells)
            return f"<tr>{inside}</tr>"

        lines = ["<table>"]
        if self.caption:
            lines.append(f"<caption>{_HTML.cell(self.caption)}</caption>")
        lines.append(row_of("th", self._plain_headings()))
        lines += [row_of("td", texts) for texts in self._rows_as_text()]
        return "\n".join([*lines, "</table>\n"])

    def page(self) -> str:
        """Return a whole HTML page that shows the table."""
        return _PAGE_HEAD + self.html()

    def _tabular(self, top_rule: str, middle_rule: str, bottom_rule: str) -> list[str]:
        """Return the lines of a LaTeX tabular of the table, with these three rules."""
        head = []
        for column in self.columns:
            _, in_latex = self.headings.get(column, (column, _LATEX.cell(column)))
            head.append(in_latex)
        body = map(_LATEX.row, self._rows_as_text())
        head_line, *body_lines = (" & ".join(cells) + r" \\" for cells in (head, *body))
        layout = "".join("r" if right else "l" for right in self._flush_right())
        begin, end = rf"\begin{{tabular}}{{{layout}}}", r"\end{tabular}"
        return [begin, top_rule, head_line, middle_rule, *body_lines, bottom_rule, end]

    def _plain_headings(self) -> list[str]:
        """Return each column's heading in plain text, which by default is its name."""
        given = {column: plain for column, (plain, _) in self.headings.items()}
        return [given.get(column, column) for column in self.columns]

    def _rows_as_text(self) -> list[list[str]]:
        """Return every cell as people see it, before any escaping."""
        return [list(map(self._cell_as_text, row)) for row in self.rows]

    def _cell_as_text(self, cell: object) -> str:
        """Format a cell for people: a float by `number_format`, and a missing value as a blank."""
        if isinstance(cell, str):
            return cell  # as it is, since str() would strip a Bold or a Typeset of its type
        if _is_missing(cell):
            return ""
        return format(cell, self.number_format) if isinstance(cell, float) else str(cell)

    def _flush_right(self) -> list[bool]:
        """Say of each column whether it counts as numbers, and so is set flush right."""
        places = range(len(self.columns))
        if self.labels is not None:
            return [place >= self.labels for place in places]

        def has_text(place: int) -> bool:
            return any(isinstance(row[place], str) for row in self.rows)

        return [not has_text(place) for place in places]


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file row by row, for a table that is too long to hold in memory."""
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        _write_csv_rows(file, columns, rows)


def _write_csv_rows(file: TextIO, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write the header and then the rows to an open file, as CSV."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerows(map(_csv_cell, row) for row in chain([columns], rows))


def _csv_cell(cell: object) -> object:
    """Prepare a cell for CSV: blank if it is missing, and harmless if it looks like a formula."""
    if isinstance(cell, str):
        return escaping.csv_text(cell)
    return "" if _is_missing(cell) else cell


def _is_missing(cell: object) -> bool:
    """Say whether a cell is None or NaN."""
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


Section = str | Table
"""A part of a document: a paragraph, a table, or a heading if it is a `Heading`."""


def write_document(path: str | Path, sections: Sequence[Section]) -> None:
    """Write headings, paragraphs and tables as HTML if the path ends in .html, else as Markdown.

    A heading that is the very first section is the title.
    """
    as_html = Path(path).suffix == ".html"
    convert = _html_section if as_html else _markdown_section
    parts = [convert(section, is_first=place == 0) for place, section in enumerate(sections)]
    text = "\n".join(parts)
    write_text(path, _PAGE_HEAD + text if as_html else text)


def _html_section(section: Section, is_first: bool) -> str:
    """Convert a table, a heading or a paragraph to HTML. A first heading is the title."""
    if isinstance(section, Table):
        return section.html()
    tag = "p"
    if isinstance(section, Heading):
        tag = "h1" if is_first else "h2"
    return f"<{tag}>{html.escape(section)}</{tag}>\n"


def _markdown_section(section: Section, is_first: bool) -> str:
    """Convert a table, a heading or a paragraph to Markdown. A first heading is the title."""
    if isinstance(section, Table):
        return section.markdown()
    marker = ""
    if isinstance(section, Heading):
        marker = "# " if is_first else "## "
    return f"{marker}{markdown_text(section)}\n"


def markdown_text(text: str) -> str:
    r"""Escape a paragraph for Markdown, but set the command that ends an `Advice` as code.

    Examples
    --------
    >>> print(markdown_text(Advice("To see my_fit:", "tfm replay my_fit")))
    To see my\_fit: ` tfm replay my_fit `
    """
    if not isinstance(text, Advice):
        return escaping.markdown_text(text)
    words = escaping.markdown_text(text.removesuffix(text.command))
    fence = "`" * (1 + text.command.count("`"))  # longer than any run of them in the command
    return f"{words} {fence} {text.command} {fence}"


class _Markup(NamedTuple):
    """How one format sets the cells of a table."""

    text: Callable[[str], str]  # escapes plain text
    math: Callable[[str], str]  # sets the mathematics of a label
    bold: str  # a template, for `str.format`

    def cell(self, cell: str) -> str:
        """Escape a cell's text, and set its mathematics if it is `Typeset`, or all of it `Bold`."""
        if isinstance(cell, Typeset):
            return cell.rendered(self.text, self.math)
        escaped = self.text(cell)
        return self.bold.format(escaped) if isinstance(cell, Bold) else escaped

    def row(self, cells: Iterable[str]) -> list[str]:
        """Escape and set each cell of a row in this format."""
        return [self.cell(cell) for cell in cells]


_MARKDOWN = _Markup(markdown_text, escaping.markdown_math, "**{}**")
_LATEX = _Markup(escaping.latex_text, escaping.latex_math, r"\textbf{{{}}}")
_HTML = _Markup(html.escape, math_in_html, "<b>{}</b>")

_PAGE_HEAD = """<!doctype html>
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
