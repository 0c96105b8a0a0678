# The whole field side by side: make field
# docs/leaderboard.md reports the results, and says how the designs were chosen.

leaderboard:
  <<: &board
    mode: all
    best_of: h0
    experiments:
      [paper-I, paper-II, paper-III, paper-white, paper-one-mode, common, order-3, one-mode,
       white-factors, serial-noise, faint-signal, weak-factors, non-separable, factor-mean,
       heavy-cells, heavy-times, elliptical, outliers, wrong-ranks, missing-cells, TensorPreAve,
       tensorMiss]
    groups:
      paper's noise: [paper-I, paper-II, paper-III, paper-white, paper-one-mode]
      others:
        [common, order-3, one-mode, white-factors, serial-noise, faint-signal, weak-factors,
         non-separable, factor-mean, heavy-cells, heavy-times, elliptical, outliers, wrong-ranks,
         missing-cells, TensorPreAve, tensorMiss]
leaderboards:
  signal: {<<: *board, metric: signal_error, mode: 1}  # it is the same in every mode
  ranks:
    metric: wrong_rank
    statistic: mean
    mode: all
    best_of: h0
    experiments:
      [paper-I-ranks, paper-II-ranks, paper-III-ranks, paper-white-ranks, paper-one-mode-ranks,
       common-ranks, order-3-ranks, one-mode-ranks, white-factors-ranks, serial-noise-ranks,
       faint-signal-ranks, weak-factors-ranks, non-separable-ranks, factor-mean-ranks,
       heavy-cells-ranks, heavy-times-ranks, elliptical-ranks, outliers-ranks, missing-cells-ranks,
       TensorPreAve-ranks, tensorMiss-ranks]
    groups:
      paper's noise:
        [paper-I-ranks, paper-II-ranks, paper-III-ranks, paper-white-ranks, paper-one-mode-ranks]
      others:
        [common-ranks, order-3-ranks, one-mode-ranks, white-factors-ranks, serial-noise-ranks,
         faint-signal-ranks, weak-factors-ranks, non-separable-ranks, factor-mean-ranks,
         heavy-cells-ranks, heavy-times-ranks, elliptical-ranks, outliers-ranks,
         missing-cells-ranks, TensorPreAve-ranks, tensorMiss-ranks]

