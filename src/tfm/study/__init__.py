"""A simulation study, in five stages that its data pass through in turn.

``spec`` reads and checks a study file. ``design`` expands its grids into settings. ``run`` turns
those into jobs and computes them. ``store`` writes and reads the results, and ``analysis``
summarises them and judges the claims. Beside these, ``metrics`` scores a fit and ``plots`` draws.
"""
