"""What the paper's theory says about a sample."""

from tfm.estimators.paper.variants import VARIANTS, last_operator
from tfm.model import bounds
from tfm.model.population import signal_strengths
from tfm.study.cells import Sample


def population_strength(sample: Sample) -> float | None:
    """λ_k² or λ_k*², whichever the sample's method estimates."""
    operator = last_operator(sample.method)
    if operator is None or operator == "UP":
        return None
    return signal_strengths(sample.model, operator, sample.h0)[sample.mode - 1]


def upper_rate(sample: Sample) -> float | None:
    """The initial rate for a method without sweeps, else the ideal rate of its last operator."""
    operator = last_operator(sample.method)
    if operator is None or operator == "UP":
        return None
    if sample.method in VARIANTS and VARIANTS[sample.method].sweeps == 0:
        rate = bounds.tipup_rate if operator == "TIPUP" else bounds.topup_rate
    else:
        rate = bounds.itipup_ideal_rate if operator == "TIPUP" else bounds.itopup_ideal_rate
    return rate(sample.model, sample.mode, sample.h0)
