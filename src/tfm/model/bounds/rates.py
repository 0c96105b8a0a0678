"""The rates of the starts and of the sweeps, and the limits of estimation.

The rates are those of the paper's Section 3.2, the thresholds those of Section 3.3, and the lower
bound that of Section 3.6. In each formula, ``m`` holds the paper's symbols for one mode.
"""

from math import sqrt

from tfm.model.bounds.symbols import Mode, all_modes, one_mode
from tfm.model.model import Model

# Rates of the TOPUP family


def topup_initial_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^(0), the bound on TOPUP's error that must be small for iTOPUP to start well.

    It is σ / (λ_k² √T) times the sum of √(d_k d_{−k} r_{−k} ‖Θ*_{k,0}‖_S),
    (√d_k + √(d_{−k} r)) √‖Θ_{k,0}‖_op, σ √d_k d_{−k} and σ d_k √(d_{−k} / T) (``TOPUP_k-bd``).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.topup_initial_rate(model), 4)
    0.1986
    """
    m = one_mode(model, mode, h0)
    return _topup_plain_rate(m, m.d_minus_k)


def topup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^(TOPUP), the sharper bound on the error of TOPUP without sweeps.

    R_k^(TOPUP) = 𝓡_k2 + (R_k^(0))², by Proposition 3.1 (``bound:topup0``). R_k^(0) is
    `topup_initial_rate`. 𝓡_k2 is σ / (λ_k² √T) times the sum of r_{−k} √(r_k ‖Θ*_{k,0}‖_S),
    (√d_k + √(r r_{−k})) (√‖Θ_{k,0}‖_op + σ) and σ √(d_k r / T).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.topup_rate(model), 4)
    0.0791
    """
    m = one_mode(model, mode, h0)
    return _topup_leading_term(m) + _topup_plain_rate(m, m.d_minus_k) ** 2


def itopup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^(ideal), the rate of iTOPUP if the other modes' loadings were known.

    R_k^(ideal) = 𝓡_k2 + 𝓡_k1² (``iTOPUP-ideal_k``). This is `topup_rate` with r_{−k} in place of
    d_{−k}, since projection shrinks the other modes to their ranks.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itopup_ideal_rate(model), 4)
    0.0429
    """
    m = one_mode(model, mode, h0)
    return _topup_leading_term(m) + _topup_plain_rate(m, m.r_minus_k) ** 2


def itopup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^(add), the price that iTOPUP pays for estimating the other modes' loadings.

    R_k^(add) = σ² (d*_{−k} + √(d*_{−k} d_k r_{−k})) / (λ_k² T) (``iTOPUP-add_k``). A model with
    one mode always gives 0.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itopup_additional_rate(model), 4)
    0.0009
    """
    m = one_mode(model, mode, h0)
    if m.d_star == 0:  # there is no other mode to estimate
        return 0.0
    size = m.d_star + sqrt(m.d_star * m.d_k * m.r_minus_k)
    return m.prefactor(m.strength) * m.sigma / sqrt(m.T) * size


def _topup_plain_rate(m: Mode, others: int) -> float:
    """Return TOPUP's unsharpened rate, when the other modes' sizes multiply to ``others``.

    With d_{−k} this is the paper's R_k^(0). With r_{−k}, as after projection, it is 𝓡_k1.
    """
    return m.prefactor(m.strength) * (
        sqrt(m.d_k * others * m.r_minus_k * m.theta_star)
        + (sqrt(m.d_k) + sqrt(others * m.r)) * sqrt(m.theta)
        + m.sigma * sqrt(m.d_k) * others
        + m.sigma * m.d_k * sqrt(others / m.T)
    )


def _topup_leading_term(m: Mode) -> float:
    """Return 𝓡_k2 of Proposition 3.1, the term that TOPUP's sharper rate and iTOPUP's share."""
    return m.prefactor(m.strength) * (
        sqrt(m.r_k * m.theta_star) * m.r_minus_k
        + (sqrt(m.d_k) + sqrt(m.r * m.r_minus_k)) * (sqrt(m.theta) + m.sigma)
        + m.sigma * sqrt(m.d_k * m.r / m.T)
    )


# Rates of the TIPUP family


def tipup_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^*(0), the bound on the error of TIPUP without sweeps.

    R_k^*(0) = σ √d_k (√‖Θ*_{k,0}‖_S + σ √d_{−k}) / (λ_k*² √T) (``TIPUP_k-bd``).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k*² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.tipup_rate(model), 4)
    0.0375
    """
    m = one_mode(model, mode, h0)
    return _tipup_rate_at_size(m, m.d_minus_k)


def itipup_ideal_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^*(ideal), the rate of iTIPUP if the other modes' loadings were known.

    This is `tipup_rate` with r_{−k} in place of d_{−k}, since projection shrinks the other modes to
    their ranks (``iTIPUP-ideal_k``).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k*² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itipup_ideal_rate(model), 4)
    0.027
    """
    m = one_mode(model, mode, h0)
    return _tipup_rate_at_size(m, m.r_minus_k)


