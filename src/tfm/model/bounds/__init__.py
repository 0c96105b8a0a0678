"""The paper's rates, thresholds and sample sizes as functions of a `tfm.Model`.

A *rate* bounds the error ‖P̂_k − P_k‖_S of the loading space of mode k, up to a constant. A
*threshold* is the λ², and a *sample size* the T, that a method needs for its rate to hold. A
method's *start* is its first estimate, by TIPUP or TOPUP, and each *sweep* then updates every mode.

Every unspecified constant is 1, so these give orders of magnitude and slopes, not guarantees.
Sample moments of the signal are replaced by their stationary values. Modes count from 1.
A rate or a sample size is infinite where the signal strength is zero. A model that is not
`tfm.Model.as_in_paper` raises a ValueError. Each docstring gives the LaTeX label of its equation in
arXiv:2006.02611.

The symbols are the paper's:

d, r
    The products of all the sizes d_k, and of all the ranks r_k.
d_{−k}, r_{−k}
    Those products without mode k.
d*_{−k}
    Σ_{j≠k} d_j r_j, the number of entries in the other modes' loadings.
σ²
    The largest variance of the noise in any direction.
λ_k², λ_k*²
    The `tfm.signal_strengths` of TOPUP and of TIPUP.
‖Θ_{k,0}‖_op, ‖Θ*_{k,0}‖_S
    The largest variance of an entry of λ F_t, and the largest sum of those variances over the
    entries that share their index in mode k.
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
