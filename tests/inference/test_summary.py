"""What a summary says about how the fit was made."""

import numpy as np

import tfm
from samples import series

X = np.array(series((6, 4), (2, 1), T=80, lam=8).x)


def test_the_summary_says_how_the_fit_was_made():
    x = X[:30].copy()
    x[3, 0, 0] = np.nan
    text = tfm.impute(x, "auto", "iTIPUP", center=True).fit.summary()
    for words in ("1 cell", "filled in", "(by eigenvalue ratio)", "iTIPUP, h0 = 1, converged"):
        assert words in text
    assert "uncentred" not in text
    text = tfm.fit(X[:30], "auto", "Huber", tol=0, max_iter=2).summary()
    for words in ("(by the rule of Huber)", "Huber, NOT converged", "uncentred"):
        assert words in text
