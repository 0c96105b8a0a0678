"""``tfm draw``."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from tfm.errors import InputError


def draw(
    study: Annotated[
        str | None, typer.Argument(help="A study file or name; by default, that of the results.")
    ] = None,
    results: Annotated[Path, typer.Option(metavar="FILE", help="The errors.parquet.")] = Path(
        "results/errors.parquet"
    ),
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("figures"),
) -> None:
    """Draw a study's figures and tables from stored results, simulating nothing."""
    try:
        written = _draw(study, results, out)
    except (InputError, OSError) as error:
        sys.exit(f"Error: {error}")
    print(f"Figures and tables in {out}/: {', '.join(written) or 'none'}")


def _draw(study: str | None, errors: Path, out: Path) -> list[str]:
    from tfm.study.analysis.comparison import compare_methods
    from tfm.study.design.design import Design, add_outputs, add_published, labels_of
    from tfm.study.plots.study import draw_figure
    from tfm.study.spec.settings import find_study
    from tfm.study.spec.study import read_study
    from tfm.study.store.results import Results

    stored = {results.experiment: results for results in Results.each(errors)}
    path = find_study(study or next(iter(stored.values())).metadata.settings.study)
    design = Design(path, read_study(path))
    if not (names := [name for name in design.study.experiments if name in stored]):
        raise InputError(f"{path} has none of the experiments in {errors}: {', '.join(stored)}")
    labels = labels_of(path, design.study)
    for name in names:
        stored[name].metadata = replace(stored[name].metadata, labels=labels)
        add_outputs(design, name, stored[name].arms, stored[name].metrics)
    if design.study.published:
        arms = {name: stored[name].arms for name in names}
        add_published(design, arms, {name: stored[name].metrics for name in names})
    for warning in design.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    for stem, (name, figure) in design.figures.items():
        files = [f"{out}/{stem}.{kind}" for kind in figure.formats]
        draw_figure(stored[name], figure, files, design.marks(stem))
    for stem, (name, table) in design.tables.items():
        compare_methods(stored[name], table).write(
            [f"{out}/{stem}.{k}" for k in ("csv", "tex", "md")]
        )
    return [*design.figures, *design.tables]
