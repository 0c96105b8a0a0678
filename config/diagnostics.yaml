# How often the tests, warnings and intervals of `tfm fit` are right: the tables of
# docs/your-data.md. The cases and the metrics are in diagnostics.py.

generators:
  cases: diagnostics.py:draw
metrics:
  rejects: diagnostics.py:rejects
  flagged: diagnostics.py:flagged
  right_ranks: diagnostics.py:right_ranks
  warned: diagnostics.py:warned
  bound_covers: diagnostics.py:bound_covers
  intervals_cover: diagnostics.py:intervals_cover

experiments:
  signal:
    generator: cases
    parameters:
      case:
        - white with heavy tails
        - white with changing volatility
        - white and wide
        - cancelling factors
    methods: [UP]  # the metric reads the data alone
    metrics: [rejects]
    figures: {}
    tables:
      rate:
        <<: &share {statistic: mean, best: none, decimals: 2}
        metric: rejects
        rows: [method, case]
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
    methods: [UP]
    metrics: [flagged]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: flagged
        rows: [method, factors]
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
    methods: [UP]
    metrics: [warned]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: warned
        rows: [method, case]
        caption: The share of data sets on which tfm fit --center warns.

  missing:
    generator: cases
    parameters:
      case: [no diagonal, late starters, unseen block]
    methods: [UP]
    metrics: [right_ranks]
    figures: {}
    tables:
      rate:
        <<: *share
        metric: right_ranks
        rows: [method, case]
        caption: The share of data sets with gaps in which both ranks are chosen rightly.

  bootstrap:  # the clean case of diagnostics.py, with heavy tails or autocorrelated noise
    dims: [8, 8]
    ranks: [2, 2]
    factors: {ar: 0.7}
    T: 100
    lam: 3
    psi: 0.1
    df: [null, 3]
    noise_ar: [[0], [0.6]]
    methods: [TIPUP-iTOPUP]
    metrics: [bound_covers, intervals_cover]
    figures: {}
    tables:
      bound:
        <<: *share
        metric: bound_covers
        caption: How often the 95% bound holds (both modes pooled).
      entries:
        <<: *share
        metric: intervals_cover
        caption: How often a 95% interval covers (both modes pooled).
