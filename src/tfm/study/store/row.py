"""A row of a block: one mode of one fit."""

from collections.abc import Sequence
from typing import NamedTuple


class ResultRow(NamedTuple):
    """A call that failed has one row, of mode 0, as the data may never have shown their modes."""

    h0: int
    replicate: int
    method: str | None  # None for a declared one, whose name may change with the study file
    mode: int
    scores: Sequence[float | None]  # one for each metric, in `score_order`
    signal_strength: float | None = None
    n_iter: int | None = None
    converged: bool | None = None
    message: str | None = None
    transient: bool = False  # whether the surroundings caused the failure
    warnings: int = 0
    T: int | None = None  # these three, where only the data show them
    dims: str | None = None
    ranks: str | None = None
    fitting: int = 0  # its number in the task
    data_hash: str | None = None  # None if the generator has failed
    blame: str | None = None  # the generator or the metrics that failed, if not the estimator
    timed_out: bool = False
