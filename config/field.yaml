# The whole field side by side: make field
# The designs were fixed before any winner was known. Each varies the common design of the
# literature, or is one of the paper's. docs/estimators.md reports the results.

leaderboard:
  experiments:
    [paper-I, paper-II, paper-III, common, order-3, white-factors, serial-noise, faint-signal,
     weak-factors, non-separable, heavy-cells, heavy-times, outliers, wrong-ranks, missing-cells]

experiments:
  common:
    <<: &common
      dims: [20, 20]
      ranks: [3, 3]
      T: 100
      lam: 1
      loading_law: uniform
      scaling: variance
      factors: {ar: 0.3}
      psi_times_d: 1
      noise_ar: 0.3
      <<: &everyone
        # alpha-PCA, at its default, is UP. IHR is slow where it finds nothing, hence the cap.
        methods: [iUP, TIPUP, iTIPUP, TOPUP, iTOPUP, TIPUP-iTOPUP, dTOPUP, wTOPUP, wUP, PE,
                  alpha-PCA, Huber, IHR, Kendall, truncated, pre-averaged, pairwise, own]
        max_iter: 20
        metrics: seconds
        figures: {}
  order-3: {<<: *common, dims: [10, 10, 10], ranks: [3, 3, 3]}
  white-factors: {<<: *common, factors: {}, noise_ar: 0}
  serial-noise: {<<: *common, noise_ar: 0.8}
  faint-signal: {<<: *common, factors: {ar: 0.8}, psi_times_d: 0, noise_ar: 0, lam: 0.2}
  weak-factors: {<<: *common, factors: {ar: 0.8}, noise_ar: 0, weakness: [0, 0.2, 0.4]}
  non-separable:
    <<: *common
    factors: {ar: 0.8}
    psi_times_d: 0
    noise_ar: 0
    noise_sd: half-normal
    noise_ranks: 2
    noise_density: 0.3
  heavy-cells: {<<: *common, df: 3, factor_df: 3}
  heavy-times: {<<: *common, df: 3, tails: observation}
  outliers: {<<: *common, outliers: 0.01}
  wrong-ranks: {<<: *common, working_ranks: [[2, 2], [5, 5]]}
  missing-cells: {<<: *common, missing: 0.3, missing_block: [0, 0.5]}

  paper-I:
    <<: [&first {dims: [16, 16], ranks: [1, 1], factors: {ar: 0.8}, psi: 0.2}, *everyone]
    T: 256
    lam: [1, 4]
  paper-II:
    <<: [&second {dims: [16, 16], ranks: [1, 2], psi: 0.2, lam: 1}, *everyone]
    factors: [{ar: 0.8}, {ar: -0.8}]
    T: 512
  paper-III:
    <<:
      - &third
        dims: [16, 16, 16]
        ranks: [2, 2, 2]
        factors: [{ar: 0.7}, {}, {}, {}, {ar: 0.6}, {}, {ar: [0.5, 0.3]}, {ar: 0.8}]
        psi: 0.2
      - *everyone
    T: 256
    lam: 2
    # IHR and truncated would take longer here than the rest of the study.
    methods: [iUP, TIPUP, iTIPUP, TOPUP, iTOPUP, TIPUP-iTOPUP, dTOPUP, wTOPUP, wUP, PE,
              alpha-PCA, Huber, Kendall, pre-averaged, pairwise, own]

  # Our three against the thirteen, in the paper's scenarios at h0 = 1. The two of III at T = 1024
  # are left out: they would add a quarter to the study's time.
  I-1:
    <<:
      - *first
      - &ours
        methods: [UP, 1UP, iUP, TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, TIPUP-1TOPUP,
                  TIPUP-iTOPUP, TOPUP-1TIPUP, TOPUP-iTIPUP, dTOPUP, wTOPUP, wUP]
        figures: {}
    T: [256, 1024]
    lam: [1, 2, 4]
    figures:
      errors:
        rows: lam
        columns: T
        methods: [TIPUP, iTIPUP, TOPUP, iTOPUP, dTOPUP, wTOPUP, wUP]
        caption: Log errors of our three estimators beside the paper's, in its first experiment.
  I-3:
    <<: [*first, *ours]
    factors: {ar: 0.9}
    psi: 0.4
    T: [16, 64, 256, 1024, 4096]
    lam: [1, 2, 4, 8]
  II:
    <<: [*second, *ours]
    factors: [[{ar: 0.8}, {ar: 0.6}], [{ar: 0.8}, {ar: -0.8}]]
    T: [512, 1024]
  III: {<<: [*third, *ours], T: 256, lam: [2, 4]}

  # The design of He, Kong, Trapani and Yu, "One-way or Two-way Factor Model for Matrix Sequences?"
  ranks:
    <<: *common
    dims: [[15, 15], [20, 20], [50, 50], [100, 15]]
    ranks: [[3, 3], [3, 1]]
    factors: {ar: 0.1}
    noise_ar: 0.1
    psi_times_d: 2
    working_ranks: auto
    max_ranks: [8, 8]
    methods: [PE, alpha-PCA, Kendall, pairwise, iUP, TIPUP-iTOPUP]
    metrics: right_rank
    tables:
      chosen:
        metric: right_rank
        statistic: mean
        decimals: 2
        caption: >-
          The share of data sets in which each method's own rule finds the first rank. The rule of
          PE is IterER. The published shares are those of He, Kong, Trapani and Yu, from 500 data
          sets.
        beside:
          IterER, published: [0.95, null, 1, null, 1, 1, 1, 0.996]
          alpha-PCA, published: [0.255, null, 0.33, null, 0.998, 0.056, 1, 0.8]

claims:
  wUP-beats-the-thirteen:
    statement: In the paper's scenarios, wUP beats each of the thirteen variants.
    experiments: &scenarios [I-1, I-3, II, III]
    comparisons:
      - kind: less
        left: wUP
        right: [UP, 1UP, iUP, TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP,
                TIPUP-1TOPUP, TIPUP-iTOPUP, TOPUP-1TIPUP, TOPUP-iTIPUP]
  wTOPUP-beats-the-lagged:
    statement: In the paper's scenarios, wTOPUP beats each variant that uses lags.
    experiments: *scenarios
    comparisons:
      - kind: less
        left: wTOPUP
        right: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP,
                TIPUP-1TOPUP, TIPUP-iTOPUP, TOPUP-1TIPUP, TOPUP-iTIPUP]
  dTOPUP-starts-better:
    statement: In the paper's scenarios, dTOPUP is a better start than TIPUP and TOPUP.
    experiments: *scenarios
    comparisons: {kind: less, left: dTOPUP, right: [TIPUP, TOPUP]}
  wUP-finds-the-weakest:
    statement: In the weakest setting of I-1, the median error of wUP is about 0.14.
    experiments: I-1
    filter: {T: 256, lam: 1}
    comparisons: {kind: similar, left: wUP, right: 0.14}
  wUP-keeps-up:
    statement: In the common design, wUP is about as good as PE, iUP and Huber.
    experiments: common
    comparisons: {kind: similar, left: wUP, right: [PE, iUP, Huber]}
  wUP-loses-to-heavy-tails:
    statement: When whole observations have heavy tails, Huber beats wUP.
    experiments: heavy-times
    comparisons: {kind: less, left: Huber, right: wUP}
  wTOPUP-loses-when-faint:
    statement: With a faint signal in uncorrelated noise, TIPUP-iTOPUP beats wTOPUP.
    experiments: faint-signal
    comparisons: {kind: less, left: TIPUP-iTOPUP, right: wTOPUP}
