"""Our own three estimators, which are not in the paper and have no theory."""
