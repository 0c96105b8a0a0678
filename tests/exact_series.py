"""Series whose variances and autocorrelations are set, to lie on either side of a threshold."""

import numpy as np


def wave(correlation, T, variance=1.0):
    """Return a cosine of length T with about this autocorrelation at lag 1, and this variance."""
    angles = np.arccos(correlation) * (np.arange(T) - T / 2) + 0.8
    return np.sqrt(2 * variance) * np.cos(angles)


def uncorrelated(variances, T, beside=()):
    """Return white series (T, n) with mean 0, exactly these variances, and no correlation.

    They are also uncorrelated with each series in ``beside``, and with its neighbours in time.
    """
    shifted = [np.roll(series, lag) for series in beside for lag in (0, 1)]
    draws = np.random.default_rng(0).normal(size=(T, len(variances)))
    basis = np.linalg.qr(np.column_stack([np.ones(T), *shifted, draws])).Q
    return basis[:, -len(variances) :] * np.sqrt((T - 1) * np.array(variances))
