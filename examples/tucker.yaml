# make ARGS="--config study=examples/tucker.yaml"
estimators:
  Tucker: tucker.py:tucker

experiments:
  tucker:
    dims: [12, 12]
    ranks: [2, 2]
    factors: {ar: 0.8}
    psi: [[0], [0.3]]
    T: 200
    lam: 2
    methods: [iUP, iTIPUP, iTOPUP, Tucker]

claims:
  tucker-is-iup:
    statement: Tucker's iteration is iUP under another name.
    comparisons: {kind: similar, left: Tucker, right: iUP}
  lags-help:
    statement: Under correlated noise, iTOPUP beats Tucker.
    filter: {psi: 0.3}
    comparisons: {kind: less, left: iTOPUP, right: Tucker}
