"""A scenario is one data-generating setting. It owns the random streams of its replicates."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tfm.model.model import Model, from_record, to_record
from tfm.model.simulation import Simulation, draw_loadings, generator, simulate


def fingerprint(*content: object) -> str:
    """The SHA-256 of plain data."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Scenario:
    model: Model
    fixed_loadings: bool = False

    @cached_property
    def record(self) -> dict[str, Any]:
        return to_record(self.model) | ({"loadings": "fixed"} if self.fixed_loadings else {})

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Scenario":
        model = from_record({key: value for key, value in record.items() if key != "loadings"})
        return cls(model, record.get("loadings") == "fixed")

    @cached_property
    def name(self) -> str:
        model = self.model
        dims, ranks = ("x".join(map(str, sizes)) for sizes in (model.dims, model.ranks))
        lam = f"{model.lam:.4g}".replace("+", "")
        return f"d{dims}_r{ranks}_T{model.T}_lam{lam}_{fingerprint(self.record)[:10]}"

    def draw(self, seed: int, replicate: int) -> Simulation:
        """The data set depends on the seed, the record and the replicate, and on nothing else.

        Fixed loadings depend on the seed and their shapes alone, so that they also stay the same
        along a grid of T or λ.
        """
        model, loadings = self.model, None
        if self.fixed_loadings:
            stream = int(fingerprint("loadings", seed, model.dims, model.ranks), 16)
            loadings = draw_loadings(model, generator(stream))
        stream = int(fingerprint("replicate", seed, self.record, replicate), 16)
        return simulate(model, stream, loadings=loadings)
