"""The ideal estimators of the paper's introduction, which only a simulation can have."""

from collections.abc import Sequence

import numpy as np

from tfm.core.operators import Estimate, gram
from tfm.core.tensor import multiply
from tfm.core.variants import Operator
from tfm.model.simulation import Simulation


def ideal_estimates(
    data: Simulation, operator: Operator, ranks: Sequence[int], h0: int
) -> list[Estimate]:
    """For each k, the operator on Z_t = X_t ×_{j≠k} U_jᵀ with the true U_j (``eq:ideal``)."""
    x = np.moveaxis(data.x, 0, -1)
    estimates = []
    for k, rank in enumerate(ranks):
        z = multiply(x, {j: u.T for j, u in enumerate(data.loadings) if j != k})
        estimates.append(Estimate.of(gram(operator, z, k, h0), rank))
    return estimates