experiments:
  # The common design of the literature, and what varies it.
  common: &common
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
      # alpha-PCA, at its default, is UP.
      methods: [iUP, TIPUP, iTIPUP, TOPUP, iTOPUP, TIPUP-iTOPUP, dTOPUP, wTOPUP, wUP, PE,
                alpha-PCA, Huber, IHR, Kendall, truncated, pre-averaged, pairwise, adaptive, own]
      h0: [1, 2]
      metrics: [signal_error, seconds]
      figures: {}
  order-3: &order-3 {<<: *common, dims: [10, 10, 10], ranks: [3, 3, 3]}
  one-mode: &one-mode {<<: *common, dims: [50], ranks: [3]}
  white-factors: &white-factors {<<: *common, factors: {}, noise_ar: 0}
  serial-noise: &serial-noise {<<: *common, noise_ar: 0.8}
  faint-signal: &faint {<<: *common, factors: {ar: 0.8}, psi_times_d: 0, noise_ar: 0, lam: 0.2}
  weak-factors: &weak {<<: *common, factors: {ar: 0.8}, noise_ar: 0, weakness: [0, 0.2, 0.4]}
  non-separable: &non-separable
    <<: *common
    factors: {ar: 0.8}
    psi_times_d: 0
    noise_ar: 0
    noise_sd: half-normal
    noise_ranks: 2
    noise_density: 0.3
  factor-mean: &factor-mean {<<: *common, factor_mean: [3, 0, 0, 0, 3, 0, 0, 0, 3]}  # for α-PCA
  heavy-cells: &heavy-cells {<<: *common, df: 3, factor_df: 3}
  heavy-times: &heavy-times {<<: *common, df: 3, tails: observation}
  elliptical: &elliptical {<<: *common, joint_df: [3, 1]}  # for Kendall and Huber
  outliers: &outliers {<<: *common, outliers: 0.01}
  wrong-ranks: {<<: *common, working_ranks: [[1, 1], [2, 2], [5, 5]]}
  missing-cells: &missing-cells {<<: *common, missing: 0.3, missing_block: [0, 0.5]}

  # The two designs of Lam's group, for pre-averaged and for pairwise.
  TensorPreAve: &TensorPreAve
    <<:
      - &lam
        dims: [40, 40]
        ranks: [2, 2]
        T: 100
        lam: 1
        factors: {ar: [0.7, 0.3, -0.4, 0.2, -0.1]}
        weakness: [0, 0.2]
        noise_ar: [0.8, 0.4, -0.4, 0.2, -0.1]
        noise_ranks: 2
        noise_factor_ar: [-0.7, -0.3, -0.4, 0.2, 0.1]
      - *everyone
    loading_law: wide-uniform
    noise_density: 0.3
    noise_sd: half-normal
    cell_means: 1
    center: true
  tensorMiss: &tensorMiss
    <<: [&miss {<<: *lam, loading_law: normal, scaling: sample, noise_density: 0.05}, *everyone]
    missing: 0.3

  # The paper's designs, and its noise with a white factor or with one mode.
  paper-I: &paper-I
    <<: [&first {dims: [16, 16], ranks: [1, 1], factors: {ar: 0.8}, psi: 0.2}, *everyone]
    T: 256
    lam: [1, 4]
  paper-II: &paper-II
    <<: [&second {dims: [16, 16], ranks: [1, 2], psi: 0.2, lam: 1}, *everyone]
    factors: [{ar: 0.8}, {ar: -0.8}]
    T: 512
    # IHR misses the space here, and takes a tenth of the study's time to do so.
    methods: [iUP, TIPUP, iTIPUP, TOPUP, iTOPUP, TIPUP-iTOPUP, dTOPUP, wTOPUP, wUP, PE,
              alpha-PCA, Huber, Kendall, truncated, pre-averaged, pairwise, adaptive, own]
  paper-III: &paper-III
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
              alpha-PCA, Huber, Kendall, pre-averaged, pairwise, adaptive, own]
  paper-white: &paper-white {<<: *paper-I, factors: {}, lam: 8}
  paper-one-mode: &paper-one-mode {<<: *paper-I, dims: [16], ranks: [1], lam: 2}

  # The same designs, with each rule choosing the ranks. The other methods borrow one of these.
  common-ranks:
    <<:
      - &rules
        working_ranks: auto
        methods: [TIPUP-iTOPUP, iUP, PE, alpha-PCA, Huber, Kendall, pairwise, adaptive,
                  iUP-imputed]
        metrics: wrong_rank
      - *common
  order-3-ranks: {<<: [*rules, *order-3]}
  one-mode-ranks: {<<: [*rules, *one-mode]}
  white-factors-ranks: {<<: [*rules, *white-factors]}
  serial-noise-ranks: {<<: [*rules, *serial-noise]}
  faint-signal-ranks: {<<: [*rules, *faint]}
  weak-factors-ranks: {<<: [*rules, *weak]}
  non-separable-ranks: {<<: [*rules, *non-separable]}
  factor-mean-ranks: {<<: [*rules, *factor-mean]}
  heavy-cells-ranks: {<<: [*rules, *heavy-cells]}
  heavy-times-ranks: {<<: [*rules, *heavy-times]}
  elliptical-ranks: {<<: [*rules, *elliptical]}
  outliers-ranks: {<<: [*rules, *outliers]}
  missing-cells-ranks: {<<: [*rules, *missing-cells]}
  TensorPreAve-ranks: {<<: [*rules, *TensorPreAve]}
  tensorMiss-ranks: {<<: [*rules, *tensorMiss]}
  paper-I-ranks: {<<: [*rules, *paper-I]}
  paper-II-ranks: {<<: [*rules, *paper-II]}
  paper-III-ranks: {<<: [*rules, *paper-III]}
  paper-white-ranks: {<<: [*rules, *paper-white]}
  paper-one-mode-ranks: {<<: [*rules, *paper-one-mode]}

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
    h0: 1
    max_iter: 20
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
          IterER, published: [0.95, 0.645, 1, 0.965, 1, 1, 1, 0.996]
          alpha-PCA, published: [0.255, 0.085, 0.33, 0.04, 0.998, 0.056, 1, 0.8]

  # Table 1 of Cen and Lam (Journal of Econometrics 249, 2025): their Ia and Ib, and then Ic.
  Cen-Lam-ab: &Cen-Lam
    <<: *miss
    ranks: [1, 2]
    weakness: [[0], [0.2, 0.2, 0]]
    missing: [0.05, 0.3]
    methods: pairwise
    metrics: signal_error
    figures: {}
  Cen-Lam-ab-block: {<<: *Cen-Lam, missing: 0, missing_block: 0.5}
  Cen-Lam-c: &Cen-Lam-c {<<: *Cen-Lam, weakness: 0.2, df: 3, factor_df: 3}
  Cen-Lam-c-block: {<<: *Cen-Lam-c, missing: 0, missing_block: 0.5}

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
    statement: With one factor at λ = 1 and T = 256, the median error of wUP is about 0.14.
    experiments: I-1
    filter: {T: 256, lam: 1}
    comparisons: {kind: similar, left: wUP, right: 0.14}
  wUP-keeps-up:
    statement: In the common design, wUP is about as good as PE, iUP and Huber.
    experiments: common
    filter: {h0: 1}
    comparisons: {kind: similar, left: wUP, right: [PE, iUP, Huber]}
  wUP-loses-to-heavy-tails:
    statement: When whole observations have heavy tails, Huber beats wUP.
    experiments: heavy-times
    filter: {h0: 1}
    comparisons: {kind: less, left: Huber, right: wUP}
  wTOPUP-loses-when-faint:
    statement: With a faint signal in uncorrelated noise, TIPUP-iTOPUP beats wTOPUP.
    experiments: faint-signal
    filter: {h0: 1}
    comparisons: {kind: less, left: TIPUP-iTOPUP, right: wTOPUP}

# These come last, so that you can add yours below. Every experiment that names `own` runs them.
estimators:
  iUP-imputed: {function: iUP, fill: impute}
  alpha-PCA-1: {function: alpha-PCA, options: {alpha: 1}}
