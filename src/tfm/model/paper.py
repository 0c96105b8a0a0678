"""`tfm.Model` as a study's generator."""

import numpy as np

from tfm.model.generator import Generator, Parameters
from tfm.model.model import Model, from_record, to_record
from tfm.model.simulation import Simulation, draw_loadings, generator, simulate
from tfm.records import fingerprint


def parameters_of(model: Model, fixed_loadings: bool = False) -> Parameters:
    return to_record(model) | ({"loadings": "fixed"} if fixed_loadings else {})


def model_of(parameters: Parameters) -> Model:
    return from_record({key: value for key, value in parameters.items() if key != "loadings"})


def draw(parameters: Parameters, rng: np.random.Generator, seed: int) -> Simulation:
    """Fixed loadings depend on the seed and their shapes alone, so that they also stay the same
    along a grid of T or λ."""
    model, loadings = model_of(parameters), None
    if parameters.get("loadings") == "fixed":
        stream = int(fingerprint("loadings", seed, model.dims, model.ranks), 16)
        loadings = draw_loadings(model, generator(stream))
    return simulate(model, rng, loadings=loadings)


GENERATORS = (Generator("paper", __name__, draw, model_of),)
