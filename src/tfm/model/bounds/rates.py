"""The rates of the starts and of the sweeps, and the limits of estimation."""

from math import sqrt

from tfm.model.bounds.symbols import Mode, all_modes, one_mode
from tfm.model.model import Model

# Rates of the TOPUP family


def _topup_first_order(m: Mode, others: int) -> float:
    """R_k^(0) with ``others`` = d_{−k}; 𝓡_k1 with ``others`` = r_{−k}."""
    return m.over(m.strength) * (
        sqrt(m.d_k * others * m.r_ * m.theta_star)
        + (sqrt(m.d_k) + sqrt(others * m.r)) * sqrt(m.theta)
        + m.sigma * sqrt(m.d_k) * others
        + m.sigma * m.d_k * sqrt(others / m.T)
    )


def _topup_leading(m: Mode) -> float:
    """𝓡_k2."""
    return m.over(m.strength) * (
        sqrt(m.r_k * m.theta_star) * m.r_
        + (sqrt(m.d_k) + sqrt(m.r * m.r_)) * (sqrt(m.theta) + m.sigma)
        + m.sigma * sqrt(m.d_k * m.r / m.T)
    )


def topup_initial_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(0), the risk bound for TOPUP as a start (``TOPUP_k-bd``)."""
    m = one_mode(model, mode, h0)
    return _topup_first_order(m, m.d_)


def topup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(TOPUP) = 𝓡_k2 + (R_k^(0))², the sharper bound for TOPUP (``bound:topup0``)."""
    m = one_mode(model, mode, h0)
    return _topup_leading(m) + _topup_first_order(m, m.d_) ** 2


def itopup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(ideal) = 𝓡_k2 + 𝓡_k1² (``iTOPUP-ideal_k``)."""
    m = one_mode(model, mode, h0)
    return _topup_leading(m) + _topup_first_order(m, m.r_) ** 2


def itopup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^(add), the price of estimating the other modes (``iTOPUP-add_k``)."""
    m = one_mode(model, mode, h0)
    size = m.d_star + sqrt(m.d_star * m.d_k * m.r_)
    return m.over(m.strength) * m.sigma / sqrt(m.T) * size if size else 0.0


# Rates of the TIPUP family


def _tipup(m: Mode, others: int) -> float:
    return m.over(m.strength_star) * sqrt(m.d_k) * (sqrt(m.theta_star) + m.sigma * sqrt(others))


def tipup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(0), the risk bound for TIPUP (``TIPUP_k-bd``)."""
    m = one_mode(model, mode, h0)
    return _tipup(m, m.d_)


def itipup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(ideal) (``iTIPUP-ideal_k``)."""
    m = one_mode(model, mode, h0)
    return _tipup(m, m.r_)


def itipup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """R_k^*(add) = √(d*_{−k} / d_k) R_k^*(ideal) (``iTIPUP-add_k``)."""
    m = one_mode(model, mode, h0)
    return sqrt(m.d_star / m.d_k) * _tipup(m, m.r_) if m.d_star else 0.0


# Limits


def itopup_threshold(model: Model) -> float:
    """The λ² that the TOPUP start needs (``eq:signal:itopup``)."""
    return max(
        m.sigma**2 * (m.d * m.r_ / m.T + m.d / sqrt(m.T * m.d_k * m.r_)) for m in all_modes(model)
    )


def itipup_threshold(model: Model) -> float:
    """The λ² that the TIPUP start needs, and the computational limit (``eq:signal:itipup``)."""
    return max(m.sigma**2 * (m.d_k / m.T + sqrt(m.d / m.T)) / m.r_ for m in all_modes(model))


def minimax_lower_bound(model: Model, mode: int = 1) -> float:
    """The risk that no estimator can beat (``eq1:stat_lowerbdd``).

    The formula is evaluated for correlated or t noise too, where it is no theorem and estimators
    can fall below it. `minimax_applies` tells the two cases apart.
    """
    m, lam = one_mode(model, mode), model.lam
    return min(1.0, (m.sigma**2 + m.sigma * lam) * sqrt(m.d_k / (m.T * m.r_)) / lam**2)


def minimax_applies(model: Model) -> bool:
    """Whether the noise is Gaussian and independent, as `minimax_lower_bound` assumes.

    The theorem's class (``eq:tenfm1sp``) also gives all factors one positive autocovariance at
    lag 1. That is not checked: a lower bound on the worst case holds for any wider class.
    """
    correlated = any(psi and d > 1 for psi, d in zip(model.correlations, model.dims, strict=True))
    return model.as_in_paper and model.df is None and not correlated
