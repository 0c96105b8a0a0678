"""The study file and the run settings, checked and frozen."""
