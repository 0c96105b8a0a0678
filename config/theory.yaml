# The paper's theorems, put to the test: make theory
# The noise is uncorrelated, so that σ = 1, unless an experiment sets psi.

experiments:
  rate-T:
    question: With strong factors, how fast does the error fall as the series lengthens?
    <<: &rates
      ranks: [2, 2]
      factors: [{ar: [0.8]}, {ar: [0.6]}, {ar: [0.5]}, {ar: [0.7]}]
      psi: 0
      methods: [TIPUP, iTIPUP, ideal-TIPUP, TOPUP, iTOPUP, ideal-TOPUP, own]
    dims: [16, 16]
    T: [32, 64, 128, 256, 512, 1024, 2048, 4096]
    delta0: 0
    slope: T
    figures:
      curve:
        x: T
        theory: true
        title: Strong factors (λ² = d), 16 × 16
        caption: >-
          Strong factors as the series lengthens. Measured median errors stand beside the ideal
          estimators, the paper's upper rates and its minimax lower bound, with constants set to 1.

  rate-d:
    question: With strong factors, how fast does the error fall as the other mode widens?
    <<: *rates
    dims: &widening
      [[16, 4], [16, 8], [16, 16], [16, 32], [16, 64], [16, 128], [16, 256]]
    T: 128
    delta0: 0
    slope: d2
    figures:
      curve:
        x: d2
        theory: true
        title: Strong factors (λ² = d), d₁ = 16, T = 128
        caption: >-
          Strong factors as the second mode widens at a fixed T. The error is that of the first
          mode, whose size does not change.

  weak-T:
    question: With weak factors, how fast does the error fall as the series lengthens?
    <<: *rates
    dims: [16, 64]
    T: [64, 128, 256, 512, 1024, 2048]
    delta0: 0.8
    slope: T
    figures:
      curve:
        x: T
        theory: true
        title: Weak factors (δ₀ = 0.8), 16 × 64
        caption: Weak factors as the series lengthens. Rates are cut off at 1, the largest error.

  weak-d:
    question: With weak factors, do sweeps turn a wider second mode to advantage?
    <<: *rates
    dims: *widening
    T: 256
    delta0: 0.7
    slope: d2
    figures:
      curve:
        x: d2
        theory: true
        title: Weak factors (δ₀ = 0.7), d₁ = 16, T = 256
        caption: >-
          Weak factors as the second mode widens, so that the noise grows faster than the signal.
          Rates are cut off at 1, the largest error.

  weak-d-correlated:
    question: Do sweeps still help with weak factors when the noise is correlated?
    <<: *rates
    dims: *widening
    T: 256
    delta0: 0.7
    noise: toeplitz
    psi: 0.5
    slope: d2
    figures:
      curve:
        x: d2
        theory: true
        title: Weak factors (δ₀ = 0.7), d₁ = 16, T = 256, Toeplitz noise (ψ = 0.5)
        caption: >-
          The same weak factors under correlated noise, which gives TOPUP's start a direction to
          lean in. Rates are cut off at 1, the largest error.

  phase:
    question: How weak a signal can each method find?
    dims: [[4, 4], [8, 8], [16, 16], [32, 32], [64, 64]]
    ranks: [1, 1]
    factors: [{ar: [0.8]}]
    psi: 0
    T: 128
    lam: [0.25, 0.35, 0.5, 0.71, 1, 1.41, 2, 2.83, 4, 5.66, 8]
    methods: [TIPUP, iTIPUP, TOPUP, iTOPUP]
    max_iter: 25
    figures:
      start: &diagram
        kind: phase
        x: d
        y: lam
        theory: true
        methods: [TIPUP, TOPUP]
        caption: >-
          Where each start, before any sweep, finds the space at T = 128. The lines are the
          paper's two signal conditions; TIPUP's is also its computational limit.
      iterated:
        <<: *diagram
        methods: [iTIPUP, iTOPUP]
        caption: >-
          Where the sweeps from each start find the space at T = 128, with the paper's two signal
          conditions. With rank one the two methods differ in their start alone.

  sweeps:
    question: How many sweeps does it take to reach the ideal estimator?
    <<: *rates
    dims: [32, 32]
    T: 256
    lam: [1.25, 2]
    noise: toeplitz
    psi: [[0], [0.5]]
    tol: 0
    max_iter: [1, 2, 3, 4, 5, 6]
    figures:
      curve:
        x: max_iter
        rows: psi
        columns: lam
        caption: >-
          The median error after each sweep on the same 32 × 32 data sets, from the start at 0,
          under uncorrelated and Toeplitz noise. The ideal estimators mark the level that the
          contraction should approach.

  sweeps-bound:
    question: Do the theorems' bounds hold after each sweep?
    <<: *rates
    dims: [32, 32]
    T: 256
    lam: [8, 32]
    tol: 0
    max_iter: [1, 2, 3, 4, 5, 6]
    methods: [TIPUP, iTIPUP, TOPUP, iTOPUP]
    figures:
      curve:
        x: max_iter
        columns: lam
        theory: true
        caption: >-
          The same with signals strong enough for the theorems to promise a contraction, beside
          their bounds after each sweep, with constants set to 1.

  ranks:
    question: How does the error change as the ranks grow?
    dims: [[16, 16], [32, 32], [64, 64]]
    ranks: [[1, 1], [2, 2], [4, 4], [6, 6]]
    factors: {ar: 0.8}
    T: 128
    lam: 4
    methods: [iTIPUP, ideal-TIPUP, iTOPUP, ideal-TOPUP, own]
    figures:
      curve:
        x: ranks
        columns: dims
        theory: true
        caption: >-
          Ranks that grow, in three sizes, with every factor of the same strength. The rates are
          those of the paper's corollaries for diverging ranks, cut off at 1.

  MA2:
    question: Does a factor with no autocorrelation at lag 1 look like cancellation?
    dims: [16, 16]
    ranks: [1, 1]
    factors: {ma: [0, 0.8]}
    psi: 0.2
    T: 1024
    lam: 4
    h0: [1, 2, 3]
    methods: [iTIPUP, iTOPUP]
    figures:
      strengths:
        caption: >-
          The paper's example of a factor whose only autocorrelation is at lag 2. Both strengths
          peak at two lags, though nothing cancels.

claims:
  strengths-peak-together:
    statement: For an MA(2) factor with no lag-1 autocorrelation, both strengths peak at two lags.
    place: Experiment 2 under Configuration II
    experiments: MA2
    metric: signal_strength
    comparisons: {kind: greater, left: [iTIPUP, iTOPUP], left_h0: 2, right_at: {h0: [1, 3]}}
