from tfm.inference.advice import advise
from tfm.inference.evidence import Evidence
from tfm.labels.dataset import Dataset
from tfm.solver.estimation import estimate
from tfm.solver.settings import Settings


def analyse(data: Dataset, how: Settings, notes: list[str], progress: object) -> None:
    """Add the warnings of the fit to ``notes``."""
    notes += advise(Evidence(estimate(data.values, how.checked(data.values.shape)), data))
