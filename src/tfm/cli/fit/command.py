"""The options of ``tfm fit``. Heavy imports wait in its functions, so that --help is instant."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from tfm.errors import InputError, suggest
from tfm.estimators.paper.variants import DEFAULT_METHOD
from tfm.spelling import as_flags


class Missing(StrEnum):
    """The values of --missing."""

    error = "error"
    impute = "impute"


class Order(StrEnum):
    """The values of --order."""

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
    option: Annotated[
        list[str] | None, _option("NAME=VALUE", "One of the method's own, such as tau=3.")
    ] = None,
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
    forecast: Annotated[
        int | None, _option("N", "Forecast N steps ahead, with intervals.", min=1)
    ] = None,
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
        list[str] | None, _option("NAMES", "Leave out these columns, or labels of any mode.")
    ] = None,
    from_: Annotated[
        Text, typer.Option("--from", metavar="TIME", help="The first time to keep.")
    ] = None,
    to: Annotated[Text, _option("TIME", "The last time to keep.")] = None,
    header: Annotated[
        bool | None,
        _flag("--header/--no-header", "Whether a first row of numbers names the columns."),
    ] = None,
    time_axis: Annotated[
        int | None, _option("N", "Arrays: from 0 (the default); -1 is last.")
    ] = None,
    variable: Annotated[
        Text, _option("NAMES", "R, NetCDF, MATLAB and npz: several, or '*', form a mode.")
    ] = None,
    sheet: Annotated[
        Text, _option("NAMES", "Workbooks: the first by default; several, or '*', form a mode.")
    ] = None,
    date_format: Annotated[Text, _option("FORMAT", "As for strptime, such as %d/%m/%Y.")] = None,
    decimal: Annotated[Text, _option(".|,", "The decimal mark, where it is unclear.")] = None,
    delimiter: Annotated[Text, _option("CHAR", "Between cells, where it is unclear.")] = None,
    encoding: Annotated[Text, _option("NAME", "Of the text, such as cp1251.")] = None,
    max_memory_mb: Annotated[int, _option("MB", "The largest array to build.", min=1)] = 2000,
) -> None:
    """Fit the tensor factor model to the series in FILE."""
    from tfm.cli.fit.analysis import Wishes
    from tfm.cli.fit.run import Request, run_fit
    from tfm.readers.options import Options
    from tfm.readers.read import sizes
    from tfm.solver.settings import Settings

    try:
        with as_flags():
            settings = Settings(
                ranks="auto" if ranks.lower() == "auto" else sizes("ranks", ranks),
                method=method,
                options=_options_of(method, option or ()),
                h0=h0,
                tol=tol,
                max_iter=max_iter,
                center=center,
                standardize=standardize,
            )
            reading = Options(
                time=_names(time),
                modes=_names(modes),
                values=_names(values),
                drop=_names(*(drop or ())),
                from_=None if from_ is None else from_.strip(),
                to=None if to is None else to.strip(),
                shape=sizes("shape", shape) if shape else (),
                order=order.value if order else None,
                header=header,
                time_axis=time_axis,
                variable=variable,
                sheet=sheet,
                na_values=_names(*(na_values or ())),
                keep_codes=keep_codes,
                date_format=date_format,
                decimal=decimal,
                delimiter=delimiter,
                encoding=encoding,
                max_memory_mb=max_memory_mb,
            )
            request = Request(
                file,
                out,
                reading,
                _names(transform),
                settings,
                impute=missing is Missing.impute,
                wishes=Wishes(varimax, intervals, forecast or 0, validate),
                figures=not no_figures,
            )
            run_fit(request)
    except InputError as error:
        sys.exit(f"Error: {error}")


def _names(*texts: str | None) -> list[str]:
    """Split the values of a flag at their commas, and return all the names in one list."""
    from tfm.labels.text import split_names

    names = []
    for text in texts:
        names += split_names(text or "")
    return names


def _options_of(method: str, given: Sequence[str]) -> dict[str, object]:
    """Convert each NAME=VALUE of --option, and refuse a method or an option that is unknown."""
    from tfm.estimators.registry import ESTIMATORS, REGISTRY

    if method not in ESTIMATORS:
        raise InputError(f"--method {method} is unknown; {suggest(method, ESTIMATORS)}")
    options: dict[str, object] = {}
    for text in given:
        name, equals, value = (part.strip() for part in text.partition("="))
        try:
            if not equals or name in options:
                raise ValueError("give each option once, as NAME=VALUE")
            options[name] = _number(value)
            REGISTRY[method].check_options(options)
        except ValueError as error:
            raise InputError(f"--option {text}: {error}") from None
    return options


def _number(text: str) -> object:
    """Convert text to an int or a float if it is one. Every built-in method's options are."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
