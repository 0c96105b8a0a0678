# The simulation study of Han, Chen, Yang and Zhang (arXiv:2006.02611).
# Every experiment runs all thirteen variants, and a figure shows those that the paper shows.
# `own` in a list of methods stands for the estimators that you add under `estimators`.

experiments:
  I-1:
    dims: [16, 16]
    ranks: [1, 1]
    factors: [{ar: [0.8]}]
    psi: 0.2
    T: [256, 1024]
    lam: [1, 2, 4]
    h0: [1]
    figures:
      errors:
        rows: lam
        columns: T
        methods: [UP, 1UP, iUP, TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, own]
        caption: >-
          One AR(1) factor in a 16 × 16 matrix series. Log error of the first loading space as the
          signal grows down the rows and the series lengthens across. Each family runs from its
          start (pale) through one sweep to convergence (deep).
      trajectories:
        rows: lam
        filter: {T: 256, lam: [1, 2]}
        methods: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP]
        caption: >-
          What the sweeps do to each data set at T = 256. A line follows one replicate from its
          start through one sweep to convergence, for TIPUP on the left and TOPUP on the right.

  I-2:
    dims: [16, 16]
    ranks: [1, 1]
    factors: [{ar: [0.8]}]
    psi: 0.2
    T: [256, 1024]
    lam: [2, 4]
    h0: [1, 2, 3, 4, 5]
    figures:
      errors:
        rows: lam
        columns: T
        colour: h0
        methods: &six [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, own]
        caption: >-
          The number of lags when no signal cancels. Each method has five boxes of log error,
          from h0 = 1 (pale) to h0 = 5 (deep).

  I-3:
    dims: [16, 16]
    ranks: [1, 1]
    factors: [{ar: [0.9]}]
    psi: 0.4
    T: [16, 64, 256, 1024, 4096]
    lam: [1, 2, 4, 8]
    h0: [1]
    figures:
      errors:
        rows: lam
        columns: T
        log: false
        methods: *six
        caption: >-
          How long a series each signal needs, under strongly correlated noise. The error is not
          logged: near 1 the estimate is at right angles to the truth.
    bounds:
      as the experiment is stated: {}
      as the paper tabulates it: {psi: 0.2, factors: [{ar: [0.8]}]}

  II-1:
    dims: [16, 16]
    ranks: [1, 2]
    factors: [{ar: [0.8]}, {ar: [0.6]}]
    psi: 0.2
    T: [512, 1024]
    lam: [1]
    h0: [1, 2, 3]
    figures:
      errors:
        rows: T
        columns: h0
        filter: {h0: [1, 2]}
        theory: true
        methods: &eight
          [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP, TIPUP-1TOPUP, TIPUP-iTOPUP, own]
        caption: >-
          Two factors whose autocorrelations, 0.8 and 0.6, add up. Log errors, with the population
          strengths of TOPUP and of TIPUP (starred) above each panel.
      strength:
        kind: strengths
        columns: T
        methods: [iTIPUP, iTOPUP]
        caption: >-
          Signal strengths estimated by iTIPUP and iTOPUP at one, two and three lags, when nothing
          cancels. Red diamonds mark the population values.

  II-2:
    dims: [16, 16]
    ranks: [1, 2]
    factors: [{ar: [0.8]}, {ar: [-0.8]}]
    psi: 0.2
    T: [512, 1024]
    lam: [1]
    h0: [1, 2, 3]
    figures:
      errors:
        rows: T
        columns: h0
        filter: {h0: [1, 2]}
        theory: true
        methods: *eight
        caption: >-
          Two factors whose autocorrelations, 0.8 and −0.8, cancel in TIPUP's first lag. Log
          errors, with the population strengths of TOPUP and of TIPUP (starred) above each panel.
      strength:
        kind: strengths
        columns: T
        methods: [iTIPUP, iTOPUP]
        caption: >-
          Signal strengths estimated by iTIPUP and iTOPUP when the first lag cancels. Red diamonds
          mark the population values; TIPUP's is zero at one lag.

  III:
    dims: [16, 16, 16]
    ranks: [2, 2, 2]
    factors:
      - {ar: [0.7]}       # f_111
      - {}                # f_112
      - {}                # f_121
      - {}                # f_122
      - {ar: [0.6]}       # f_211
      - {}                # f_212
      - {ar: [0.5, 0.3]}  # f_221
      - {ar: [0.8]}       # f_222
    psi: 0.2
    T: [256, 1024]
    lam: [2, 4]
    h0: [1, 2, 3, 4, 5]
    figures:
      errors:
        rows: lam
        columns: T
        colour: h0
        methods: *six
        caption: >-
          A 16 × 16 × 16 series with eight factors, half of them white noise. Each method has five
          boxes of log error, from h0 = 1 (pale) to h0 = 5 (deep).

