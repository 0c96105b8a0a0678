"""R's classes of vectors and lists are read as R would print them."""

import struct

import numpy as np
import pytest

from tfm.errors import InputError

pytestmark = pytest.mark.parametrize("read", ["row by row"], indirect=True)

# R's numbers for its types and flags, from "R Internals", section 1.8, and serialize.c.
SYMBOL, PAIR, CHAR, INTEGER, REAL, STRINGS, LIST, END = 1, 2, 9, 13, 14, 16, 19, 254
HAS_ATTRIBUTES, HAS_TAG, LATIN_1, UTF_8 = 1 << 9, 1 << 10, 4 << 12, 8 << 12


def ints(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def char(text, encoding="utf-8"):
    raw = text.encode(encoding)
    return ints(CHAR | (UTF_8 if encoding == "utf-8" else LATIN_1), len(raw)) + raw


def pairs(items):
    tagged = (ints(PAIR | HAS_TAG, SYMBOL) + char(name) + item for name, item in items.items())
    return b"".join(tagged) + ints(END)


def vector(kind, items, attributes):
    """Serialize a vector. The attribute ``class_`` is R's class."""
    if not attributes:
        return ints(kind, len(items)) + b"".join(items)
    named = {name.rstrip("_"): value for name, value in attributes.items()}
    return ints(kind | HAS_ATTRIBUTES, len(items)) + b"".join(items) + pairs(named)


def reals(*numbers, **attributes):
    return vector(REAL, [struct.pack(">d", number) for number in numbers], attributes)


def strings(*texts, encoding="utf-8"):
    return vector(STRINGS, [char(text, encoding) for text in texts], {})


def matrix(*numbers, **attributes):
    """Serialize a matrix of two columns, which the numbers fill one after the other."""
    dim = vector(INTEGER, [ints(len(numbers) // 2), ints(2)], {})
    return reals(*numbers, dim=dim, **attributes)


def r_list(*items, **attributes):
    return vector(LIST, items, attributes)


def frame(**columns):
    return r_list(*columns.values(), names=strings(*columns), class_=strings("data.frame"))


def rds(item):
    return b"X\n" + ints(2, 0x40000, 0x20300) + item


def rda(**variables):
    return b"RDX2\n" + rds(pairs(variables))


YEARS = reals(2001, 2002, 2003)
A, B = matrix(1, 2, 3, 4, 5, 6), matrix(7, 8, 9, 10, 11, 12)


@pytest.mark.parametrize(
    ("kind", "times"),
    [("yearmon", ["2001M1", "2001M4", "2001M7"]), ("yearqtr", ["2001Q1", "2001Q2", "2001Q3"])],
)
def test_months_and_quarters_of_zoo(read, kind, times):
    when = reals(2001, 2001.25, 2001.5, class_=strings(kind))
    assert read(rds(frame(date=when, a=reals(0.5, 0.1, 0.7)))).times == times


def test_a_ts_that_counts_from_below_the_year_1000_has_no_calendar(read):
    series = matrix(1, 2, 3, 4, 5, 6, tsp=reals(999.5, 1000.5, 2))
    assert read(rds(series)).times == ["999.5", "1000", "1000.5"]


def test_a_ts_has_its_time_first_even_if_its_series_are_named_by_years(read):
    names = r_list(ints(END), strings("2001", "2002"))
    data = read(rds(matrix(1, 2, 3, 4, 5, 6, tsp=reals(1, 3, 1), dimnames=names)))
    assert (data.values.tolist(), data.labels) == ([[1, 4], [2, 5], [3, 6]], [["2001", "2002"]])


def test_integers_of_64_bits_and_their_na(read):
    items = [struct.pack(">q", number) for number in (5, -(2**63), 2**40)]
    column = vector(REAL, items, {"class": strings("integer64")})
    data = read(rds(frame(year=YEARS, a=column)))
    np.testing.assert_array_equal(data.values[:, 0], [5, np.nan, 2**40])


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_each_string_is_read_in_the_encoding_that_it_is_marked_with(read, encoding):
    names = r_list(ints(END), strings("Genève", "Zürich", encoding=encoding))
    assert read(rds(matrix(1, 2, 3, 4, dimnames=names))).labels == [["Genève", "Zürich"]]


@pytest.mark.parametrize(
    ("attributes", "labels"),
    [
        ({}, ["1", "2"]),
        ({"names": strings("FR", "")}, ["FR", "2"]),
        ({"names": strings("FR", "FR")}, ["FR (1)", "FR (2)"]),
    ],
)
def test_items_without_a_name_of_their_own_are_numbered(read, attributes, labels):
    data = read(rds(r_list(A, B, **attributes)), variable="*")
    assert (data.modes[0], data.labels[0]) == ("item", labels)
    assert data.values[0].tolist() == [[1, 4], [7, 10]]


def test_saved_variables_are_the_last_mode_and_a_plain_vector_is_none_of_them(read):
    data = read(rda(a=A, note=reals(1, 2, 3), b=B), variable="*")
    assert (data.modes[1], data.labels[1], read.notes) == ("variable", ["a", "b"], [])
    assert data.values[0].tolist() == [[1, 7], [4, 10]]


@pytest.mark.parametrize("column", [A, r_list(YEARS, YEARS, YEARS)], ids=["matrix", "list"])
def test_a_nested_column_is_refused(read, column):
    with pytest.raises(InputError, match="the column 'a' holds a list or a matrix"):
        read(rds(frame(year=YEARS, a=column)))


def test_strings_count_towards_the_limit_on_memory_as_they_are_once_parsed(read):
    content = rda(a=A, words=strings(*["x"] * 5000).replace(char("x"), ints(0x40009, 1) + b"x"))
    assert len(content) < 50_000
    with pytest.raises(InputError, match="past the limit of 1 MB"):
        read(content, max_memory_mb=1)


def test_a_long_sequence_is_refused_before_it_is_written_out(read):
    def pair(item):
        return ints(PAIR) + item

    kind = pair(ints(SYMBOL) + char("compact_intseq")) + pair(ints(SYMBOL) + char("base"))
    kind += pair(vector(INTEGER, [ints(INTEGER)], {})) + ints(END)
    one_to_200_000 = ints(238) + kind + reals(200_000, 1, 1) + ints(END)
    with pytest.raises(InputError, match="shape 200000 takes 2 MB"):
        read(rda(a=A, n=one_to_200_000), max_memory_mb=1)


def test_items_whose_labels_repeat_and_differ_are_refused(read):
    twice, distinct = (
        matrix(1, 2, 3, 4, dimnames=r_list(ints(END), strings(*labels))) for labels in ("aa", "ab")
    )
    with pytest.raises(InputError, match="the labels of the items repeat, and differ"):
        read(rds(r_list(twice, distinct)), variable="*")


def test_the_one_object_of_an_rds_file_is_called_x(read):
    assert read(rds(A), variable="x").values.tolist() == [[1, 4], [2, 5], [3, 6]]
