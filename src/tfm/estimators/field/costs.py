"""Rough costs, in floating-point operations, of the steps that these estimators share.

A study uses costs only to size its jobs, so no estimate depends on them. The numbers here and in
each estimator's ``flops`` are rough allowances, and not exact counts: they also stand for the time
that passes over memory and calls from Python take.
"""

from tfm.estimators.estimator import Size

CALLS = 1e6  # what a step in one mode costs even for a tiny series


def moment(size: Size, d: int) -> float:
    """Return the rough cost of forming a mode's d × d moment from the whole series."""
    return size.cells * (d + 20)


def eigenvectors(d: int) -> float:
    """Return the rough cost of finding the leading eigenvectors of a d × d matrix."""
    return 4 * d**3
