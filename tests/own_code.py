"""Small functions of a user's own, and studies that run them."""

from project import ERRORS, study
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata

FIT = "def f(x, ranks, h0, **options):\n    return [x[0, :, :1], x[0, :2].T]\n"
DRAW = """
import numpy as np
{top}
def draw(rng, n=20, m=0):
    {inside}
    u, v = {loadings}
    return rng.normal(size=(n, 1, 1)) * (u @ v.T) + noise * rng.normal(size=(n, 5, 4)), [u, v]

def f(x, ranks, h0):
    return [x[0, :, :1], x[0, :1].T]
"""


def mine(**entry):
    return {**study(methods="own", h0=1), "estimators": {"mine": {"function": "m.py:f", **entry}}}


def drawn(project, top="", inside="noise = 0.1", loadings="np.ones((5, 1)), np.ones((4, 1))"):
    project.write(DRAW.format(top=top, inside=inside, loadings=loadings), "m.py")
    experiment = {"generator": "g", "methods": ["iUP", "own"], "tables": {"t": {}}}
    return {
        "generators": {"g": {"function": "m.py:draw"}},
        "estimators": {"first": "m.py:f"},
        "experiments": {"small": experiment},
    }


def troubles():
    return "\n".join(read_metadata(Metadata, ERRORS).troubles())
