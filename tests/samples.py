"""Seeded data sets for the tests."""

import numpy as np

import tfm


def series(dims, ranks, T=40, lam=4.0, seed=0, psi=0.2):
    count = int(np.prod(ranks))
    factors = [tfm.ARMA(ar=phi) for phi in np.linspace(0.9, 0.6, count)]
    return tfm.simulate(tfm.Model(dims, ranks, factors, T=T, lam=lam, psi=psi), seed)


def gap(first, second):
    """The largest distance between two lists of loading spaces."""
    return max(tfm.subspace_distance(u, v) for u, v in zip(first, second, strict=True))
