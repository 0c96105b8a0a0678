"""The folder that ``tfm fit`` writes: all of it, or nothing."""

import json
import math
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from tfm import __version__
from tfm.cli.fit.analysis import Analysis, Score, Wishes
from tfm.errors import InputError
from tfm.labels.dataset import Dataset
from tfm.labels.text import distinct
from tfm.readers.options import Options
from tfm.report.tables import write_csv
from tfm.result import factor_names

_FIGURES = ("loadings", "factors", "scree", "strength")  # each a function of tfm.cli.fit.figures
_SETTINGS = ("method", "h0", "tol", "max_iter", "center", "standardize")
_ROW_BYTES = 200  # that a row of forecast.csv takes while it is computed
_EXTRAS = {"intervals": "intervals", "forecast": "forecast", "validate": "validation"}

Rows = Iterable[Sequence[object]]


def extras(settings: Mapping[str, Any]) -> list[str]:
    """What the flags add. Each is a table, and a function of tfm.cli.fit.extra_figures."""
    return [name for flag, name in _EXTRAS.items() if settings.get(flag)]


def _tables(more: list[str], filled: bool) -> list[str]:
    return [*more, "filled"] if filled else more


def _names(order: int, more: list[str], filled: bool, figures: bool) -> list[str]:
    """summary.json comes last, as it vouches for the rest."""
    return [
        *(f"loadings_{k + 1}.csv" for k in range(order)),
        *(f"{name}.csv" for name in ("factors", *_tables(more, filled))),
        *(f"{name}.{kind}" for name in (*_FIGURES, *more) for kind in ("png", "pdf") if figures),
        "summary.json",
    ]


def _earlier_fit(out: Path) -> list[str]:
    """The files that an earlier fit wrote here, which are ours to replace."""
    try:
        summary = json.loads((out / "summary.json").read_text("utf-8"))
        filled, figures = summary.get("filled", False), summary.get("figures", True)
        names = _names(len(summary["ranks"]), extras(summary), filled, figures)
        return names if "tfm" in summary else []
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def check_folder(
    out: Path, source: Path, order: int, wishes: Wishes, filled: bool, figures: bool
) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; name a folder")
    ours = _earlier_fit(out)
    wanted = _names(order, extras(wishes._asdict()), filled, figures)
    for path in (out / name for name in {*wanted, *ours}):
        if path.exists() and (path.name not in ours or path.samefile(source)):
            raise InputError(
                f"{path} would be overwritten; choose another --out, or move that file"
            )


def check_forecast(steps: int, data: Dataset, max_memory_mb: int) -> None:
    size = steps * math.prod(map(len, data.labels)) * _ROW_BYTES
    limit = Options(max_memory_mb=max_memory_mb)
    limit.check_bytes(size, f"a table of {steps} steps takes", "lower --forecast, or ")


def write_outputs(
    out: Path, source: Path, analysis: Analysis, wishes: Wishes, notes: list[str], figures: bool
) -> None:
    data, fit, more = analysis.data, analysis.fit, extras(wishes._asdict())
    filled = analysis.filled
    nearest = next(folder for folder in (out.resolve(), *out.resolve().parents) if folder.exists())
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=nearest) as scratch:
        folder = Path(scratch)
        for k, (u, mode, labels) in enumerate(
            zip(fit.loadings, data.modes, data.labels, strict=True)
        ):
            names = factor_names(u)
            header = [*distinct([mode], names), *names]
            write_csv(folder / f"loadings_{k + 1}.csv", header, _labelled(labels, u))
        header = ["time", *factor_names(fit.factors)]
        write_csv(folder / "factors.csv", header, _labelled(data.times, fit.factors))
        for name in _tables(more, filled):
            write_csv(folder / f"{name}.csv", *_TABLES[name](analysis))
        if figures:
            _draw(folder, analysis, more, notes)
        summary = _summary(source, analysis, wishes, notes) | {"filled": filled, "figures": figures}
        text = json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
        (folder / "summary.json").write_text(text, "utf-8", errors="backslashreplace")

        out.mkdir(parents=True, exist_ok=True)
        names = _names(len(fit.ranks), more, filled, figures)
        for stale in set(_earlier_fit(out)) - set(names):
            (out / stale).unlink(missing_ok=True)
        for name in names:
            (folder / name).replace(out / name)


def _labelled(labels: list[str], values: np.ndarray) -> Rows:
    for label, row in zip(labels, values.reshape(len(labels), -1), strict=True):
        yield [label, *row.tolist()]


