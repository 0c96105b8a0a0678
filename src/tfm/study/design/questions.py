"""What a study asks of its results, in the experiments that a run selects.

The job that makes the tables gets these `Questions` as JSON, and needs no study file.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from tfm.records import fingerprint, from_json, to_json
from tfm.study.design.contrast import Contrast
from tfm.study.design.design import Design
from tfm.study.design.published import PublishedBox
from tfm.study.spec.experiment import Slope
from tfm.study.spec.outputs import TableEntry
from tfm.study.spec.study import Leaderboard


@dataclass(frozen=True)
class StatedClaim:
    """A claim's wording from the study file, with its contrasts in the selected experiments."""

    statement: str
    gist: str
    place: str
    mostly: bool
    contrasts: list[Contrast]


@dataclass(frozen=True)
class Published:
    """The published boxes that a run tests, and the counts that it needs to report on them."""

    boxes: list[PublishedBox]  # of the selected experiments
    values: int  # the quartiles and medians in the whole study, which share the level of the test
    unmatched: int  # the rows that belong to no setting


@dataclass(frozen=True)
class Questions:
    """The claims, slopes, tables, leaderboards and published boxes that a run must work out."""

    in_words: dict[str, str]  # each experiment's `question`
    claims: dict[str, StatedClaim]
    slopes: dict[str, list[Slope]]  # by experiment
    tables: dict[str, tuple[str, TableEntry]]  # by file name, with the experiment
    leaderboards: dict[str, Leaderboard]  # by file name
    left_out: list[str]  # the other experiments of the study
    published: Published

    @property
    def digest(self) -> str:
        """A fingerprint of the questions, which is the same in the planner and in a job.

        It is taken after a round trip through JSON, where a whole number may become a float.
        """
        return fingerprint(to_json(from_json(Questions, to_json(self))))


def ask(design: Design, experiments: Sequence[str]) -> Questions:
    """Gather the questions that a design asks of the results of these experiments."""
    study = design.study
    claims = {}
    for name, contrasts in design.claims.items():
        claim = study.claims[name]
        selected = [contrast for contrast in contrasts if contrast.experiment in experiments]
        claims[name] = StatedClaim(claim.statement, claim.gist, claim.place, claim.mostly, selected)
    slopes = {name: study.experiments[name].slope for name in experiments}
    return Questions(
        in_words={name: study.experiments[name].question for name in experiments},
        claims=claims,
        slopes={name: entries for name, entries in slopes.items() if entries},
        tables={
            stem: (experiment, table)
            for stem, (experiment, table) in design.tables.items()
            if experiment in experiments
        },
        leaderboards={
            stem: board
            for stem, board in study.boards.items()
            if any(board.covers(name) for name in experiments)
        },
        left_out=[name for name in study.experiments if name not in experiments],
        published=Published(
            boxes=[box for box in design.published if box.entry.experiment in experiments],
            values=sum(len(box.entry.quartiles) for box in design.published),
            unmatched=design.unmatched,
        ),
    )
