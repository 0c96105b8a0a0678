"""Every built-in estimator. `registry` lists them, and `estimator` says what one is.

`paper` has the paper's thirteen variants, `field` has methods from other papers, and `ours` has
this package's own. `own_operators` makes an estimator of a user's operators.
"""
