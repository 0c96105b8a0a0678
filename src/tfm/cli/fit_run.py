"""The course of ``tfm fit``: `tfm.read`, `tfm.fit` or `tfm.impute`, and then the outputs."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.text import Text

import tfm
from tfm.cli.fit_output import check_folder, check_forecast, extras, write_outputs
from tfm.data import screen
from tfm.data.labelled import as_dataset, take_series
from tfm.errors import FitWarning, InputError
from tfm.estimators.registry import REGISTRY
from tfm.fitting.analysis import Analysis, Score, Wishes, analyse
from tfm.fitting.summary import describe_data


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
    with _warnings_shown() as notes, Console(stderr=True).status("Reading") as status:
        with _errors_named(file, out, prefix=""):
            x = tfm.read(file, **reading)
        with _errors_named(file, out, prefix=f"{file}: "):
            array, labels = take_series(x)
            data = as_dataset(array, labels)
            status.stop()
            print(*describe_data(data, labels.transform if labels else ()), sep="\n", flush=True)
            takes_gaps = REGISTRY[fitting["method"]].takes_gaps
            if np.isnan(array).all():
                raise InputError("every value is missing; check --values and --na-values")
            if not (impute or takes_gaps):
                screen.refuse_missing(data)
            check_forecast(wishes.forecast, data, reading["max_memory_mb"])
            check_folder(out, file, len(data.modes), wishes, figures)

            def progress(step: str) -> None:
                status.update(Text(step))

            status.start()
            fit = _fit(x, fitting, impute and not takes_gaps, progress)
            analysis = analyse(x, fit, wishes, progress)
            progress("Checking the fit")
            notes[:] = analysis.summary.warnings
            progress("Writing")
            write_outputs(out, file, analysis, wishes, notes, figures)
            status.stop()
            print(*analysis.summary.describe_fit(), *_describe_extras(analysis), sep="\n")
    rest = ", summary.json and the figures" if figures else " and summary.json"
    more = "".join(f", the {name}" for name in extras(wishes._asdict()))
    print(f"Wrote the loadings, the factors{more}{rest} to {out}")


def _fit(
    x: Any, fitting: Mapping[str, Any], impute: bool, progress: Callable[[str], object]
) -> "tfm.Fit":
    progress("Fitting")
    if not impute:
        return tfm.fit(x, **fitting)
    return tfm.impute(
        x, progress=lambda count: progress(f"Filling in missing values, round {count}"), **fitting
    ).fit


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
def _errors_named(file: Path, out: Path, prefix: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        cure = "use another --method with --missing impute"
        raise InputError(prefix + str(error).replace("use tfm.impute", cure)) from None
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
