"""The table of sample-size bounds, computed from an experiment's models."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from tfm.model import bounds
from tfm.model.model import Model
from tfm.report.tables import Table
from tfm.study.design import columns
from tfm.study.design.setting import Setting, describe
from tfm.study.spec.model import Variation

SAMPLE_SIZES = {
    "iTOPUP": bounds.itopup_sample_size,
    "iTIPUP": bounds.itipup_sample_size,
    "TIPUP-iTOPUP": bounds.tipup_itopup_sample_size,
}
"""The methods for which the paper gives a sample size, each with the function for it."""


def bound_table(settings: Sequence[Setting], variations: Mapping[str, Variation]) -> Table:
    """Tabulate δ₀, δ₁ and the sample size that each method needs, for an experiment's models.

    Each variation of the models gets a block of rows, under its label. Within a block, settings
    share a row if they differ only in what the table does not show, such as T.
    """
    described = [setting.columns for setting in settings]
    optional = ("dims", "ranks", "noise", "h0")
    varying = [name for name in optional if len(columns.levels(described, [name])) > 1]
    shown = [*varying, "factors", "psi", "lam"]
    rows = {}
    for label, variation in variations.items():
        for setting in settings:
            assert setting.scenario.model  # only the built-in model can have bounds
            model = _apply_variation(setting.scenario.model, variation)
            values = setting.columns | describe(model)
            key = (label, *(values[name] for name in shown))
            if key not in rows:
                delta0, delta1, _ = bounds.strength_exponents(model, setting.h0)
                sizes = [size(model, setting.h0) for size in SAMPLE_SIZES.values()]
                rows[key] = [*key, delta0, delta1, *sizes]
    names = ["setting", *shown, "delta0", "delta1", *SAMPLE_SIZES]
    return Table(names, list(rows.values()), ".2f", columns.HEADINGS)


def _apply_variation(model: Model, variation: Variation) -> Model:
    """Return the model with the variation's factors and ψ, where it gives them."""
    if variation.factors:
        model = replace(model, factors=tuple(factor.process() for factor in variation.factors))
    if variation.psi:
        model = replace(model, psi=tuple(variation.psi), psi_times_d=0)
    return model
