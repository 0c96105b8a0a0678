"""Expanding a claim into its rows: one contrast for each comparison in each cell."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

from tfm.errors import InputError, suggest
from tfm.estimators.paper.variants import last_operator
from tfm.study import columns
from tfm.study.cases import Case, cells_of
from tfm.study.methods import POPULATION, resolve_methods
from tfm.study.schema import Claim, Comparison

MARGINS = {"less": 1.02, "similar": 1.25}
"""Ratios within these factors of 1 are negligible, and similar."""


@dataclass(frozen=True)
class Contrast:
    """``right`` is a method, a constant or "population"; ``case`` counts within the experiment."""

    experiment: str
    case: int
    kind: str
    quantity: str
    mode: int
    margin: float
    left: str
    left_h0: int
    right: str | float
    right_h0: int

    def __str__(self) -> str:
        left, right = self.left, columns.text(self.right)
        if self.left_h0 != self.right_h0:
            left, right = f"{left} (h0={self.left_h0})", f"{right} (h0={self.right_h0})"
        prefix = "" if self.quantity == "error" else "strength of "
        suffix = "" if self.mode == 1 else f", mode {self.mode}"
        return f"{prefix}{left} {'<' if self.kind == 'less' else '≈'} {right}{suffix}"


def expand_claim(
    claim: Claim, cases: Mapping[str, Sequence[Case]]
) -> tuple[list[Contrast], list[str]]:
    """The claim's contrasts over the whole study file, and warnings about its filters."""
    contrasts: list[Contrast] = []
    warnings: list[str] = []
    for comparison in claim.comparisons:
        names = comparison.experiments or claim.experiments or list(cases)
        for name in names:
            if name not in cases:
                raise InputError(
                    f"experiments = {name}: no such experiment; {suggest(name, cases)}"
                )
        wanted = claim.filter if comparison.filter is None else comparison.filter
        unwanted = claim.exclude if comparison.exclude is None else comparison.exclude
        cells = cells_of(case for name in names for case in cases[name])
        columns.check_names("filter", wanted, cells)
        columns.check_names("exclude", unwanted, cells)
        warnings += columns.absent(wanted, cells) + columns.absent(unwanted, cells)
        for name in names:
            for index, case in enumerate(cases[name]):
                for contrast in _in_case(comparison, index, case):
                    cell = {**case.columns, "h0": contrast.left_h0}
                    excluded = unwanted and columns.matches(cell, unwanted)
                    if columns.matches(cell, wanted) and not excluded:
                        contrasts.append(contrast)
    if not contrasts:
        warnings.append("it compares nothing in any cell, so it is not tested")
    return list(dict.fromkeys(contrasts)), list(dict.fromkeys(warnings))


def _in_case(c: Comparison, index: int, case: Case) -> Iterator[Contrast]:
    if c.mode > len(case.ranks):
        raise InputError(f"mode = {c.mode}: {case.experiment} has no such mode; lower it")
    if c.right is None and c.right_h0 is None:
        raise InputError(f"left = {c.left} is compared with nothing; add right or right_h0")
    margin = c.margin or MARGINS[c.kind]
    for left in resolve_methods("left", c.left, case.methods):
        rights = [side for name in c.right or [left] for side in _right(name, left, c, case)]
        for side in (left, *rights):
            if c.quantity != "error" and side in case.methods and not last_operator(str(side)):
                raise InputError(f"quantity = {c.quantity}: {side} reports none; use error")
        for right, h0 in product(rights, c.left_h0 or case.h0s):
            right_h0 = c.right_h0 or h0
            if {h0, right_h0} <= set(case.h0s) and (left, h0) != (right, right_h0):
                yield Contrast(
                    case.experiment,
                    index,
                    c.kind,
                    c.quantity,
                    c.mode,
                    margin,
                    left,
                    h0,
                    right,
                    right_h0,
                )


def _right(name: str, left: str, c: Comparison, case: Case) -> Sequence[str | float]:
    if name == POPULATION:
        if c.quantity == "error" or last_operator(left) not in ("TIPUP", "TOPUP"):
            raise InputError(
                "right = population needs `quantity: signal_strength` and a TIPUP or TOPUP method"
            )
        return [name]
    try:
        number = math.nan if name in case.methods else float(name)
    except ValueError:
        number = math.nan
    return [number] if 0 < number < math.inf else resolve_methods("right", [name], case.methods)
