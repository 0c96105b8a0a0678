"""Our own estimators, which are not in the paper and have no theory."""

COLOUR = "#662266"  # of all four, in every figure