def itipup_additional_rate(model: Model, mode: int = 1, h0: int = 1) -> float:
    """Return R_k^*(add), the price that iTIPUP pays for estimating the other modes' loadings.

    R_k^*(add) = √(d*_{−k} / d_k) R_k^*(ideal) (``iTIPUP-add_k``). A model with one mode always
    gives 0.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.
    h0 : int, default 1
        The method uses the lags 1 to h0.

    Returns
    -------
    float
        The rate, which is infinite if λ_k*² is 0.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itipup_additional_rate(model), 4)
    0.027
    """
    m = one_mode(model, mode, h0)
    if m.d_star == 0:  # there is no other mode to estimate
        return 0.0
    return sqrt(m.d_star / m.d_k) * _tipup_rate_at_size(m, m.r_minus_k)


def _tipup_rate_at_size(m: Mode, others: int) -> float:
    """Return TIPUP's rate, when the other modes' sizes multiply to ``others``.

    With d_{−k} this is the paper's R_k^*(0). With r_{−k}, as after projection, it is R_k^*(ideal).
    """
    signal_and_noise = sqrt(m.theta_star) + m.sigma * sqrt(others)
    return m.prefactor(m.strength_star) * sqrt(m.d_k) * signal_and_noise


# Limits


def itopup_threshold(model: Model) -> float:
    """Return the λ² above which the paper guarantees the TOPUP start of iTOPUP, at fixed ranks.

    It is σ² max_k (d r_{−k} / T + d / √(T d_k r_{−k})), by Corollary 3.1 (``eq:signal:itopup``).

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.

    Returns
    -------
    float
        The threshold for λ². It does not depend on the model's own λ or on its factors' processes.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itopup_threshold(model), 4)
    2.25
    """
    return max(
        m.sigma**2 * (m.d * m.r_minus_k / m.T + m.d / sqrt(m.T * m.d_k * m.r_minus_k))
        for m in all_modes(model)
    )


def itipup_threshold(model: Model) -> float:
    """Return the λ² above which the paper guarantees the TIPUP start of iTIPUP, at fixed ranks.

    It is σ² max_k (d_k / T + √(d / T)) / r_{−k}, by Corollary 3.2 (``eq:signal:itipup``). By
    Theorem 3.4 it is also the computational limit: under that theorem's hypothesis, no method that
    runs in polynomial time can lower it by a power of d.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.

    Returns
    -------
    float
        The threshold for λ². It does not depend on the model's own λ or on its factors' processes.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.itipup_threshold(model), 4)
    0.5156
    """
    return max(m.sigma**2 * (m.d_k / m.T + sqrt(m.d / m.T)) / m.r_minus_k for m in all_modes(model))


def minimax_lower_bound(model: Model, mode: int = 1) -> float:
    """Return the risk in one mode that no estimator can beat in the worst case.

    It is min(1, (σ² + σλ) √d_k / (λ² √(T r_{−k}))), by Theorem 3.5 (``eq1:stat_lowerbdd``).

    The formula is evaluated for correlated or t noise too, where it is no theorem and estimators
    can fall below it. `minimax_applies` tells the two cases apart.

    Parameters
    ----------
    model : Model
        It must be `tfm.Model.as_in_paper`.
    mode : int, default 1
        k, counted from 1.

    Returns
    -------
    float
        The bound on the expected error, at most 1.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> round(bounds.minimax_lower_bound(model), 4)
    0.0391
    """
    m = one_mode(model, mode)
    lam = model.lam
    return min(1.0, (m.sigma**2 + m.sigma * lam) * sqrt(m.d_k / (m.T * m.r_minus_k)) / lam**2)


def minimax_applies(model: Model) -> bool:
    """Tell whether the noise is Gaussian and independent, as `minimax_lower_bound` assumes.

    The theorem's class (``eq:tenfm1sp``) also gives all factors one positive autocovariance at
    lag 1. That is not checked: a lower bound on the worst case holds for any wider class.

    Parameters
    ----------
    model : Model
        Any model.

    Returns
    -------
    bool
        It is also False for a model that is not `tfm.Model.as_in_paper`.

    Examples
    --------
    >>> import tfm
    >>> from tfm.model import bounds
    >>> model = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4)
    >>> bounds.minimax_applies(model)
    True
    >>> correlated = tfm.Model((16, 16), (1, 1), tfm.ARMA(0.8), T=1024, lam=4, psi=0.2)
    >>> bounds.minimax_applies(correlated)
    False
    """
    modes = zip(model.correlations, model.dims, strict=True)
    correlated = any(psi != 0 and d > 1 for psi, d in modes)
    return model.as_in_paper and model.df is None and not correlated
