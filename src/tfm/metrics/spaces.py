"""Distances between the estimated and the true loading spaces."""

import math

import numpy as np

from tfm.core.subspace import largest_sine
from tfm.metrics.metric import Metric, Trial


def error(trial: Trial) -> list[float]:
    """‖P̂ − P‖_S, the paper's loss; for unequal ranks, how far the smaller space sticks out."""
    return list(map(largest_sine, trial.fit.loadings, trial.bases))


def trace_error(trial: Trial) -> list[float]:
    """√(1 − tr(P̂P) / max(r̂, r)), from the residual, which keeps tiny angles."""
    scores = []
    for pair in zip(trial.fit.loadings, trial.bases, strict=True):
        small, large = sorted(pair, key=lambda u: u.shape[1])
        residual = large - small @ (small.T @ large)
        scores.append(min(math.sqrt(np.vdot(residual, residual) / large.shape[1]), 1.0))
    return scores


METRICS = (
    Metric("error", error, r"$\Vert\hat P_{{mode}} - P_{{mode}}\Vert_{\rm S}$", share=True),
    Metric("trace_error", trace_error, "trace error of mode {mode}", share=True),
)
