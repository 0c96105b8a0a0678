"""The course of ``tfm fit``: read the file, fit it, check the fit, and write the outputs."""

import math
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rich.console import Console
from rich.text import Text

from tfm.cli.fit.analysis import Analysis, Score, Wishes, analyse
from tfm.cli.fit.output import Contents, check_folder, check_forecast, write_outputs
from tfm.core.tensor import Array
from tfm.errors import FitWarning, InputError
from tfm.fitting import fit_labelled, impute_labelled
from tfm.inference.summary import describe_data
from tfm.labels.dataset import Dataset
from tfm.labels.labels import Labelled
from tfm.readers import screen
from tfm.readers.options import Options
from tfm.readers.read import read_labelled
from tfm.result import Fit
from tfm.solver.settings import Settings


class Request(NamedTuple):
    """All that the user asked of the command."""

    file: Path
    out: Path  # the folder for the outputs
    reading: Options
    transform: Sequence[str]
    settings: Settings
    impute: bool  # whether missing cells may be filled in
    wishes: Wishes
    figures: bool


def run_fit(request: Request) -> None:
    """Read and fit a file, write the outputs, and print the summary and then the warnings."""
    file, out, wishes = request.file, request.out, request.wishes
    with _warnings_at_the_end() as notes:
        with _errors_named(file, out):
            fit, levels = _read_and_fit(request)
            with _status("Checking the fit") as progress:
                analysis = replace(analyse(fit, wishes, progress), filled_levels=levels)
                progress("Checking the fit")
                notes[:] = [*analysis.summary.warnings, *analysis.doubts]
                progress("Writing")
                write_outputs(out, file, analysis, wishes, notes, request.figures)
        print(*analysis.summary.describe_fit(), *_describe_extras(analysis), sep="\n")

    written = ["the loadings", "the factors", *(f"the {name}" for name in wishes.extras)]
    if analysis.filled:
        written.append("the filled values")
    written.append("summary.json")
    if request.figures:
        written.append("the figures")
    print(f"Wrote {', '.join(written[:-1])} and {written[-1]} to {out}")


def _read_and_fit(request: Request) -> tuple[Fit, Array | None]:
    """Read the file, refuse whatever can be refused before fitting, and fit.

    Also returns `Analysis.filled_levels`. The fit has its own copy of the data, so the one that
    was read is let go when this returns.
    """
    with _status("Reading"):
        data = read_labelled(request.file, request.reading, request.transform)
    print(*describe_data(data.labels), sep="\n", flush=True)
    with _status("Fitting") as progress:
        fills = _must_fill(data, request)
        check_forecast(request.wishes.forecast, data.labels, request.reading)
        contents = Contents(len(data.labels.modes), request.wishes.extras, fills, request.figures)
        check_folder(request.out, request.file, contents)
        if not fills:
            return fit_labelled(data, request.settings), None
        found = impute_labelled(
            data, request.settings, lambda n: progress(f"Filling in missing values, round {n}")
        )
    if found.levels is None:
        return found.fit, None
    return found.fit, found.levels[np.isnan(data.values)]


def _must_fill(data: Labelled, request: Request) -> bool:
    """Tell whether the data have gaps that the method needs filled; refuse if they may not be."""
    missing = np.isnan(data.values)
    if missing.all():
        raise InputError("every value is missing; check --values and --na-values")
    if request.settings.estimator.takes_gaps:
        return False
    if not request.impute:
        labels = data.labels
        screen.refuse_missing(Dataset(data.values, labels.times, labels.modes, labels.entries))
    return bool(missing.any())


@contextmanager
def _status(step: str) -> Iterator[Callable[[str], object]]:
    """Show a line on the terminal that says what is going on, and yield a function to change it."""
    with Console(stderr=True).status(step) as status:
        yield lambda step: status.update(Text(step))


@contextmanager
def _warnings_at_the_end() -> Iterator[list[str]]:
    """Gather each `FitWarning` in a list, and print that list on leaving, also before an error."""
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
    """Turn bad data, a lack of memory or a failed write into an `InputError` with the path."""
    try:
        yield
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    except MemoryError:
        raise InputError(f"{file}: the memory ran out; fit a part of the data") from None
    except BrokenPipeError:  # the printed lines have lost their reader, as after `| head`
        raise
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}; choose another --out") from None


def _describe_extras(analysis: Analysis) -> list[str]:
    """Return the printed lines for --intervals and --validate, if they were given."""
    lines = []
    if analysis.spread:
        bounds = zip(analysis.labels.modes, analysis.spread.error_bounds, strict=True)
        by_mode = ", ".join(f"{mode} {bound:.3f}" for mode, bound in bounds)
        lines.append(f"95% bounds on the error: {by_mode}")
    if analysis.scores:
        lines += _describe_scores(analysis.scores, "x".join(map(str, analysis.fit.ranks)))
    return lines


def _describe_scores(scores: Sequence[Score], ranks: str) -> list[str]:
    """Lay the scores out as a table, and name the baselines that beat the fit at ``ranks``."""
    width = max(len(score.name) for score in scores)
    lines = [f"{'Out of sample:':{width + 2}}  explained  forecast error"]
    for score in scores:
        share = "" if math.isnan(score.variance_explained) else f"{score.variance_explained:.4f}"
        lines.append(f"  {score.name:{width}}  {share:>9}  {score.forecast_error:>14.4g}")
    own = next(score for score in scores if score.ranks == ranks)
    baselines = [score for score in scores if not score.ranks]
    better = [score.name for score in baselines if score.forecast_error < own.forecast_error]
    if better:
        lines.append(f"Baselines that forecast better than this fit: {', '.join(better)}")
    return lines
