"""The thirteen variants of the paper, and its ideal estimators."""
