"""What a study asks of its results, in the experiments that a run selects."""

from collections.abc import Sequence
from dataclasses import dataclass

from tfm.study.design.contrast import Contrast
from tfm.study.design.design import Design
from tfm.study.spec.experiment import Slope


@dataclass(frozen=True)
class StatedClaim:
    statement: str
    contrasts: list[Contrast]


@dataclass(frozen=True)
class Questions:
    claims: dict[str, StatedClaim]
    slopes: dict[str, list[Slope]]  # by experiment


def ask(design: Design, experiments: Sequence[str]) -> Questions:
    study = design.study
    claims = {
        name: StatedClaim(
            study.claims[name].statement, [c for c in contrasts if c.experiment in experiments]
        )
        for name, contrasts in design.claims.items()
    }
    slopes = {name: slope for name in experiments if (slope := study.experiments[name].slope)}
    return Questions(claims, slopes)
