"""Estimators from the rest of the literature, a module for each."""
