"""adaptive learns the noise from the residuals, and refits with the weights that it implies.

That is feasible generalised least squares. Below, a *cell* is one of the d_1 ⋯ d_K series. The
method learns four things about the noise:

- **A scale for each cell and for each time.** These are root mean squares, whose logarithms are
  shrunk together unless they differ by more than chance. A cell's scale is corrected for its
  leverage.
- **The tails**, as a t law. If it has under 50 degrees of freedom, or if some value lies seven
  standard deviations out, each value gets a weight w. The value is then *cleaned*: it counts as
  signal + w · residual. A missing value has w = 0.
- **One autocorrelation** ρ, that of an AR(1). The series X_t − ρ X_{t−1} has the same loadings, and
  noise that is white over time.
- **A correlation matrix for each mode**, shrunk towards the identity. Data with a single mode get
  none.

It takes five steps. Steps 1, 3 and 5 use one lag, so ``h0`` has no effect.

1. **Start.** Clip each series at four robust standard deviations from its median, put that median
   in its gaps, and fit iUP. If under 60% of the values are observed, fill the gaps anew from that
   fit. That is the start if there is a single mode, or if the noise is weakly correlated and the
   factors far exceed it. Otherwise start from wUP. But if wUP and iUP are far apart, make four
   sweeps from each, and keep the one with the higher likelihood.
2. **Sweep.** Regress the series on its factors to get each mode's loadings, and then on the
   loadings to get the factors, with all the weights. The noise is learned anew before sweeps 1, 2,
   4, 7 and 11. With gaps or heavy tails, it is also learned whenever the residuals' sum of squares
   has halved.
3. **Correct a single mode.** There, correlated noise biases any method without lags. So the
   loadings move towards TOPUP's, if their squared distance from those is over twice what sampling
   error explains.
4. **Estimate the factors** of each time by a weighted regression on the loadings. ``transform``
   does the same for new data.
5. **Apply the guard**, which may replace the fit by iUP's.

The rule for ranks is iUP's, applied to the series once a pilot fit has cleaned and whitened it. In
each mode the pilot has the larger of the ranks that iUP and the default method choose. The rule has
its own limits on sweeps, so ``tol`` and ``max_iter`` do not set them.
"""
