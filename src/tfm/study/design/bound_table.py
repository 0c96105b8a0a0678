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


def bound_table(settings: Sequence[Setting], variations: Mapping[str, Variation]) -> Table:
    """A block of rows for each variation, and in it a row for each model, T apart."""
    described = [setting.columns for setting in settings]
    varying = [
        k for k in ("dims", "ranks", "noise", "h0") if len(columns.levels(described, [k])) > 1
    ]
    rows = {}
    for label, variation in variations.items():
        for setting in settings:
            assert setting.scenario.model
            model, h0 = _vary(setting.scenario.model, variation), setting.h0
            shown = setting.columns | describe(model)
            key = (label, *(shown[name] for name in (*varying, "factors", "psi", "lam")))
            if key not in rows:
                deltas = bounds.strength_exponents(model, h0)[:2]
                rows[key] = [*key, *deltas, *(size(model, h0) for size in SAMPLE_SIZES.values())]
    names = ["setting", *varying, "factors", "psi", "lam", "delta0", "delta1", *SAMPLE_SIZES]
    return Table(names, list(rows.values()), ".2f", columns.HEADINGS)


def _vary(model: Model, variation: Variation) -> Model:
    if variation.factors:
        model = replace(model, factors=tuple(factor.process() for factor in variation.factors))
    return replace(model, psi=tuple(variation.psi), psi_times_d=0) if variation.psi else model
