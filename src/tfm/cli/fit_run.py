"""The course of ``tfm fit``: read, fit, write, and say what happened."""

import math
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.text import Text

from tfm.cli.fit_output import check_folder, extras, write_outputs
from tfm.data import screen
from tfm.data.dataset import Dataset, Options
from tfm.data.read import read_dataset
from tfm.errors import InputError, plural
from tfm.estimators.paper.variants import METHODS
from tfm.estimators.registry import REGISTRY
from tfm.fitting.analysis import Analysis, Score, Wishes, analyse, transformed
from tfm.fitting.settings import Settings


def run_fit(
    file: Path,
    out: Path,
    options: Options,
    how: Settings,
    wishes: Wishes,
    *,
    impute: bool,
    keep_codes: bool,
    figures: bool,
) -> None:
    notes: list[str] = []
    console = Console(stderr=True)
    try:
        with console.status("Reading") as status:
            data = read_dataset(file, options, notes)
        print(_describe_data(data), flush=True)
        if not keep_codes:
            screen.refuse_likely_codes(data)
        if not (impute or how.estimator.takes_gaps):
            screen.refuse_missing(data)
        if wishes.transform:
            data = transformed(data, wishes.transform)
            print(f"Transform: {', '.join(wishes.transform)}, which leaves {len(data.times)} times")
        options.check_size((wishes.forecast, *data.values.shape[1:]), "lower --forecast, or ")
        check_folder(out, file, len(data.modes), wishes, figures)
        with status:
            analysis = analyse(data, how, wishes, notes, lambda step: status.update(Text(step)))
            status.update("Writing")
            write_outputs(out, file, analysis, wishes, notes, figures)
        print(_describe_fit(analysis, how))
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None
    except MemoryError:
        raise InputError(f"{file}: the memory ran out; fit a part of the data") from None
    except OSError as error:
        raise InputError(f"cannot write to {out}: {error.strerror}; choose another --out") from None
    finally:
        for note in notes:
            print(f"Warning: {note}", file=sys.stderr)
    rest = ", summary.json and the figures" if figures else " and summary.json"
    more = "".join(f", the {name}" for name in extras(asdict(wishes)))
    print(f"Wrote the loadings, the factors{more}{rest} to {out}")


def _describe_data(data: Dataset) -> str:
    return (
        f"Shape: {' × '.join(map(str, data.values.shape))} ({' × '.join(['time', *data.modes])})\n"
        f"Time: {data.times[0]} to {data.times[-1]}"
    )


def _describe_fit(analysis: Analysis, how: Settings) -> str:
    fit, imputation = analysis.fit, analysis.solution
    state = "converged" if fit.converged else "NOT converged"
    sweeps = plural(fit.n_iter, "sweep")
    rule = "eigenvalue ratio" if fit.method in METHODS else f"the rule of {fit.method}"
    lags = f", h0 = {fit.h0}" * REGISTRY[fit.method].lags
    lines = [
        f"Ranks: {','.join(map(str, fit.ranks))}" + f" (by {rule})" * (how.ranks == "auto"),
        f"Method: {fit.method}{lags}, {state} after {sweeps}",
        f"Variance explained: {fit.variance_explained:.4f}"
        + " (of the uncentred sum of squares)" * (not how.center),
    ]
    if count := int(np.isnan(analysis.data.values).sum()):
        done = f"filled in {imputation.rounds} rounds" if imputation.rounds else "left out"
        lines.insert(0, f"Missing: {count} cells, {done}")
    if lags:
        lines.append(f"Test for lagged signal: p = {analysis.p_value:.3f}")
    if analysis.spread:
        bounds = zip(analysis.data.modes, analysis.spread.error_bounds, strict=True)
        lines.append("95% bounds on the error: " + ", ".join(f"{m} {b:.3f}" for m, b in bounds))
    if analysis.scores:
        lines += _describe_scores(analysis.scores, "x".join(map(str, fit.ranks)))
    return "\n".join(lines)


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
