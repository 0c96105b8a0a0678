"""`tfm.Model` as a study's generator, which is named "paper".

Its parameters are the model's record, with ``"loadings": "fixed"`` if all replicates share their
loadings.
"""

import numpy as np

from tfm.model.generator import Generator, Parameters
from tfm.model.model import Model, from_record, to_record
from tfm.model.simulation import Simulation, draw_loadings, generator, simulate
from tfm.records import fingerprint


def parameters_of(model: Model, fixed_loadings: bool = False) -> Parameters:
    """Convert a model to the plain parameters from which `draw` draws its data sets."""
    parameters = to_record(model)
    if fixed_loadings:
        parameters["loadings"] = "fixed"
    return parameters


def model_of(parameters: Parameters) -> Model:
    """Rebuild the model from the parameters that `parameters_of` made of it."""
    return from_record({key: value for key, value in parameters.items() if key != "loadings"})


def draw(parameters: Parameters, rng: np.random.Generator, seed: int) -> Simulation:
    """Draw one data set with ``rng``, from the model that the parameters describe.

    Fixed loadings come from a stream of their own, which depends only on the study's ``seed`` and
    on their shapes. So they also stay the same along a grid of T or λ.
    """
    model = model_of(parameters)
    loadings = None
    if parameters.get("loadings") == "fixed":
        stream = int(fingerprint("loadings", seed, model.dims, model.ranks), 16)
        loadings = draw_loadings(model, generator(stream))
    return simulate(model, rng, loadings=loadings)


GENERATORS = (Generator("paper", __name__, draw, model_of),)
