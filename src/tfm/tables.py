"""Small tables as CSV, Markdown, LaTeX or HTML. In each, text stays text."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tfm.files import write_text


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    number_format: str = ".4g"  # for people; CSV keeps every digit
    headings: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # (plain, LaTeX)

    @classmethod
    def of(cls, columns: Sequence[str], records: Iterable[Mapping[str, object]]) -> "Table":
        return cls(columns, [[record.get(column) for column in columns] for record in records])

    def write(self, path: str | Path) -> None:
        """Write in the format that the suffix names."""
        formats = {".csv": self.csv, ".md": self.markdown, ".tex": self.latex, ".html": self.page}
        write_text(path, formats[Path(path).suffix]())

    def csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([_csv_cell(cell) for cell in row] for row in (self.columns, *self.rows))
        return text.getvalue()

    def markdown(self) -> str:
        rule = ["---:" if numeric else "---" for numeric in self._numeric()]
        head, *body = ([markdown_text(cell) for cell in row] for row in self._shown())
        return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))

    def latex(self) -> str:
        head = [self.headings[c][1] if c in self.headings else _latex_text(c) for c in self.columns]
        body = [[_latex_text(cell) for cell in row] for row in self._shown()[1:]]
        first, *lines = (" & ".join(row) + r" \\" for row in (head, *body))
        layout = "".join("r" if numeric else "l" for numeric in self._numeric())
        frame = [rf"\begin{{tabular}}{{{layout}}}", r"\hline", first, r"\hline", *lines, r"\hline"]
        return "\n".join([*frame, r"\end{tabular}", ""])

    def html(self) -> str:
        kinds = [' class="n"' if numeric else "" for numeric in self._numeric()]
        lines = []
        for i, row in enumerate(self._shown()):
            tag = "td" if i else "th"
            cells = zip(kinds, map(html.escape, row), strict=True)
            lines.append(f"<tr>{''.join(f'<{tag}{kind}>{c}</{tag}>' for kind, c in cells)}</tr>")
        return "<table>\n" + "\n".join(lines) + "\n</table>\n"

    def page(self) -> str:
        return _PAGE + self.html()

    def _shown(self) -> list[list[str]]:
        head = [self.headings.get(column, (column,))[0] for column in self.columns]
        return [head, *([self._show(cell) for cell in row] for row in self.rows)]

    def _show(self, cell: object) -> str:
        if _is_missing(cell):
            return ""
        return format(cell, self.number_format) if isinstance(cell, float) else str(cell)

    def _numeric(self) -> list[bool]:
        columns = range(len(self.columns))
        return [not any(isinstance(row[j], str) for row in self.rows) for j in columns]


Section = str | Table
"""A part of a document: a paragraph, a table, or a heading if it is a `Heading`."""


class Heading(str):
    """Text that stands as a heading."""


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
    return "".join(escapes.get(c, c) for c in " ".join(text.split()))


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
