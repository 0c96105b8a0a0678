"""Estimators from the rest of the literature, a module for each.

The *moment* of mode k is S_k = Σ_t mat_k(X_t) mat_k(X_t)ᵀ / T, and UP takes its leading
eigenvectors. Each estimator follows what its authors' R code computes, but for the departures that
it names, and the tests hold its loadings within 1e-8 of outputs recorded from that code. Where a
method was published for matrices, the same formulas serve any order.
"""

# A colour for each kind of estimator. The colour-blind too can tell them from the paper's five.
LEAST_SQUARES = "#88CC66"
ROBUST = "#880000"
GAPS = "#000000"