def _intervals(analysis: Analysis) -> tuple[Sequence[str], Rows]:
    data, rows = analysis.data, []
    assert analysis.spread
    for k, (u, half) in enumerate(zip(analysis.fit.loadings, analysis.half_widths, strict=True)):
        numbers = np.stack([u, analysis.spread.standard_errors[k], u - half, u + half], axis=-1)
        for i, j in np.ndindex(u.shape):
            rows.append([data.modes[k], data.labels[k][i], j + 1, *numbers[i, j].tolist()])
    return ["mode", "label", "factor", "loading", "standard_error", "lower", "upper"], rows


def _forecast(analysis: Analysis) -> tuple[Sequence[str], Rows]:
    assert analysis.outlook
    return analysis.outlook.header, map(_finite, analysis.outlook.rows())


def _validation(analysis: Analysis) -> tuple[Sequence[str], Rows]:
    return Score._fields, map(_finite, analysis.scores)


def _filled(analysis: Analysis) -> tuple[Sequence[str], Rows]:
    data, series = analysis.data, analysis.summary.case.fit.series

    def rows() -> Iterator[list[object]]:
        assert series.gaps is not None
        for t in np.flatnonzero(series.gaps.reshape(-1, len(data.times)).any(axis=0)):
            values, gaps = series.to_data(series.values[..., t : t + 1])[0], series.gaps[..., t]
            for at, value in zip(np.argwhere(gaps).tolist(), values[gaps].tolist(), strict=True):
                yield [data.times[t], *map(getitem, data.labels, at), value]

    names = ["value"] if (levels := analysis.filled_levels) is None else ["value", "level"]
    header = ["time", *distinct(data.modes, ["time", *names]), *names]
    if levels is None:
        return header, rows()
    return header, ([*row, _finite(float(x))] for row, x in zip(rows(), levels, strict=True))


_TABLES = {
    "intervals": _intervals,
    "forecast": _forecast,
    "validation": _validation,
    "filled": _filled,
}


def _draw(folder: Path, analysis: Analysis, more: list[str], notes: list[str]) -> None:
    from tfm.cli.fit import extra_figures as fit_trust
    from tfm.cli.fit import figures as plots
    from tfm.report import style

    with style.styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name in (*_FIGURES, *more):
            figure = getattr(fit_trust if name in more else plots, name)(analysis)
            style.save(figure, [folder / f"{name}.png", folder / f"{name}.pdf"])
    if any("Glyph" in str(warning.message) for warning in caught):
        notes.append(
            "The figures' font lacks some letters of the labels; the tables have them all."
        )


def _summary(source: Path, analysis: Analysis, wishes: Wishes, notes: list[str]) -> dict[str, Any]:
    data, fit, case = analysis.data, analysis.fit, analysis.summary.case
    settings, check = case.settings, case.cancellation
    return {
        "tfm": __version__,
        "file": str(source),
        "shape": data.values.shape,
        "time_span": [data.times[0], data.times[-1]],
        "ranks": fit.ranks,
        **{key: getattr(settings, key) for key in _SETTINGS},
        "options": fit.options,
        "transform": case.transform,
        **wishes._asdict(),
        "ranks_chosen": settings.ranks == "auto",
        "n_iter": fit.n_iter,
        "converged": fit.converged,
        "variance_explained": fit.variance_explained,
        "signal_strengths": _finite(fit.signal_strengths),
        "singular_values": _finite([values.tolist() for values in fit.singular_values]),
        "lagged_signal": {"h0": fit.h0, "p_value": case.p_value},
        "error_bounds": analysis.spread and analysis.spread.error_bounds,
        "missing": {
            "cells": 0 if (gaps := case.fit.series.gaps) is None else int(gaps.sum()),
            "rounds": case.fit.rounds,
            "converged": case.fit.settled,
        },
        "cancellation": check
        and {
            "flagged": check.flagged,
            "modes": check.modes,
            "h0": check.h0,
            "iTIPUP": _finite(check.tipup.tolist()),
            "iTOPUP": _finite(check.topup.tolist()),
        },
        "warnings": notes,
        "modes": data.modes,
        "labels": data.labels,
    }


def _finite(values: Any) -> Any:
    """JSON has no infinity, which the squares of huge data can reach."""
    if isinstance(values, list | tuple):
        return [_finite(value) for value in values]
    return None if isinstance(values, float) and not math.isfinite(values) else values
