"""The built-in metrics: errors of the spaces and of the signal, the ranks chosen, and the time.

P̂ and P are the projections on a mode's estimated and true loading spaces, of ranks r̂ and r.
"""

import math

import numpy as np

from tfm.core.subspace import largest_sine
from tfm.study.metrics.metric import Metric, Trial


def error(trial: Trial) -> list[float]:
    """Return the paper's loss ‖P̂ − P‖_S for each mode: the sine of the largest principal angle.

    For unequal ranks, it is how far the smaller space sticks out of the larger.
    """
    return list(map(largest_sine, trial.solution.loadings, trial.bases))


def trace_error(trial: Trial) -> list[float]:
    """Return √(1 − tr(P̂P) / max(r̂, r)) for each mode, a loss that also counts a wrong rank."""
    scores = []
    for pair in zip(trial.solution.loadings, trial.bases, strict=True):
        small, large = sorted(pair, key=lambda basis: basis.shape[1])
        # ‖residual‖² = max(r̂, r) − tr(P̂P), but keeps the tiny angles that this would round away.
        residual = large - small @ (small.T @ large)
        scores.append(min(math.sqrt(np.vdot(residual, residual) / large.shape[1]), 1.0))
    return scores


def signal_error(trial: Trial) -> float:
    """Return the relative squared error of the fitted signal, Σ_t ‖Ĉ_t − C_t‖² / Σ_t ‖C_t‖²."""
    signal = trial.truth.signal
    if signal is None:
        raise ValueError("the generator gives no signal; return it as a third item")
    fitted = trial.solution.series.to_data(trial.solution.signal())
    return float(np.square(fitted - signal).sum() / np.square(signal).sum())


def rank(trial: Trial) -> tuple[int, ...]:
    """Return the fit's rank in each mode."""
    return trial.solution.ranks


def right_rank(trial: Trial) -> list[bool]:
    """Say of each mode whether the fit has the true rank."""
    pairs = zip(trial.solution.ranks, trial.bases, strict=True)
    return [fitted == basis.shape[1] for fitted, basis in pairs]


def wrong_rank(trial: Trial) -> list[bool]:
    """Say of each mode whether the fit has a wrong rank: a loss, which a leaderboard can rank."""
    return [not right for right in right_rank(trial)]


def seconds(trial: Trial) -> float:
    """Return the time that the fit took, the one metric that differs from run to run."""
    return trial.seconds


METRICS = (
    Metric("error", error, r"$\Vert\hat P_{{mode}} - P_{{mode}}\Vert_{\rm S}$", share=True),
    Metric("trace_error", trace_error, "trace error of mode {mode}", share=True),
    Metric("signal_error", signal_error, "signal error"),
    Metric("rank", rank, r"$\hat r_{{mode}}$", best="none"),
    Metric("right_rank", right_rank, r"$\hat r_{{mode}} = r_{{mode}}$", best="most", share=True),
    Metric("wrong_rank", wrong_rank, r"$\hat r_{{mode}} \ne r_{{mode}}$", share=True),
    Metric("seconds", seconds, "seconds", alone=True),
)
