"""Every built-in estimator. `registry` lists them, and `estimator` says what one is."""
