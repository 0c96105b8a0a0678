"""What the analysis hands on to the results page and to the run's last lines.

A run reads the findings that an earlier release has left, so a new field needs a default.
"""

from dataclasses import dataclass, field
from pathlib import Path

from tfm.records import from_json

BOTH_MISS = "both sides miss the space"
TOO_FEW = "too few replicates"
"""The usual two reasons for an inconclusive comparison. More replicates seldom cure the first."""


@dataclass(frozen=True)
class Outcome:
    """How a claim fared, with the number of its comparisons under each verdict.

    Attributes
    ----------
    claim : str
        Its name in the study file.
    outcome : str
        What its verdicts add up to, such as "reproduced in part".
    reproduced, tie, inconclusive, contradicted : int
        The comparisons with each verdict.
    statement, place, gist, mostly
        As in the study file: the claim in words, where it is made, its short form, and whether a
        majority of its comparisons decides it.
    both_miss, too_few : int
        How many of the inconclusive comparisons have each of the two usual reasons.
    counterexample : str
        A sentence on the comparison that contradicts it most, if any does.
    doubts : list of str
        Any other reasons for which its comparisons are inconclusive.
    """

    claim: str
    outcome: str
    reproduced: int
    tie: int
    inconclusive: int
    contradicted: int
    statement: str
    place: str
    both_miss: int = 0
    too_few: int = 0
    gist: str = ""
    counterexample: str = ""
    mostly: bool = False
    doubts: list[str] = field(default_factory=list)

    @property
    def wording(self) -> str:
        """The claim's statement, or its name if it has none."""
        return self.statement or self.claim

    @property
    def parts(self) -> dict[str, int]:
        """The number of comparisons under each verdict, with the inconclusive split by reason."""
        return {
            "reproduced": self.reproduced,
            "tie": self.tie,
            "contradicted": self.contradicted,
            TOO_FEW: self.too_few,
            BOTH_MISS: self.both_miss,
            "otherwise inconclusive": self.inconclusive - self.too_few - self.both_miss,
        }


@dataclass(frozen=True)
class Tally:
    """The outcomes of all of a study's claims, as tally.json holds them."""

    headline: list[str]  # sentences that count the claims and the comparisons
    claims: list[Outcome]

    @classmethod
    def read(cls, path: str) -> "Tally":
        """Read a tally from its JSON file."""
        return from_json(cls, Path(path).read_bytes())


@dataclass(frozen=True)
class Chapter:
    """What the results page says of one experiment."""

    experiment: str
    settings: dict[str, str]  # by column, the values that it takes
    tables: list[str]  # HTML
    question: str = ""  # that the experiment asks, in the study file's words
    outcomes: list[Outcome] = field(default_factory=list)  # in this experiment alone
    published: list[str] = field(default_factory=list)  # how its published boxes agree


@dataclass(frozen=True)
class Findings:
    """All that the analysis of a run has found, as findings.json holds it.

    Attributes
    ----------
    tally : Tally
        How the claims fared.
    agreement : str or None
        A sentence on how the run agrees with the reference run, if the two can be compared.
    chapters : list of Chapter
        One for each experiment that ran.
    questions : str
        The digest of the `Questions` that were answered, which tells whether these findings are
        still those of the study file.
    leaderboards : dict
        Each leaderboard in brief, as HTML, by the stem of its files.
    left_out : list of str
        The study's experiments that did not run.
    published : list of str
        Sentences on how the published boxes agree with the run.
    boxes : int
        How many published boxes the run could judge, whether they agree or differ. At 0 the page
        leaves out their figure, although ``published`` may still say why none was judged.
    """

    tally: Tally
    agreement: str | None
    chapters: list[Chapter]
    questions: str = ""
    leaderboards: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    published: list[str] = field(default_factory=list)
    boxes: int = 0

    @classmethod
    def read(cls, path: str) -> "Findings":
        """Read a run's findings from their JSON file."""
        return from_json(cls, Path(path).read_bytes())
