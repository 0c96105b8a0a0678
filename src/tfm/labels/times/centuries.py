"""The one rule that gives a century to years of two digits. It does not depend on today's date."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

USUAL_YEARS = range(1500, 2200)
"""The numbers that pass for years. A judgement: more would take in more counts."""

LONGEST_RUN = 90
"""The most years that two digits are trusted to span unasked. A judgement: in a longer run, the gap
that shows where it starts could be any gap in the data."""

_POSIX_PIVOT = 69  # from which strptime puts a year in the 1900s
# Years that start from 30 and reach 50 are likelier a history than a projection. A judgement.
_HISTORY_STARTS_FROM = 30
_HISTORY_REACHES = 50


def full_years(
    short: Sequence[int] | NDArray[Any], beside: Sequence[int] = ()
) -> NDArray[np.int64]:
    """Give a century to years of two digits, so that they run on without a break.

    The run starts after the widest gap between the years, where 00 follows 99. It starts in the
    1900s if it reaches 69 from 01 or later, or reaches 50 from 30 or later, and otherwise in the
    2000s. Years whose century is known settle the matter: the others then lie as near to them as
    they can, in the earlier century if two would do.

    Parameters
    ----------
    short : (n,) integers from 0 to 99
        In any order, and with any repeats.
    beside : sequence of int
        Years of the same series that are known in full, if any are.

    Returns
    -------
    (n,) array of int

    Examples
    --------
    >>> [full_years(ends).tolist() for ends in ([95, 5], [50, 60], [20, 60])]
    [[1995, 2005], [1950, 1960], [2020, 2060]]
    >>> full_years([25, 65], beside=[1930, 1960]).tolist()
    [1925, 1965]
    """
    years = np.asarray(short, dtype=np.int64)
    if beside:
        room = max(99 - (max(beside) - min(beside)), 0)  # in a century that holds the known years
        earliest = min(beside) - (room + 1) // 2
    else:
        earliest = _start_of_run(years)
    return earliest + (years - earliest) % 100


def _start_of_run(short: NDArray[np.int64]) -> int:
    """Return in full the earliest of these years of two digits, by the rule of `full_years`."""
    distinct = np.unique(short)
    gaps_before = np.diff(distinct, prepend=distinct[-1] - 100)
    first = int(distinct[gaps_before.argmax()])
    last = first + 100 - int(gaps_before.max())  # past 99 if the run enters another century
    reaches_pivot = first > 0 and last >= _POSIX_PIVOT
    is_history = first >= _HISTORY_STARTS_FROM and last >= _HISTORY_REACHES
    return first + (1900 if reaches_pivot or is_history else 2000)
