"""Correlation over time: the models of it, and the gaps that they fill."""
