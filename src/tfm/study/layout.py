"""Completing and checking a figure's entry before any job starts."""

from collections.abc import Sequence
from typing import Any

from tfm.errors import InputError
from tfm.estimators.paper.variants import VARIANTS, last_operator
from tfm.study import columns
from tfm.study.columns import Columns
from tfm.study.methods import resolve_methods
from tfm.study.schema import Figure

MAX_PANELS = 100

_X = {"errors": None, "trajectories": None, "strengths": "h0", "curve": "T", "phase": "d"}


def resolve_figure(figure: Figure, cells: Sequence[Columns], available: Sequence[str]) -> Figure:
    """Fill in the methods and the axes. Any setting that varies and has no place goes to the
    columns or the rows, so that no box ever pools different cells."""
    named: dict[str, Any] = {
        "rows": figure.rows,
        "columns": figure.columns,
        "filter": figure.filter,
    }
    for key, names in named.items():
        columns.check_names(key, [n for n in names if key == "filter" or n != "method"], cells)
    if f"d{figure.mode}" not in cells[0]:
        raise InputError(
            f"mode = {figure.mode}: dims = {cells[0]['dims']} has no such mode; lower it"
        )
    kept = [cell for cell in cells if columns.matches(cell, figure.filter)]
    if not kept:
        causes = columns.absent(figure.filter, cells) or ["together its values match no cell"]
        raise InputError(f"filter: {'; '.join(causes)}")

    x, y = _axes(figure, kept)
    rows, across = list(figure.rows), list(figure.columns)
    one_method = figure.kind == "phase" or (figure.kind == "curve" and figure.colour != "method")
    if one_method and "method" not in rows + across:
        across.append("method")
    placed = [key for key in (x, y, figure.colour, *rows, *across) if key]
    for key in columns.unexplained(kept, placed):
        (rows if across or figure.kind == "trajectories" else across).append(key)

    methods = _methods(figure, available)
    panels = len(columns.levels(kept, rows)) * len(columns.levels(kept, across))
    panels *= len(methods) if "method" in rows + across else 1
    if panels > MAX_PANELS:
        raise InputError(
            f"{' × '.join(rows + across)} makes {panels} panels, past the limit of {MAX_PANELS}; "
            "add a filter, or write `figures: {}` for no figure"
        )
    update = {"x": x, "y": y, "rows": rows, "columns": across, "methods": methods}
    return figure.model_copy(update=update)


def chains(methods: Sequence[str]) -> list[list[str]]:
    """Each run of Algorithm 1 of which two or more stages are among the methods."""
    runs = []
    for pair in dict.fromkeys(VARIANTS[m][:2] for m in methods if m in VARIANTS):
        stages = [
            name
            for name, v in VARIANTS.items()
            if name in methods and (v[:2] == pair or (v.sweeps == 0 and v.initial == pair[0]))
        ]
        if len(stages) > 1:
            runs.append(stages)
    return runs


def _axes(figure: Figure, cells: Sequence[Columns]) -> tuple[str | None, str | None]:
    kind = figure.kind
    defaults = {"x": _X[kind], "y": "lam" if kind == "phase" else None}
    for key, default in defaults.items():
        if getattr(figure, key) and not default:
            raise InputError(f"{key} = {getattr(figure, key)}: kind {kind} has no {key}; remove it")
    x, y = figure.x or defaults["x"], figure.y or defaults["y"]
    for key, name in (("x", x), ("y", y)):
        if name and figure.log and kind in ("curve", "phase"):
            columns.check_positive(key, name, cells)
        elif name:
            columns.check_names(key, [name], cells)
    if figure.colour != "method":
        if kind not in ("errors", "curve"):
            raise InputError(f"colour = {figure.colour}: kind {kind} has no colour; remove it")
        columns.check_names("colour", [figure.colour], cells)
    if kind == "trajectories" and "method" in figure.rows + figure.columns:
        raise InputError("rows, columns = method: trajectories join the methods; remove it")
    return x, y


def _methods(figure: Figure, available: Sequence[str]) -> list[str]:
    methods = resolve_methods("methods", figure.methods or available, available)
    if figure.kind == "strengths":
        methods = [m for m in methods if last_operator(m) in ("TIPUP", "TOPUP")]
        methods = methods if figure.methods else [m for m in methods if m[0] == "i"] or methods
    if figure.kind == "trajectories":
        methods = list(dict.fromkeys(m for chain in chains(methods) for m in chain))
    if not methods:
        needs = {"trajectories": "two stages of one method", "strengths": "a TIPUP or TOPUP method"}
        raise InputError(
            f"methods = {figure.methods or list(available)}: kind {figure.kind} needs "
            f"{needs.get(figure.kind, 'a method')}; add it"
        )
    return methods
