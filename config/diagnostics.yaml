# How often the tests, warnings, intervals and forecasts of `tfm fit` are right: the tables of
# benchmarks/README.md, at replicates=400. The cases and the metrics are in diagnostics.py.

generators:
  cases: diagnostics.py:draw
metrics:
  rejects: diagnostics.py:rejects
  flagged: diagnostics.py:flagged
  right_ranks: diagnostics.py:right_ranks
  warned: diagnostics.py:warned
  bound_covers: diagnostics.py:bound_covers
  intervals_cover: diagnostics.py:intervals_cover
  covers_next: diagnostics.py:covers_next
  covers_fourth: diagnostics.py:covers_fourth
  over_best: diagnostics.py:over_best

experiments:
  signal:
    generator: cases
    parameters:
      case:
        - white with heavy tails
        - white with changing volatility
        - white and wide
        - cancelling factors
    methods: [TIPUP-iTOPUP]  # this metric and the next read the data alone
    metrics: [rejects]
    figures: {}
    tables:
      rate:
        <<: &share {statistic: mean, best: none, decimals: 3, show_method: false}
        metric: rejects
        rows: [case]
        caption: The share of data sets in which the test finds lagged signal at the 5% level.

  cancellation:  # the first pair of factors is the paper's Experiment II-2
    dims: [16, 16]
    ranks: [1, 2]
    factors:
      - [{ar: 0.8}, {ar: -0.8}]
      - [{ar: 0.8}, {ar: 0.6}]
      - [{ar: 0.2}, {ar: 0.2}]
      - [{}, {}]
    psi: 0.2
    T: 512
    lam: 1
    methods: [TIPUP-iTOPUP]
    metrics: [flagged]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: flagged
        rows: [factors]
        caption: The share of data sets that are flagged. Only the first pair of factors cancels.

  warnings:
    generator: cases
    parameters:
      case:
        - clean
        - clean and short
        - random walks
        - persistent noise
        - signal at lag 2
        - rank at its cap
    methods: [TIPUP-iTOPUP]
    metrics: [warned]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: warned
        rows: [case]
        caption: The share of data sets on which tfm fit --center warns.

  missing:
    generator: cases
    parameters:
      case: [no diagonal, late starters, unseen block]
    methods: [TIPUP-iTOPUP]
    metrics: [right_ranks]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: right_ranks
        rows: [case]
        caption: The share of data sets with gaps in which both ranks are chosen rightly.

  bootstrap:  # the clean case of diagnostics.py, with heavy tails or autocorrelated noise
    <<: &clean
      dims: [8, 8]
      ranks: [2, 2]
      factors: {ar: 0.7}
      T: 100
      lam: 3
      psi: 0.1
      methods: [TIPUP-iTOPUP]
      figures: {}
    df: [null, 3]
    noise_ar: &noises [[0], [0.3], [0.6]]
    metrics: [bound_covers, intervals_cover]
    tables:
      bound:
        <<: *share
        metric: bound_covers
        columns: [df]
        caption: How often the 95% bound holds (both modes pooled).
      entries:
        <<: *share
        metric: intervals_cover
        columns: [df]
        caption: How often a loading's 95% interval covers (both modes pooled).

  bias:  # the noise is white, but correlated across series
    <<: *clean
    T: [100, 1000]
    methods: [TIPUP-iTOPUP, iUP]
    metrics: [bound_covers]
    tables:
      bound:
        <<: *share
        show_method: true
        metric: bound_covers
        caption: How often the 95% bound holds, with and without lags.

  forecast:
    <<: *clean
    T: [100, 400]
    noise_ar: *noises
    metrics: [over_best, covers_next, covers_fourth]
    tables:
      error:
        <<: *share
        metric: over_best
        columns: [T]
        caption: The error one step ahead, over that of the best possible forecast.
      next:
        <<: *share
        metric: covers_next
        columns: [T]
        caption: How often a 95% interval covers, one step ahead.
      fourth:
        <<: *share
        metric: covers_fourth
        columns: [T]
        caption: How often a 95% interval covers, four steps ahead.
