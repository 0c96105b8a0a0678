"""The paper's mathematics, and the algebra beneath it. To follow the paper, read in this order:

- `tensor`: mode products, and the layout of a series, which here has time last;
- `subspace`: LSVD, and the distance between two spaces;
- `operators` and `topup`: UP, TIPUP and TOPUP;
- `algorithm`: Algorithm 1.

Four modules only make those faster: `projection`, `interleaved`, `wide` and `lags`. The rest
serve every estimator: `checks` refuses bad input, `series` and `scaling` prepare the data, and
`regression` fits factors and loadings when cells are missing.
"""
