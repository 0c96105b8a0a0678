"""A fit, and all that is asked of it. `interface` has the public functions."""
