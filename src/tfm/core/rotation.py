"""Kaiser's varimax rotation, which changes a basis and not its space."""

from itertools import combinations

import numpy as np

from tfm.core.tensor import Array


def varimax(loading: Array, max_sweeps: int = 1000) -> Array:
    """The rotation of ``loading`` that maximises the variance of its squared entries.

    Rows are not normalised. Each pair of columns is turned by its best angle, which has a closed
    form, until no pair moves; unlike a gradient step, this leaves a symmetric saddle point.
    """
    rotated = loading.copy()
    for _ in range(max_sweeps):
        moved = False
        for i, j in combinations(range(rotated.shape[1]), 2):
            pair = rotated[:, i] + 1j * rotated[:, j]
            squares = pair**2
            spread = np.sum((squares - squares.mean()) ** 2)
            angle = np.angle(spread) / 4
            if abs(spread * angle) > 1e-14:
                pair *= np.exp(-1j * angle)
                rotated[:, i], rotated[:, j] = pair.real, pair.imag
                moved = True
        if not moved:
            break
    return rotated
