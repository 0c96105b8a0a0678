"""Estimators from the rest of the literature, with a module for each.

None of them uses lags. Most start from the *moment* of mode k,

    S_k = Σ_t mat_k(X_t) mat_k(X_t)ᵀ / T,

where mat_k(X_t) is the observation at time t unfolded into a matrix with d_k rows. The paper's UP
takes the leading eigenvectors of S_k as the loadings of mode k.

Each estimator follows what its authors' R code computes, except for the departures that are named
below, and the tests hold its loadings within 1e-8 of outputs recorded from that code. Where a
method was published for matrices, the same formulas serve tensors of any order.

An estimator sees the data after any centring and standardizing. So an option that has units
(``tau``, ``c`` or ``delta``) is in the data's own units, unless you ask for ``standardize``: then
its unit is each series' standard deviation. Only Huber and IHR iterate until they converge, and so
only they use ``tol`` and ``max_iter``.
"""

# A colour for each kind of estimator. The colour-blind too can tell them from the paper's five.
LEAST_SQUARES = "#88CC66"
ROBUST = "#880000"
GAPS = "#000000"
