# The paper's study has one draw of the loadings. Does the advice in docs/claims.md also hold when
# they are drawn anew for each data set? These are the paper's settings on which that advice rests.
# tfm run examples/sensitivity.yaml --config folder=sensitivity replicates=200
experiments:
  I:
    <<: &all {loadings: redrawn, figures: {}}
    dims: [16, 16]
    ranks: [1, 1]
    factors: {ar: 0.8}
    psi: 0.2
    T: [256, 1024]
    lam: [1, 2]
    h0: [1, 5]
    methods: [iUP, TIPUP, iTIPUP, 1TOPUP, iTOPUP]
  II-2:
    <<: *all
    dims: [16, 16]
    ranks: [1, 2]
    factors: [{ar: 0.8}, {ar: -0.8}]
    psi: 0.2
    T: 512
    lam: 1
    h0: [1, 2]
    methods: [iTIPUP, TIPUP-iTOPUP]
  III-weak: &three-modes
    <<: *all
    dims: [16, 16, 16]
    ranks: [2, 2, 2]
    factors: [{ar: 0.7}, {}, {}, {}, {ar: 0.6}, {}, {ar: [0.5, 0.3]}, {ar: 0.8}]
    psi: 0.3
    T: 1024
    lam: 2
    h0: [1, 2]
    methods: [iTIPUP, TIPUP-iTOPUP]
  III-short: {<<: *three-modes, T: 256, lam: 4, h0: 1, methods: [iTIPUP, iTOPUP, TIPUP-iTOPUP]}

claims:
  use-lags:
    statement: Use lags, and sweep.
    experiments: I
    filter: {T: 256, lam: 2, h0: 1}
    comparisons:
      - {kind: less, left: iTIPUP, right: [iUP, TIPUP]}
      - {kind: less, left: iTOPUP, right: 1TOPUP}
  start-by-tipup:
    statement: Start by TIPUP.
    comparisons:
      - {kind: less, left: iTIPUP, right: iTOPUP, experiments: I, filter: {T: 1024, lam: 1, h0: 1}}
      - {kind: less, left: TIPUP-iTOPUP, right: iTOPUP, experiments: III-short}
  one-lag:
    statement: Begin with one lag.
    comparisons:
      - {kind: less, left: iTOPUP, left_h0: 1, right_h0: 5, experiments: I, filter: {T: 256, lam: 2}}
      - {kind: less, left: iTIPUP, left_h0: 1, right_h0: 2, experiments: III-weak}
  second-lag:
    statement: Add a lag if signals cancel.
    experiments: II-2
    comparisons: {kind: less, left: iTIPUP, left_h0: 2, right_h0: 1}
  fit-both:
    statement: Fit both iTIPUP and TIPUP-iTOPUP.
    filter: {h0: 1}
    comparisons:
      - {kind: less, left: TIPUP-iTOPUP, right: iTIPUP, experiments: [II-2, III-short]}
      - {kind: less, left: iTIPUP, right: TIPUP-iTOPUP, experiments: III-weak}
