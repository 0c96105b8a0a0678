from tfm.data.dataset import Dataset
from tfm.fitting import analysis
from tfm.fitting.settings import Settings


def analyse(data: Dataset, how: Settings, notes: list[str], progress: object) -> None:
    """Add the warnings of the fit to ``notes``."""
    analysis.analyse(data, how, analysis.Wishes(), notes, lambda _: None)
