"""What a study asks of its results, in the experiments that a run selects."""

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
    statement: str
    gist: str
    place: str
    mostly: bool
    contrasts: list[Contrast]


@dataclass(frozen=True)
class Published:
    boxes: list[PublishedBox]  # of the selected experiments
    values: int  # the quartiles and medians in the whole study, which share the level of the test
    unmatched: int  # the rows that belong to no setting


@dataclass(frozen=True)
class Questions:
    in_words: dict[str, str]  # by experiment
    claims: dict[str, StatedClaim]
    slopes: dict[str, list[Slope]]  # by experiment
    tables: dict[str, tuple[str, TableEntry]]  # by file name, with the experiment
    leaderboards: dict[str, Leaderboard]  # by file name
    left_out: list[str]  # the other experiments of the study
    published: Published

    @property
    def digest(self) -> str:
        """Of the questions as a job reads them, where a number may have become a float."""
        return fingerprint(to_json(from_json(Questions, to_json(self))))


def ask(design: Design, experiments: Sequence[str]) -> Questions:
    study = design.study
    claims = {
        name: StatedClaim(
            study.claims[name].statement,
            study.claims[name].gist,
            study.claims[name].place,
            study.claims[name].mostly,
            [c for c in contrasts if c.experiment in experiments],
        )
        for name, contrasts in design.claims.items()
    }
    slopes = {name: slope for name in experiments if (slope := study.experiments[name].slope)}
    tables = {stem: found for stem, found in design.tables.items() if found[0] in experiments}
    boards = {
        stem: board
        for stem, board in study.boards.items()
        if set(board.experiments or experiments) & set(experiments)
    }
    in_words = {name: study.experiments[name].question for name in experiments}
    left_out = [name for name in study.experiments if name not in experiments]
    published = Published(
        [box for box in design.published if box.entry.experiment in experiments],
        sum(len(box.entry.quartiles) for box in design.published),
        design.unmatched,
    )
    return Questions(in_words, claims, slopes, tables, boards, left_out, published)
