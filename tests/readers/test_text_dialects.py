"""The encoding, delimiter, decimal mark and row names of a text file are told from its content."""

import gzip

import pytest

from tfm.errors import InputError

TABLE = "year,a,b\n2001,1.5,2\n2002,2.5,4\n"
VALUES = [[1.5, 2], [2.5, 4]]


@pytest.mark.parametrize(
    "content",
    [
        TABLE.rstrip(),
        TABLE.encode("utf-16-le"),
        TABLE.encode("utf-16-be"),
        "sep=!\n" + TABLE.replace(",", "!"),
        "year a b\n2001 1.5\t2\n2002  2.5 4\n" + "\n".join(["# a comment"] * 4),
        "Sales, by shop\n" + TABLE.replace(",", ";").replace(".", ","),
        "Sales; net\nAll; shops\n" + TABLE,
    ],
    ids=["no last end", "utf-16-le", "utf-16-be", "declared", "spaces", "semicolons", "commas"],
)
def test_one_table_in_several_dialects(read, content):
    data = read(content)
    assert (data.labels, data.values.tolist()) == ([["a", "b"]], VALUES)


@pytest.mark.parametrize(
    ("content", "line"), [(TABLE + "2003,\0,1\n", 4), ("a\n" + "\0" * 50 + "b\n", 2)]
)
def test_the_line_of_a_zero_byte_is_named(read, content, line):
    with pytest.raises(InputError, match=f"line {line} holds a zero byte"):
        read(content)


def test_a_named_encoding_holds_even_if_the_bytes_are_sound_utf8(read):
    assert read(TABLE.replace("b", "é"), encoding="cp1252").labels == [["a", "Ã©"]]


def test_packed_text_just_past_the_limit_is_refused_and_never_cut(read):
    content = TABLE + "2003,1,2\n#".ljust(100_001 - len(TABLE), "-")
    with pytest.raises(InputError, match=r"its text is past the limit of 0.1 MB"):
        read(gzip.compress(content.encode("cp1252")[:-1] + b"\xe9"), max_memory_mb=1)


@pytest.mark.parametrize(
    ("content", "options", "times", "first"),
    [
        # The first column holds R's row names, and has no heading.
        ("a b c\n2001 0.5 x 2\n2002 0.1 y 3\n2003 0.7 z 1\n", {}, "2001", [0.5, 2]),
        ("time a b\n1 10 0.5 4\n2 20 0.1 2\n3 30 0.7 3\n", {}, "10", [0.5, 4]),
        # It is the last column that has none.
        ("time a\n200101 5 1\n200102 7 4\n", {"shape": [2]}, "200101", [5, 1]),
        ("time a\n99999 5 1\n100000 7 4\n", {"shape": [2]}, "99999", [5, 1]),
        ("time a\nt1 5 1\nt2 7 4\n", {"shape": [2]}, "t1", [5, 1]),
        ("time a\n1 5 1\n2 0.7 4\n", {"shape": [2]}, "1", [5, 1]),
    ],
)
def test_which_column_a_short_header_leaves_unnamed(read, content, options, times, first):
    data = read(content, **options)
    assert (data.times[0], data.values[0].tolist()) == (times, first)


def test_cells_that_repeat_are_no_row_names(read):
    content = "k,year,v\nx,2001,0.5,9\nx,2002,0.1,9\n"
    with pytest.raises(InputError, match="has 4 cells, but the header has 3"):
        read(content, time=["year"], values=["v"])


def test_a_stop_between_semicolons_may_mark_thousands(read):
    content = "year;a\n2001;1.234\n2002;25\n"
    with pytest.raises(InputError, match=r"line 2, column 2: '1.234' may have a decimal mark"):
        read(content)
    assert read(content, decimal=",").values.tolist() == [[1234], [25]]
    assert read(content.replace(";", ",")).values.tolist() == [[1.234], [25]]


def padded(row, count):
    """Make a table of two series whose rows take a thousand bytes each."""
    return "t,a,b,note\n" + "".join(f"{t},{row},{'x' * 1000}\n" for t in range(1, count + 1))


@pytest.mark.parametrize("read", ["row by row"], indirect=True)
@pytest.mark.parametrize(("row", "count"), [("1.5,2", 120), ("1.234,2", 120), ("1.5,2", 1100)])
def test_a_large_plain_file_is_not_held_to_the_limit_on_text(read, row, count):
    data = read(padded(row, count), max_memory_mb=1)
    assert data.values.tolist() == [list(map(float, row.split(",")))] * count


@pytest.mark.parametrize("read", ["row by row"], indirect=True)
def test_no_row_is_cut_where_the_first_megabyte_ends(read):
    rows = "".join(f"{t},{'x' * 20_000},1.25\n" for t in range(1, 61))
    data = read(f"t,note,a\n{rows}Source: our own\n")
    assert data.values.tolist() == [[1.25]] * 60


@pytest.mark.parametrize("read", ["row by row"], indirect=True)
def test_every_cell_of_a_large_file_counts_as_a_float_towards_the_limit(read):
    header = ",".join(["t", *(f"column{j}" for j in range(49))])
    rows = "".join(
        f"{t}{',2' * 25}{',x' * 24}\n" for t in range(1, 3001)
    )  # 1.2 MB at 8 bytes a cell
    with pytest.raises(InputError, match="shape 3000 × 50 takes"):
        read(f"{header}\n{rows}", max_memory_mb=1)


def test_a_delimiter_is_judged_by_its_usual_count_and_not_by_that_in_a_title(read):
    rows = "".join(f"{2001 + t};{t % 3},5;2\n" for t in range(6))
    data = read(f"Sales; net\nyear;a;b\n{rows}")
    assert (data.labels, data.values[0].tolist()) == ([["a", "b"]], [0.5, 2])


def test_a_column_of_text_with_one_flagged_number_is_still_left_out(read):
    data = read("year,a,b,note\n2001,1.5,2,x\n2002,2.5,4,7 b\n")
    assert (data.labels, data.values.tolist()) == ([["a", "b"]], VALUES)


def test_an_invisible_mark_in_a_label_makes_no_new_label(read):
    content = "year,k,v\n2001,ab,1.5\n2002,a\u200bb,2.5\n"
    assert read(content, time=["year"], modes=["k"], values=["v"]).labels == [["ab"]]
