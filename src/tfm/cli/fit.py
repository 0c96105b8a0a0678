"""The options of ``tfm fit``."""

import csv
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tfm.errors import InputError, suggest
from tfm.estimators.paper.variants import DEFAULT_METHOD


class Missing(StrEnum):
    error = "error"
    impute = "impute"


class Order(StrEnum):
    C = "C"
    F = "F"


def _option(metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(metavar=metavar, help=text, **more)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


Text = str | None


def fit(
    file: Annotated[
        Path,
        typer.Argument(
            help="Delimited text, Excel, ods, Parquet, Stata, R, NetCDF, MATLAB or NumPy."
        ),
    ],
    out: Annotated[Path, _option("DIR", "The folder for the tables and figures.")],
    ranks: Annotated[str, _option("R1,R2|auto", "A rank for each mode.")] = "auto",
    method: Annotated[str, _option("NAME", "Any of tfm.ESTIMATORS, such as iUP.")] = DEFAULT_METHOD,
    h0: Annotated[int, _option("N", "The number of lags.", min=1)] = 1,
    transform: Annotated[
        Text, _option("log,diff", "Applied in this order, before centring.")
    ] = None,
    center: Annotated[bool, _flag("--center", "Take each series' mean off.")] = False,
    standardize: Annotated[
        bool, _flag("--standardize", "Centre, and scale to variance 1.")
    ] = False,
    varimax: Annotated[bool, _flag("--varimax", "Rotate the loadings by varimax.")] = False,
    intervals: Annotated[
        bool, _flag("--intervals", "Bootstrap the loadings, by 200 refits.")
    ] = False,
    forecast: Annotated[int | None, _option("N", "Forecast N steps ahead.", min=1)] = None,
    validate: Annotated[
        bool, _flag("--validate", "Score nearby ranks and plain baselines out of sample.")
    ] = False,
    no_figures: Annotated[bool, _flag("--no-figures", "Write the tables only.")] = False,
    tol: Annotated[float, _option("X", "Stop when no projection moves more.", min=0)] = 1e-4,
    max_iter: Annotated[int, _option("N", "The most sweeps.", min=1)] = 100,
    missing: Annotated[Missing, typer.Option(help="What missing cells lead to.")] = Missing.error,
    na_values: Annotated[list[str] | None, _option("A,B", "More marks of a missing value.")] = None,
    keep_codes: Annotated[bool, _flag("--keep-codes", "Take -999 and the like as real.")] = False,
    time: Annotated[
        Text, _option("COLUMNS", "Tables: the time; wide, the first by default.")
    ] = None,
    modes: Annotated[
        Text,
        _option(
            "COLUMNS", "The labels of each mode; without --time, the other headings are times."
        ),
    ] = None,
    values: Annotated[Text, _option("COLUMNS", "Long tables: several form a last mode.")] = None,
    shape: Annotated[Text, _option("D1,D2", "Wide tables: the sizes, the last fastest.")] = None,
    order: Annotated[
        Order | None,
        typer.Option(
            case_sensitive=False,
            metavar="C|F",
            help="Of --shape: F runs the first mode fastest, as MATLAB and R do.",
        ),
    ] = None,
    drop: Annotated[
        list[str] | None, _option("COLUMNS", "Tables: leave these columns out.")
    ] = None,
    header: Annotated[
        bool | None,
        _flag("--header/--no-header", "Whether a first row of numbers names the columns."),
    ] = None,
    time_axis: Annotated[
        int | None, _option("N", "Arrays: from 0 (the default); -1 is last.")
    ] = None,
    variable: Annotated[
        Text, _option("NAME", "R, NetCDF, MATLAB and npz: the one to read.")
    ] = None,
    sheet: Annotated[Text, _option("NAME", "Workbooks: the sheet; the first by default.")] = None,
    date_format: Annotated[Text, _option("FORMAT", "As for strptime, such as %d/%m/%Y.")] = None,
    decimal: Annotated[Text, _option(".|,", "The decimal mark, where it is unclear.")] = None,
    delimiter: Annotated[Text, _option("CHAR", "Between cells, where it is unclear.")] = None,
    encoding: Annotated[Text, _option("NAME", "Of the text, such as cp1251.")] = None,
    max_memory_mb: Annotated[int, _option("MB", "The largest array to build.", min=1)] = 2000,
) -> None:
    """Fit the tensor factor model to the series in FILE."""
    from tfm.cli.fit_run import run_fit
    from tfm.data.dataset import Options
    from tfm.estimators.registry import ESTIMATORS
    from tfm.fitting.analysis import TRANSFORMS, Wishes
    from tfm.fitting.settings import Settings

    try:
        if method not in ESTIMATORS:
            raise InputError(f"--method {method} is unknown; {suggest(method, ESTIMATORS)}")
        steps = [step.lower() for step in _names(transform)]
        if unknown := [step for step in steps if step not in TRANSFORMS]:
            raise InputError(
                f"--transform {unknown[0]} is unknown; {suggest(unknown[0], TRANSFORMS)}"
            )
        if order and not shape:
            raise InputError("--order says how --shape arranges the series; give --shape too")
        if decimal not in (None, ".", ","):
            raise InputError(f"--decimal {decimal} must be . or ,")
        delimiter = "\t" if delimiter in ("tab", r"\t") else delimiter
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
            raise InputError(f"--delimiter {delimiter} must be one character, or the word tab")
        options = Options(
            time=_names(time),
            modes=_names(modes),
            values=_names(values),
            shape=_sizes("--shape", shape) if shape else (),
            order=order.value if order else None,
            drop=[name for given in drop or () for name in _names(given)],
            header=header,
            time_axis=time_axis,
            variable=variable,
            sheet=sheet,
            na_values=[code for given in na_values or () for code in _names(given)],
            date_format=date_format,
            decimal=decimal,
            delimiter=delimiter,
            encoding=encoding,
            max_memory_mb=max_memory_mb,
        )
        how = Settings(
            ranks="auto" if ranks.lower() == "auto" else _sizes("--ranks", ranks),
            method=method,
            h0=h0,
            tol=tol,
            max_iter=max_iter,
            center=center or standardize,
            standardize=standardize,
        )
        run_fit(
            file,
            out,
            options,
            how,
            Wishes(varimax, steps, intervals, forecast or 0, validate),
            impute=missing is Missing.impute,
            keep_codes=keep_codes,
            figures=not no_figures,
        )
    except InputError as error:
        sys.exit(f"Error: {error}")


def _names(text: str | None) -> list[str]:
    """A name that holds a comma goes in double quotes."""
    cells = next(csv.reader([" ".join((text or "").splitlines())], skipinitialspace=True), [])
    return [cell.strip() for cell in cells if cell.strip()]


def _sizes(flag: str, text: str) -> list[int]:
    parts = text.replace("x", ",").split(",")
    if not all(part.strip().isdecimal() and int(part) > 0 for part in parts):
        raise InputError(
            f"{flag} {text} must be positive whole numbers, one for each mode, as in 4,4"
        )
    return [int(part) for part in parts]
