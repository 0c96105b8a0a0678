"""The table of sample-size bounds, computed from an experiment's models."""

from collections.abc import Mapping, Sequence

from tfm.model import bounds
from tfm.model.model import Model
from tfm.study import columns
from tfm.study.cases import Case, cells_of, describe
from tfm.study.schema import Variation
from tfm.tables import Table

_HEADINGS = {
    "psi": ("ψ", r"$\psi$"),
    "lam": ("λ", r"$\lambda$"),
    "delta0": ("δ₀", r"$\delta_0$"),
    "delta1": ("δ₁", r"$\delta_1$"),
    "h0": ("h₀", r"$h_0$"),
}
_SIZES = {
    "iTOPUP": bounds.itopup_sample_size,
    "iTIPUP": bounds.itipup_sample_size,
    "TIPUP-iTOPUP": bounds.tipup_itopup_sample_size,
}


def bound_table(cases: Sequence[Case], variations: Mapping[str, Variation]) -> Table:
    """A block of rows for each variation, and in it a row for each model, T apart."""
    cells = cells_of(cases)
    varying = [
        key for key in ("dims", "ranks", "noise", "h0") if len(columns.levels(cells, [key])) > 1
    ]
    rows = {}
    for label, variation in variations.items():
        for case in cases:
            model = _vary(case.scenario.model, variation)
            for h0 in case.h0s:
                cell = {**case.columns, **describe(model), "h0": h0}
                key = (label, *(cell[name] for name in (*varying, "factors", "psi", "lam")))
                if key not in rows:
                    deltas = bounds.strength_exponents(model, h0)[:2]
                    rows[key] = [*key, *deltas, *(size(model, h0) for size in _SIZES.values())]
    names = ["setting", *varying, "factors", "psi", "lam", "delta0", "delta1", *_SIZES]
    return Table(names, list(rows.values()), ".2f", _HEADINGS)


def _vary(model: Model, variation: Variation) -> Model:
    factors = [f.process() for f in variation.factors] if variation.factors else model.factors
    psi = variation.psi or model.psi
    return Model(
        model.dims, model.ranks, factors, T=model.T, lam=model.lam, psi=psi, noise=model.noise
    )
