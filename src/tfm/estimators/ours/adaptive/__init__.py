"""adaptive: learn the noise from the residuals, and refit with the weights that it implies.

That is feasible generalised least squares. Of the noise it learns:

- A scale for each cell and each time: root mean squares, whose logarithms are shrunk together
  unless they differ by more than chance. A cell's is corrected for its leverage.
- A t law. Below 50 degrees of freedom, or if a value lies seven deviations out, each value gets a
  weight w, and counts as signal + w · residual. A missing one has w = 0.
- One AR(1) coefficient ρ. The series X_t − ρ X_{t−1} has the same loadings.
- A correlation matrix for each mode, shrunk towards the identity. A single mode gets none.

Its steps are these. Steps 1, 3 and 5 use one lag, whatever ``h0`` is.

1. Clip each series at four robust standard deviations from its median, put that median in its
   gaps, and fit iUP. If under 60% of the values are observed, fill the gaps anew from that fit.
   With several modes fit wUP too, unless the noise is weakly correlated and the factors far
   exceed it. If the two are far apart, make four sweeps from each and keep the likelier.
2. Sweep: regress the series on its factors for each mode's loadings, and then on the loadings for
   the factors, with all the weights. The noise is learned anew before sweeps 1, 2, 4, 7 and 11,
   and whenever the residuals' squares have halved.
3. With a single mode, correlated noise biases any method without lags. So the loadings move
   towards TOPUP's, if their squared distance is over twice what sampling error explains.
4. The factors are each time's weighted regression on the loadings, in ``transform`` too.
5. The guard may replace the fit by iUP's.

Its rule for ranks is iUP's, on the series cleaned and whitened by a pilot. That has the larger of
the ranks of iUP and of the default method.
"""
