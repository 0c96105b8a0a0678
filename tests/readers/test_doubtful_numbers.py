"""Numbers that may be misread or may be codes are noted or refused, and sound ones are not."""

import numpy as np
import pandas as pd
import pytest

import tfm
from tfm.errors import InputError

once = pytest.mark.parametrize("read", ["row by row"], indirect=True)


def table(cells):
    """Write these cells as one series, beside another that raises no doubt."""
    rows = (f"{2001 + t}\t{cell}\t{t % 2}\n" for t, cell in enumerate(cells.split()))
    return "year\ta\tb\n" + "".join(rows)


@once
@pytest.mark.parametrize(
    ("cells", "pair"),
    [
        ("1.234 987 5.678 12", "1.234 and 987"),
        ("1.234 40 2.345", "1.234 and 40"),  # 1234 is 31 times 40, which is 32 times 1.234
        ("1.234 38 2.345", None),
        ("45.678 987 52.345", "45.678 and 987"),  # if stops were decimal, 987.000 would stand here
        ("45.678 987 987.000", None),
        ("45.678 87 52.345", None),
        ("1.234 987 2.5", None),
        ("1.234 2000 2.345", None),
    ],
)
def test_when_a_stop_is_suspected_of_marking_thousands(read, cells, pair):
    read(table(cells), shape=[2])
    expected = [f"One series has both {pair}"] if pair else []
    assert [note.partition(",")[0] for note in read.notes] == expected


def test_typed_numbers_are_never_suspected_of_marking_thousands():
    frame = pd.DataFrame({"year": [2001, 2002, 2003], "a": [1.234, 987, 5.678]})
    assert tfm.read(frame, shape=[1]).values.ravel().tolist() == [1.234, 987, 5.678]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("1,5 2,5 3.5", "line 4, column 2: '3.5' has another decimal mark"),
        ("1.5 2,5 3.5", "line 3, column 2: '2,5' has another decimal mark"),
        ("1.5 2.5 high", "line 4, column 2: 'high' is not a finite number"),
    ],
)
def test_the_odd_cell_is_the_one_that_is_blamed(read, cells, message):
    with pytest.raises(InputError, match=message):
        read(table(cells))


def test_a_faulty_cell_is_found_in_a_later_column(read):
    with pytest.raises(InputError, match="line 4, column 3: 'high'"):
        read("year,a,b\n2001,1,4\n2002,2,5\n2003,3,high\n")


def test_one_decimal_comma_among_whole_numbers(read):
    assert read(table("7 2,5 3")).values[:, 0].tolist() == [7, 2.5, 3]


def test_one_infinite_cell_is_refused():
    with pytest.raises(InputError, match="infinity stands in 1 of 4 cells"):
        tfm.read(np.array([[1, 2], [np.inf, 3]]))


def test_one_code_does_not_hide_another():
    with pytest.raises(InputError, match="-99 looks like a code"):
        tfm.read(np.array([[1, 2], [-99, 3], [2, -9999.0]]))
