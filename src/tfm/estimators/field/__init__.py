"""Estimators from the rest of the literature, a module for each."""

# A colour for each kind of estimator. The colour-blind too can tell them from the paper's five.
LEAST_SQUARES = "#88CC66"
ROBUST = "#880000"
GAPS = "#000000"
