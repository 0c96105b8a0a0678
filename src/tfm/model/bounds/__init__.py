"""The paper's rates, thresholds and sample sizes as functions of a `tfm.Model`.

Every unspecified constant is 1, so these give orders of magnitude and slopes, not guarantees.
Sample moments of the signal are replaced by their stationary values. Modes count from 1.
A rate or a sample size is infinite where the signal strength is zero. A model that is not
`Model.as_in_paper` raises a ValueError. Each docstring gives the LaTeX label of its equation in
arXiv:2006.02611.
"""

from tfm.model.bounds.diverging import (
    itipup_diverging_rate,
    itipup_sample_size,
    itopup_diverging_rate,
    itopup_sample_size,
    strength_exponents,
    tipup_itopup_sample_size,
)
from tfm.model.bounds.perturbation import perturbation_bound
from tfm.model.bounds.rates import (
    itipup_additional_rate,
    itipup_ideal_rate,
    itipup_threshold,
    itopup_additional_rate,
    itopup_ideal_rate,
    itopup_threshold,
    minimax_applies,
    minimax_lower_bound,
    tipup_rate,
    topup_initial_rate,
    topup_rate,
)
from tfm.model.bounds.sweeps import contraction_factor, sweep_bound, sweep_bound_applies

__all__ = [
    "contraction_factor",
    "itipup_additional_rate",
    "itipup_diverging_rate",
    "itipup_ideal_rate",
    "itipup_sample_size",
    "itipup_threshold",
    "itopup_additional_rate",
    "itopup_diverging_rate",
    "itopup_ideal_rate",
    "itopup_sample_size",
    "itopup_threshold",
    "minimax_applies",
    "minimax_lower_bound",
    "perturbation_bound",
    "strength_exponents",
    "sweep_bound",
    "sweep_bound_applies",
    "tipup_itopup_sample_size",
    "tipup_rate",
    "topup_initial_rate",
    "topup_rate",
]
