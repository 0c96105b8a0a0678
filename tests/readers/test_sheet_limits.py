"""Which sheets of a workbook are read, how merged cells fill, and when a sheet is too large."""

import zipfile

import openpyxl
import pytest

from tfm.errors import InputError

pytestmark = pytest.mark.parametrize("read", ["row by row"], indirect=True)

TABLE = [["year", "a", "b"], [2001, 0.5, 4], [2002, 0.1, 2], [2003, 0.7, 3]]


def workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    return book.save


def opendocument(rows, columns):
    """Return what saves a sheet of this size, in which every cell is 1."""
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table")
    )

    def save(path):
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest/>")
            archive.writestr(
                "content.xml",
                f"<office:document-content {spaces}><office:body><office:spreadsheet>"
                f'<table:table table:name="s"><table:table-row table:number-rows-repeated="{rows}">'
                f'<table:table-cell table:number-columns-repeated="{columns}" '
                'office:value-type="float" office:value="1"/></table:table-row></table:table>'
                "</office:spreadsheet></office:body></office:document-content>",
            )

    return save


def test_a_sheet_is_measured_before_its_cells_are_read(read):
    with pytest.raises(InputError, match="shape 200 × 70 × 10 takes"):
        read(opendocument(200, 70), max_memory_mb=1)
    with pytest.raises(InputError, match="shape 13 × 1000 × 10 takes"):
        read(workbook(s=[{1000: 1}, *[[1]] * 20]), max_memory_mb=1)


def test_sheets_that_fit_one_by_one_may_be_too_large_together(read):
    rows = [{1: 2001 + t, 1000: 0.5} for t in range(7)]  # 7,000 cells of 80 bytes
    with pytest.raises(InputError, match="takes at least 1 MB, past the limit"):
        read(workbook(a=rows, b=rows), sheet="*", max_memory_mb=1)


def test_a_column_of_text_does_not_make_a_table_a_cover(read):
    data = read(workbook(cover=[["Edition", 2024]], data=[[*row, "note"] for row in TABLE]))
    assert (data.labels, read.notes[0][:22]) == ([["a", "b"]], "Read the sheet 'data';")


@pytest.mark.parametrize("options", [{}, {"sheet": "short"}])
def test_a_short_table_is_read_if_it_is_named_or_alone(read, options):
    content = workbook(empty=[], short=[["Title"], [], *TABLE[:3]])
    assert read(content, **options).values.tolist() == [[0.5, 4], [0.1, 2]]


def test_a_merged_label_in_the_last_column_fills_its_rows(read):
    rows = [["year", "v", "k"], [2001, 0.5, "x"], [2002, 0.1], [2001, 0.7, "y"], [2002, 0.2]]
    content = workbook(merged=["C2:C3", "C4:C5", "F2:F3", "A8:A9"], s=rows)
    data = read(content, time=["year"], modes=["k"], values=["v"])
    assert (data.labels, data.values.tolist()) == ([["x", "y"]], [[0.5, 0.7], [0.1, 0.2]])
