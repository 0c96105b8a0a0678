"""What the tables of ``tfm fit`` and its summary.json hold."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tfm import __version__
from tfm.cli.fit.analysis import Analysis, Score, Wishes
from tfm.core.tensor import Array
from tfm.inference.cancellation import Cancellation
from tfm.labels.text import distinct
from tfm.result import factor_names

_SETTINGS = ("method", "h0", "tol", "max_iter", "center", "standardize")  # in summary.json


class Sheet(NamedTuple):
    """The content of a CSV file. Its rows may be made as they are written."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


def loadings(analysis: Analysis, k: int) -> Sheet:
    """Tabulate the loadings of mode ``k``, counted from 0, with a row for each label."""
    u, labels = analysis.fit.loadings[k], analysis.labels
    names = factor_names(u)
    header = [*distinct([labels.modes[k]], names), *names]
    return Sheet(header, _labelled_rows(labels.entries[k], u))


def factors(analysis: Analysis) -> Sheet:
    """Tabulate the factors, with a row for each time."""
    values = analysis.fit.factors
    return Sheet(["time", *factor_names(values)], _labelled_rows(analysis.labels.times, values))


def intervals(analysis: Analysis) -> Sheet:
    """Tabulate every loading of every mode, with its standard error and its 95% interval."""
    assert analysis.spread
    labels, rows = analysis.labels, []
    for k, (u, half) in enumerate(zip(analysis.fit.loadings, analysis.half_widths, strict=True)):
        numbers = np.stack([u, analysis.spread.standard_errors[k], u - half, u + half], axis=-1)
        for i, j in np.ndindex(u.shape):
            rows.append([labels.modes[k], labels.entries[k][i], j + 1, *numbers[i, j].tolist()])
    return Sheet(["mode", "label", "factor", "loading", "standard_error", "lower", "upper"], rows)


def forecast(analysis: Analysis) -> Sheet:
    """Tabulate the forecasts and their intervals, with a row for each step and series."""
    assert analysis.outlook
    return Sheet(analysis.outlook.header, map(_finite_or_none, analysis.outlook.rows()))


def validation(analysis: Analysis) -> Sheet:
    """Tabulate the out-of-sample scores, with a row for each model and baseline."""
    return Sheet(Score._fields, map(_finite_or_none, analysis.scores))


def filled(analysis: Analysis) -> Sheet:
    """Tabulate the cells that were filled in, by time; under a transform also their levels."""
    levels = analysis.filled_levels
    names = ["value"] if levels is None else ["value", "level"]
    header = ["time", *distinct(analysis.labels.modes, ["time", *names]), *names]
    if levels is None:
        return Sheet(header, _filled_cells(analysis))
    cells = zip(_filled_cells(analysis), levels, strict=True)
    return Sheet(header, ([*cell, _finite_or_none(float(level))] for cell, level in cells))


BY_NAME = {
    "factors": factors,
    "intervals": intervals,
    "forecast": forecast,
    "validation": validation,
    "filled": filled,
}


def summary(source: Path, analysis: Analysis, wishes: Wishes, notes: list[str]) -> dict[str, Any]:
    """Collect the settings, the results and the warnings (``notes``) of a fit, as JSON values."""
    labels, fit, case = analysis.labels, analysis.fit, analysis.summary.case
    gaps = case.fit.series.gaps
    return {
        "tfm": __version__,
        "file": str(source),
        "shape": labels.shape,
        "time_span": [labels.times[0], labels.times[-1]],
        "ranks": fit.ranks,
        **{key: getattr(case.settings, key) for key in _SETTINGS},
        "options": fit.options,
        "transform": labels.transform,
        **wishes._asdict(),
        "ranks_chosen": case.settings.ranks == "auto",
        "n_iter": fit.n_iter,
        "converged": fit.converged,
        "variance_explained": fit.variance_explained,
        "signal_strengths": _finite_or_none(fit.signal_strengths),
        "singular_values": _finite_or_none([values.tolist() for values in fit.singular_values]),
        "lagged_signal": {"h0": fit.h0, "p_value": case.p_value},
        "error_bounds": analysis.spread.error_bounds if analysis.spread else None,
        "missing": {
            "cells": 0 if gaps is None else int(gaps.sum()),
            "rounds": case.fit.rounds,
            "converged": case.fit.settled,
        },
        "cancellation": _as_json(case.cancellation) if case.cancellation else None,
        "warnings": notes,
        "modes": labels.modes,
        "labels": labels.entries,
    }


def _as_json(check: Cancellation) -> dict[str, Any]:
    return {
        "flagged": check.flagged,
        "modes": check.modes,
        "h0": check.h0,
        "iTIPUP": _finite_or_none(check.tipup.tolist()),
        "iTOPUP": _finite_or_none(check.topup.tolist()),
    }


def _labelled_rows(labels: list[str], values: Array) -> Iterator[list[object]]:
    """Yield each label, followed by the flattened part of ``values`` that belongs to it."""
    for label, row in zip(labels, values.reshape(len(labels), -1), strict=True):
        yield [label, *row.tolist()]


def _filled_cells(analysis: Analysis) -> Iterator[list[object]]:
    """Yield the time, the labels and the imputed value of each missing cell, in order of time."""
    labels, series = analysis.labels, analysis.summary.case.fit.series
    assert series.gaps is not None
    has_gaps = series.gaps.reshape(-1, len(labels.times)).any(axis=0)
    for t in np.flatnonzero(has_gaps):
        gaps = series.gaps[..., t]
        values = series.to_data(series.values[..., t : t + 1])[0]
        for cell, value in zip(np.argwhere(gaps).tolist(), values[gaps].tolist(), strict=True):
            names = [entries[i] for entries, i in zip(labels.entries, cell, strict=True)]
            yield [labels.times[t], *names, value]


def _finite_or_none(values: Any) -> Any:
    """Replace NaN and infinity by None, in a value or in nested lists.

    JSON has no infinity, which the squares of huge data can reach.
    """
    if isinstance(values, list | tuple):
        return [_finite_or_none(value) for value in values]
    return None if isinstance(values, float) and not math.isfinite(values) else values
