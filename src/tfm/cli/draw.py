"""``tfm draw``: figures and tables from stored results, without Snakemake."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tfm.errors import InputError

_DEFAULT_RESULTS = Path("results/errors.parquet")


def draw(
    study: Annotated[
        str | None, typer.Argument(help="A study file or name; by default, that of the results.")
    ] = None,
    results: Annotated[
        Path, typer.Option(metavar="FILE", help="The errors.parquet.")
    ] = _DEFAULT_RESULTS,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("figures"),
) -> None:
    """Draw a study's figures and tables from stored results, simulating nothing."""
    try:
        written = _write_outputs(study, results, out)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    print(f"Figures and tables in {out}/: {', '.join(written) or 'none'}")


def _write_outputs(study: str | None, errors: Path, out: Path) -> list[str]:
    """Write a study's figures and tables into ``out``, and return the stems of their files.

    They are those of the experiments that the file ``errors`` holds. Without ``study``, the study
    file is the one that made it.
    """
    from tfm.study.analysis.comparison import compare_methods
    from tfm.study.design.design import Design, add_outputs, add_published, labels_of
    from tfm.study.plots.study import draw_figure
    from tfm.study.spec.settings import find_study
    from tfm.study.spec.study import read_study
    from tfm.study.store.results import Results

    stored = {results.experiment: results for results in Results.each(errors)}
    if not study:
        any_results = next(iter(stored.values()))
        study = any_results.metadata.settings.study
    path = find_study(study)
    design = Design(path, read_study(path))
    experiments = [name for name in design.study.experiments if name in stored]
    if not experiments:
        raise InputError(f"{path} has none of the experiments in {errors}: {', '.join(stored)}")

    # The labels and the outputs are the study file's, but the settings are those of the results.
    labels = labels_of(path, design.study)
    for name in experiments:
        results = stored[name]
        results.metadata = replace(results.metadata, labels=labels)
        add_outputs(design, name, results.arms, results.metrics)
    if design.study.published:
        arms = {name: stored[name].arms for name in experiments}
        metrics = {name: stored[name].metrics for name in experiments}
        add_published(design, arms, metrics)
    for warning in design.warnings:
        print(f"Warning: {warning}", file=sys.stderr)

    for stem, (name, figure) in design.figures.items():
        files = [f"{out}/{stem}.{kind}" for kind in figure.formats]
        draw_figure(stored[name], figure, files, design.marks(stem))
    for stem, (name, table) in design.tables.items():
        files = [f"{out}/{stem}.{kind}" for kind in ("csv", "tex", "md")]
        compare_methods(stored[name], table).write(files)
    return [*design.figures, *design.tables]
