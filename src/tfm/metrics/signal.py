"""The error of the fitted signal."""

import numpy as np

from tfm.metrics.metric import Metric, Trial


def signal_error(trial: Trial) -> float:
    """Σ_t ‖Ĉ_t − C_t‖² / Σ_t ‖C_t‖²."""
    if (signal := trial.truth.signal) is None:
        raise ValueError("the generator gives no signal; return it as a third item")
    return float(np.square(trial.fit.signal - signal).sum() / np.square(signal).sum())


METRICS = (Metric("signal_error", signal_error, "signal error"),)
