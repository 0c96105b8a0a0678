"""A name that stored studies import from here, as `tfm init` wrote it into them."""

from tfm.inference.advice import advise
from tfm.inference.evidence import Evidence
from tfm.labels.dataset import Dataset
from tfm.labels.labels import Labels
from tfm.solver.estimation import estimate
from tfm.solver.settings import Settings


def analyse(data: Dataset, how: Settings, notes: list[str], progress: object) -> None:
    """Fit a series with the settings ``how``, and add the warnings of the fit to ``notes``."""
    solution = estimate(data.values, how.checked(data.values.shape))
    notes += advise(Evidence(solution, Labels.of(data)))
