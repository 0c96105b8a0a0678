# Do our choices of ψ and of redrawn loadings explain the contradicted claims? See docs/claims.md.
# tfm run examples/sensitivity.yaml --config folder=sensitivity
experiments:
  start:
    <<: &choices
      dims: [16, 16]
      T: 1024
      psi: [[0], [0.2], [0.4]]
      loadings: [redrawn, fixed]
      figures: {}
    ranks: [1, 1]
    factors: {ar: 0.8}
    lam: [2, 4]
    methods: [TIPUP, TOPUP]
  cancelled:
    <<: *choices
    ranks: [1, 2]
    factors: [{ar: 0.8}, {ar: -0.8}]
    lam: 1
    methods: [1TIPUP, TOPUP-1TIPUP]

claims:
  tipup-start-better:
    experiments: start
    comparisons: {kind: less, left: TIPUP, right: TOPUP}
  topup-start-worse:
    experiments: cancelled
    comparisons: {kind: less, left: 1TIPUP, right: TOPUP-1TIPUP}
