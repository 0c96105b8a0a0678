"""A study's grids, expanded into scenarios and settings. `design.expand` is the way in.

scenario
    One way to draw data: a model, or a generator with values for its parameters.
setting
    A scenario, with the lags, the working ranks and the stopping rule of the fit.
method
    An estimator with values for its options.
arm
    One method in one setting.
column
    A named value that describes an arm, such as T or h0, as the results have it.
contrast
    One row of a claim: an arm, set against another arm, a number or the true strength.
design
    A whole study, expanded into all of these and checked before any job starts.
"""