# The paper's empirical claims. A comparison says that the left side's error is `less` than, or
# `similar` to, the right side's. All use the default margins.
claims:
  up-worst:
    statement: UP, 1UP and iUP lose to every method that uses lags.
    experiments: I-1
    comparisons:
      - kind: less
        left: [TIPUP, 1TIPUP, iTIPUP, TOPUP, 1TOPUP, iTOPUP,
               TIPUP-1TOPUP, TIPUP-iTOPUP, TOPUP-1TIPUP, TOPUP-iTIPUP]
        right: [UP, 1UP, iUP]

  one-step-helps:
    statement: One sweep improves on the start, outside the weakest cell.
    experiments: [I-1, III]
    exclude: {T: 256, lam: 1}
    comparisons:
      - {kind: less, left: 1TIPUP, right: TIPUP}
      - {kind: less, left: 1TOPUP, right: TOPUP}

  iterating-helps:
    statement: Converging improves on one sweep, outside the weakest cell.
    experiments: [I-1, III]
    exclude: {T: 256, lam: 1}
    comparisons:
      - {kind: less, left: iTIPUP, right: 1TIPUP}
      - {kind: less, left: iTOPUP, right: 1TOPUP}

  weak-signal-reversal:
    statement: In the weakest cell, each stage of TIPUP is worse than the one before.
    experiments: I-1
    filter: {T: 256, lam: 1}
    comparisons:
      - {kind: less, left: TIPUP, right: 1TIPUP}
      - {kind: less, left: 1TIPUP, right: iTIPUP}

  one-step-suffices:
    statement: In the strongest cell, one sweep is about as good as converging.
    experiments: I-1
    filter: {T: 1024, lam: 4}
    comparisons:
      - {kind: similar, left: 1TIPUP, right: iTIPUP}
      - {kind: similar, left: 1TOPUP, right: iTOPUP}

  tipup-needs-less-signal:
    statement: With a weak signal and a long series, each stage of TIPUP beats that of TOPUP.
    experiments: I-1
    filter: {T: 1024, lam: 1}
    comparisons:
      - {kind: less, left: TIPUP, right: TOPUP}
      - {kind: less, left: 1TIPUP, right: 1TOPUP}
      - {kind: less, left: iTIPUP, right: iTOPUP}

  tipup-start-better:
    statement: TIPUP is a better start than TOPUP.
    experiments: [I-1, III]
    comparisons:
      - {kind: less, left: TIPUP, right: TOPUP}

  topup-start-worse:
    statement: TIPUP's sweeps end worse from a TOPUP start than from a TIPUP start.
    experiments: [I-1, I-2, I-3, II-1, II-2, III]
    comparisons:
      - {kind: less, left: 1TIPUP, right: TOPUP-1TIPUP}
      - {kind: less, left: iTIPUP, right: TOPUP-iTIPUP}

  h0-matters-little:
    statement: Without cancellation, iTIPUP and iTOPUP do about as well at 2 to 5 lags as at 1.
    experiments: [I-2, III]
    comparisons:
      - {kind: similar, left: [iTIPUP, iTOPUP], left_h0: [2, 3, 4, 5], right_h0: 1}

  short-series-suffice:
    statement: With a strong signal, T of 16 or 64 (d is 256) gives a median error below 0.25.
    experiments: I-3
    filter: {lam: 8, T: [16, 64]}
    comparisons:
      - {kind: less, left: [iTIPUP, iTOPUP], right: 0.25}

  mixed-step-helps:
    statement: One TOPUP sweep from a TIPUP start beats both unmixed one-step methods.
    comparisons:
      - {kind: less, left: TIPUP-1TOPUP, right: 1TOPUP, experiments: [II-1, II-2]}
      - {kind: less, left: TIPUP-1TOPUP, right: 1TIPUP, experiments: II-1, filter: {T: 1024}}
      - {kind: less, left: TIPUP-1TOPUP, right: 1TIPUP, experiments: II-2}

  cancellation-hurts-tipup:
    statement: When the only lag cancels, iTOPUP beats iTIPUP.
    experiments: II-2
    filter: {h0: 1}
    comparisons:
      - {kind: less, left: iTOPUP, right: iTIPUP}

  mixed-survives-cancellation:
    statement: Under cancellation, TIPUP-iTOPUP is about as good as iTOPUP.
    experiments: II-2
    comparisons:
      - {kind: similar, left: TIPUP-iTOPUP, right: iTOPUP}

  second-lag-repairs:
    statement: Under cancellation, a second lag improves every stage of TIPUP.
    experiments: II-2
    comparisons:
      - {kind: less, left: [TIPUP, 1TIPUP, iTIPUP], left_h0: 2, right_h0: 1}

  strength-is-estimated:
    statement: Estimated strengths are near the population's, wherever that is not zero.
    comparisons:
      - &estimated
        {kind: similar, quantity: signal_strength, left: iTOPUP, right: population,
         experiments: [II-1, II-2]}
      - {<<: *estimated, left: iTIPUP, experiments: II-1}
      - {<<: *estimated, left: iTIPUP, experiments: II-2, exclude: {h0: 1}}

  strength-order:
    statement: Estimated strengths fall with each lag, but TIPUP's rises after a cancelled lag.
    comparisons:
      - &falls
        {kind: less, quantity: signal_strength, left: [iTIPUP, iTOPUP], left_h0: 3, right_h0: 2,
         experiments: [II-1, II-2]}
      - {<<: *falls, left_h0: 2, right_h0: 1, experiments: II-1}
      - {<<: *falls, left: iTOPUP, left_h0: 2, right_h0: 1, experiments: II-2}
      - {<<: *falls, left: iTIPUP, left_h0: 1, right_h0: 2, experiments: II-2}

  itopup-wins-converged:
    statement: In the strongest cell of the order-3 model, iTOPUP beats iTIPUP.
    experiments: III
    filter: {T: 1024, lam: 4}
    comparisons:
      - {kind: less, left: iTOPUP, right: iTIPUP}
