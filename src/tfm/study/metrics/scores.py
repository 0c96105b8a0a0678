"""The built-in metrics: errors of the spaces and of the signal, the ranks chosen, and the time."""

import math

import numpy as np

from tfm.core.subspace import largest_sine
from tfm.study.metrics.metric import Metric, Trial


def error(trial: Trial) -> list[float]:
    """‖P̂ − P‖_S, the paper's loss; for unequal ranks, how far the smaller space sticks out."""
    return list(map(largest_sine, trial.solution.loadings, trial.bases))


def trace_error(trial: Trial) -> list[float]:
    """√(1 − tr(P̂P) / max(r̂, r)), from the residual, which keeps tiny angles."""
    scores = []
    for pair in zip(trial.solution.loadings, trial.bases, strict=True):
        small, large = sorted(pair, key=lambda u: u.shape[1])
        residual = large - small @ (small.T @ large)
        scores.append(min(math.sqrt(np.vdot(residual, residual) / large.shape[1]), 1.0))
    return scores


def signal_error(trial: Trial) -> float:
    """Σ_t ‖Ĉ_t − C_t‖² / Σ_t ‖C_t‖²."""
    if (signal := trial.truth.signal) is None:
        raise ValueError("the generator gives no signal; return it as a third item")
    fitted = trial.solution.series.to_data(trial.solution.signal())
    return float(np.square(fitted - signal).sum() / np.square(signal).sum())


def rank(trial: Trial) -> tuple[int, ...]:
    return trial.solution.ranks


def right_rank(trial: Trial) -> list[bool]:
    """For each mode, whether the rank is the true one."""
    return [r == u.shape[1] for r, u in zip(trial.solution.ranks, trial.bases, strict=True)]


def wrong_rank(trial: Trial) -> list[bool]:
    """The same as a loss, which a leaderboard can rank."""
    return [not right for right in right_rank(trial)]


def seconds(trial: Trial) -> float:
    """The one metric that differs from run to run."""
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
