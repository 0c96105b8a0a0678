"""The course of ``tfm fit``: `tfm.read`, `tfm.fit` or `tfm.impute`, and then the outputs."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.text import Text

import tfm
from tfm.cli.fit.analysis import Analysis, Score, Wishes, analyse
from tfm.cli.fit.output import check_folder, check_forecast, extras, write_outputs
from tfm.core.tensor import Array
from tfm.errors import FitWarning, InputError
from tfm.estimators.registry import REGISTRY
from tfm.inference.summary import describe_data
from tfm.labels.labelled import as_dataset, take_series
from tfm.readers import screen


def run_fit(
    file: Path,
    out: Path,
    reading: Mapping[str, Any],
    fitting: Mapping[str, Any],
    wishes: Wishes,
    *,
    impute: bool,
    figures: bool,
) -> None:
    """``reading`` has the keywords of `tfm.read`, and ``fitting`` those of `tfm.fit`."""
    with _warnings_shown() as notes:
        fit, levels = _read_and_fit(file, out, reading, fitting, wishes, impute, figures)
        with _errors_named(file, out), _status("Checking the fit") as progress:
            analysis = replace(analyse(fit, wishes, progress), filled_levels=levels)
            progress("Checking the fit")
            notes[:] = [*analysis.summary.warnings, *analysis.doubts]
            progress("Writing")
            write_outputs(out, file, analysis, wishes, notes, figures)
        print(*analysis.summary.describe_fit(), *_describe_extras(analysis), sep="\n")
    rest = ", summary.json and the figures" if figures else " and summary.json"
    more = "".join(f", the {name}" for name in extras(wishes._asdict()))
    more += ", the filled values" if analysis.filled else ""
    print(f"Wrote the loadings, the factors{more}{rest} to {out}")


def _read_and_fit(
    file: Path,
    out: Path,
    reading: Mapping[str, Any],
    fitting: Mapping[str, Any],
    wishes: Wishes,
    impute: bool,
    figures: bool,
) -> "tuple[tfm.Fit, Array | None]":
    """Whatever can be refused is refused before the fit. That has its own copy of the data, so
    the one that was read is let go. Also returns `Analysis.filled_levels`."""
    with _errors_named(file, out), _status("Reading"):
        x = tfm.read(file, **reading)
    array, labels = take_series(x)
    data, takes_gaps = as_dataset(array, labels), REGISTRY[fitting["method"]].takes_gaps
    print(*describe_data(data, labels.transform if labels else ()), sep="\n", flush=True)
    with _errors_named(file, out), _status("Fitting") as progress:
        if np.isnan(array).all():
            raise InputError("every value is missing; check --values and --na-values")
        if not (impute or takes_gaps):
            screen.refuse_missing(data)
        check_forecast(wishes.forecast, data, reading["max_memory_mb"])
        fills = not takes_gaps and bool(np.isnan(array).any())
        check_folder(out, file, len(data.modes), wishes, fills, figures)
        if not fills:
            return tfm.fit(x, **fitting), None
        found = tfm.impute(
            x, progress=lambda n: progress(f"Filling in missing values, round {n}"), **fitting
        )
        return found.fit, None if found.levels is None else found.levels[np.isnan(array)]


@contextmanager
def _status(step: str) -> Iterator[Callable[[str], object]]:
    """A line on the terminal that says what is going on, and a function that changes it."""
    with Console(stderr=True).status(step) as status:
        yield lambda step: status.update(Text(step))


@contextmanager
def _warnings_shown() -> Iterator[list[str]]:
    """Gathers each `FitWarning`, and prints them at the end, also before an error."""
    notes: list[str] = []
    show = warnings.showwarning

    def gather(message: Warning | str, category: type[Warning], *where: Any) -> None:
        if category is not FitWarning:
            show(message, category, *where)
        elif str(message) not in notes:
            notes.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", FitWarning)
        warnings.showwarning = gather  # type: ignore[assignment]
        try:
            yield notes
        finally:
            for note in notes:
                print(f"Warning: {note}", file=sys.stderr)


@contextmanager
def _errors_named(file: Path, out: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        message = str(error).removeprefix(f"{file}: ")
        cure = "use another --method with --missing impute"
        raise InputError(f"{file}: {message.replace('use tfm.impute', cure)}") from None
    except MemoryError:
        raise InputError(f"{file}: the memory ran out; fit a part of the data") from None
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}; choose another --out") from None


def _describe_extras(analysis: Analysis) -> list[str]:
    lines = []
    if analysis.spread:
        bounds = zip(analysis.data.modes, analysis.spread.error_bounds, strict=True)
        lines.append("95% bounds on the error: " + ", ".join(f"{m} {b:.3f}" for m, b in bounds))
    if analysis.scores:
        lines += _describe_scores(analysis.scores, "x".join(map(str, analysis.fit.ranks)))
    return lines


def _describe_scores(scores: Sequence[Score], ranks: str) -> list[str]:
    width = max(len(score.name) for score in scores)
    lines = [f"{'Out of sample:':{width + 2}}  explained  forecast error"]
    for score in scores:
        share = "" if math.isnan(score.variance_explained) else f"{score.variance_explained:.4f}"
        lines.append(f"  {score.name:{width}}  {share:>9}  {score.forecast_error:>14.4g}")
    own = next(score for score in scores if score.ranks == ranks)
    if better := [s.name for s in scores if not s.ranks and s.forecast_error < own.forecast_error]:
        lines.append(f"Baselines that forecast better than this fit: {', '.join(better)}")
    return lines
