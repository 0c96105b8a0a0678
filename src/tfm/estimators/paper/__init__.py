"""The thirteen variants of the paper, and its ideal estimators.

`variants` lists the thirteen. `single` fits one of them, and `sharing` fits many at once. `ranks`
chooses their ranks, and `family` declares them as estimators. `ideal` has the estimators that are
given the other modes' true loadings.
"""
