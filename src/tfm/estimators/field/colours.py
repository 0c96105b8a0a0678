"""A colour for each kind of estimator, apart from the paper's five for the colour-blind too."""

LEAST_SQUARES = "#88CC66"
ROBUST = "#880000"
GAPS = "#000000"
