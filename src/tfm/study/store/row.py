"""A row of a block: one mode of one fit.

It stands apart from `rows`, since every block is named by a digest of the code that makes its rows,
and the code that stores them is to stay out of that digest.
"""

from collections.abc import Sequence
from typing import NamedTuple


class ResultRow(NamedTuple):
    """The scores of one mode of one fit, or the failure of one call.

    A call that failed has one row, of mode 0, as the data may never have shown their modes.
    """

    h0: int
    replicate: int
    method: str | None  # None for a declared one, whose name may change with the study file
    mode: int  # counted from 1
    scores: Sequence[float | None]  # one for each metric, in `score_order`
    signal_strength: float | None = None
    n_iter: int | None = None
    converged: bool | None = None
    message: str | None = None  # why the call failed
    transient: bool = False  # whether the surroundings caused the failure
    warnings: int = 0  # how many the call gave
    T: int | None = None  # T, dims and ranks are given only where the data alone show them
    dims: str | None = None
    ranks: str | None = None
    fitting: int = 0  # the number of its fitting within the task
    data_hash: str | None = None  # None if the generator has failed
    blame: str | None = None  # the generator or the metrics that failed, if not the estimator
    timed_out: bool = False
