"""Noise and loadings for the tests of adaptive's parts, with a row for each cell and time last."""

import numpy as np

import tfm

DIMS, T = (5, 4), 60


def uneven(seed=0, missing=0.1):
    """Noise with heavy tails, unequal scales, both correlations, and NaN in its gaps."""
    model = tfm.Model(DIMS, (1, 1), tfm.ARMA(), T=T, lam=1e-9, psi=0.4, noise_ar=0.5, df=3)
    e, rng = tfm.simulate(model, seed).x.reshape(T, -1).T, np.random.default_rng(seed)
    e = e * np.exp(rng.normal(size=(20, 1)) + rng.normal(size=T))
    return np.where(rng.random(e.shape) < missing, np.nan, e)


def some_loadings(ranks=(2, 2), seed=0):
    rng = np.random.default_rng(seed)
    return [np.linalg.qr(rng.normal(size=shape)).Q for shape in zip(DIMS, ranks, strict=True)]


def t_weights(e, noise):
    size = noise.tails.degrees * noise.tails.scale
    return size / (size + e**2 / noise.cells / noise.times) if noise.tails.heavy else 1
