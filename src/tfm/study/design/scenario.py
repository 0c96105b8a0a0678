"""A scenario is one way to draw data, and owns its random streams."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from tfm.model.generator import Truth
from tfm.model.model import Model
from tfm.model.registry import DEFAULT_GENERATOR, GENERATORS
from tfm.model.simulation import generator
from tfm.records import fingerprint
from tfm.study.design.method import Function


@dataclass(frozen=True)
class Scenario:
    parameters: dict[str, Any]
    generator: Function = Function(DEFAULT_GENERATOR, DEFAULT_GENERATOR)  # noqa: RUF009

    @cached_property
    def model(self) -> Model | None:
        built_in = GENERATORS.get(self.generator.source)
        return built_in.model(self.parameters) if built_in and built_in.model else None

    @cached_property
    def record(self) -> dict[str, Any]:
        """What the results hold of it, and what its streams are hashed from."""
        if self.generator.source == DEFAULT_GENERATOR:
            return self.parameters
        numbers = {
            key: int(value) if isinstance(value, float) and value.is_integer() else value
            for key, value in self.parameters.items()
        }
        return {"generator": self.generator.name, "parameters": numbers}

    @cached_property
    def name(self) -> str:
        if not (model := self.model):
            stem = "".join(c if c.isascii() and c.isalnum() else "-" for c in self.generator.name)
            return f"{stem.strip('-')[:30] or 'own'}_{fingerprint(self.record)[:10]}"
        dims, ranks = ("x".join(map(str, sizes)) for sizes in (model.dims, model.ranks))
        lam = f"{model.lam:.4g}".replace("+", "")
        return f"d{dims}_r{ranks}_T{model.T}_lam{lam}_{fingerprint(self.record)[:10]}"

    def data_stream(self, seed: int, replicate: int) -> str:
        """The data set depends on the seed, the record and the replicate, and on nothing else."""
        return fingerprint("replicate", seed, self.record, replicate)

    def fit_stream(self, seed: int, replicate: int, h0: int) -> str:
        """For an estimator that draws random numbers."""
        return fingerprint(seed, self.record, replicate, h0)

    def draw(self, seed: int, replicate: int) -> Truth:
        """From a built-in generator."""
        rng = generator(int(self.data_stream(seed, replicate), 16))
        return GENERATORS[self.generator.source].draw(self.parameters, rng, seed)


Ranks = tuple[int, ...] | Literal["auto"] | None
"""The working ranks. None stands for the true ones, where only the data show them."""
