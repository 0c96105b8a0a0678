"""A scenario is one way to draw data, and owns its random streams.

A *stream* is a fingerprint, in hexadecimal, from which a random generator is seeded. Stored results
are regenerated from their streams, so what goes into one must never change.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from tfm.model.generator import Truth
from tfm.model.model import Model
from tfm.model.registry import DEFAULT_GENERATOR, GENERATORS
from tfm.model.simulation import generator
from tfm.records import fingerprint
from tfm.study.design.method import Function

# The lengths of the two parts of a scenario's name are choices. Stored results hold the names.
_STEM_LENGTH = 30  # of a generator's name
_HASH_LENGTH = 10


@dataclass(frozen=True)
class Scenario:
    """A generator, with one value for each of its parameters."""

    parameters: dict[str, Any]
    generator: Function = Function(DEFAULT_GENERATOR, DEFAULT_GENERATOR)  # noqa: RUF009

    @cached_property
    def model(self) -> Model | None:
        """The `tfm.Model` that the parameters describe, or None if the generator has no model."""
        built_in = GENERATORS.get(self.generator.source)
        if built_in is None or built_in.model is None:
            return None
        return built_in.model(self.parameters)

    @cached_property
    def record(self) -> dict[str, Any]:
        """The scenario as plain data, which the results store and the streams are hashed from."""
        if self.generator.source == DEFAULT_GENERATOR:
            return self.parameters
        # 2.0 becomes 2, so that both spellings give the same data.
        numbers = {
            key: int(value) if isinstance(value, float) and value.is_integer() else value
            for key, value in self.parameters.items()
        }
        return {"generator": self.generator.name, "parameters": numbers}

    @cached_property
    def name(self) -> str:
        """A name that is safe for a file: the sizes or the generator, and a hash of the record."""
        suffix = fingerprint(self.record)[:_HASH_LENGTH]
        model = self.model
        if model is None:
            plain = re.sub("[^A-Za-z0-9]", "-", self.generator.name).strip("-")
            return f"{plain[:_STEM_LENGTH] or 'own'}_{suffix}"
        dims = "x".join(map(str, model.dims))
        ranks = "x".join(map(str, model.ranks))
        lam = f"{model.lam:.4g}".replace("+", "")
        return f"d{dims}_r{ranks}_T{model.T}_lam{lam}_{suffix}"

    def data_stream(self, seed: int, replicate: int) -> str:
        """Return the stream from which one replicate's data set is drawn.

        It depends on the study's seed, the record and the replicate, and on nothing else.
        """
        return fingerprint("replicate", seed, self.record, replicate)

    def fit_stream(self, seed: int, replicate: int, h0: int) -> str:
        """Return the stream for an estimator that draws random numbers, in one replicate at h0."""
        return fingerprint(seed, self.record, replicate, h0)

    def draw(self, seed: int, replicate: int) -> Truth:
        """Draw one replicate's data set under the study's seed. The generator must be built in."""
        rng = generator(int(self.data_stream(seed, replicate), 16))
        return GENERATORS[self.generator.source].draw(self.parameters, rng, seed)


Ranks = tuple[int, ...] | Literal["auto"] | None
"""The working ranks. None stands for the true ones, where only the data show them."""
