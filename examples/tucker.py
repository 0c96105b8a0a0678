"""An outside estimator for a study: TensorLy's Tucker decomposition (pip install tensorly)."""

from tensorly.decomposition import partial_tucker


def tucker(x, ranks, h0):
    """Higher-order orthogonal iteration over every axis but time. It uses no lag."""
    (_, loadings), _ = partial_tucker(x, rank=list(ranks), modes=list(range(1, x.ndim)))
    return loadings
