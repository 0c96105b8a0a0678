"""Choosing and grouping the settings of a study by the columns of its results."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence

from tfm.errors import InputError, suggest

Value = str | float | int | None
Columns = dict[str, Value]
Filter = Mapping[str, Sequence[str]]

_DATA = ("T", "delta0", "dims", "ranks", "factors", "psi", "noise", "df", "loadings", "lam")
FITTING = ("working_ranks", "tol", "max_iter", "h0")

HEADINGS = {
    "T": ("T", "$T$"),
    "psi": ("ψ", r"$\psi$"),
    "lam": ("λ", r"$\lambda$"),
    "delta0": ("δ₀", r"$\delta_0$"),
    "delta1": ("δ₁", r"$\delta_1$"),
    "h0": ("h₀", r"$h_0$"),
}
"""How a table heads a column, in plain text and in LaTeX."""

STATISTICS = (
    *("replicates", "failed", "mean", "mean_se", "mean_low", "mean_high"),
    *("median", "median_low", "median_high", "q25", "q75"),
)
ERROR_STATISTICS = ("share_missed", "missed_above", "share_max_iter", "mean_sweeps")
TAKEN = {
    *("experiment", "scenario", "generator", "replicate", "method", "mode", "metric", "error"),
    *("signal_strength", "n_iter", "converged", "message", "warnings", "share_recovered"),
    *("max_ranks", "cell", "data_hash"),
    *FITTING,
    *STATISTICS,
    *ERROR_STATISTICS,
}
"""Columns of the results and of their summary, which no setting may replace."""


def column_name(kind: str, name: str, also_taken: Iterable[str] = ()) -> str:
    """An option named tol has the column option_tol."""
    return f"{kind}_{name}" if name in TAKEN or name in also_taken else name


def value_of(setting: object) -> Value:
    """Any setting as the value of a column: [16, 16] is 16x16."""
    if isinstance(setting, list | tuple):
        joint = "x" if all(type(item) is int for item in setting) else "; "
        return joint.join(text(value_of(item)) for item in setting) or "none"
    if isinstance(setting, Value) and not isinstance(setting, bool):
        return setting
    return json.dumps(setting, ensure_ascii=False)


def text(value: Value) -> str:
    return "none" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def equals(value: Value, wanted: str) -> bool:
    """Whether a setting's value is what a filter spells, so that 1 and 1.0 are the same."""
    if isinstance(value, str) or value is None:
        return text(value) == wanted
    try:
        return math.isclose(value, float(wanted), rel_tol=1e-9)
    except ValueError:
        return False


def matches(columns: Columns, wanted: Filter) -> bool:
    return all(any(equals(columns.get(key), w) for w in values) for key, values in wanted.items())


def levels(settings: Iterable[Columns], keys: Sequence[str]) -> list[tuple[Value, ...]]:
    """The combinations of these columns that occur, in the study file's order."""
    return list(dict.fromkeys(tuple(map(setting.get, keys)) for setting in settings))


def names_in(settings: Iterable[Columns]) -> list[str]:
    return list(dict.fromkeys(name for setting in settings for name in setting))


def unexplained(settings: Sequence[Columns], keys: Sequence[str]) -> list[str]:
    """The further columns needed to tell the settings apart, given these."""
    settings = list({id(each): each for each in settings}.values())  # arms share their setting
    names = [name for name in names_in(settings) if name not in ("experiment", "scenario")]
    sizes = [name for name in names if re.fullmatch(r"d\d+", name)]
    # Beside d or d2, the rest of the shape is told by single sizes: dims would fix them too.
    shape = sizes if {"d", *sizes} & set(keys) else ["dims"]
    rest = [name for name in names if name not in (*_DATA, *FITTING, "d", *sizes)]
    more: list[str] = []
    told = len(levels(settings, keys))
    for axis in (*_DATA[:2], *shape, *_DATA[3:], *rest, *FITTING, "dims", "d", *sizes):
        if told < len(settings) and (count := len(levels(settings, [*keys, *more, axis]))) > told:
            more.append(axis)
            told = count
    return more


def check_names(key: str, names: Iterable[str], settings: Sequence[Columns]) -> None:
    for name in names:
        if not any(name in setting for setting in settings):
            raise InputError(f"{key} = {name}: no such column; {suggest(name, names_in(settings))}")


def check_positive(key: str, name: str, settings: Sequence[Columns]) -> None:
    """For a column that goes on a logarithmic axis."""
    check_names(key, [name], settings)
    for (value,) in levels((setting for setting in settings if name in setting), [name]):
        if not isinstance(value, int | float) or not 0 < value < math.inf:
            raise InputError(
                f"{key} = {name}: takes the value {text(value)}; a log axis needs a column of "
                "positive numbers, such as T, lam, d or d2"
            )


def absent(wanted: Filter, settings: Sequence[Columns]) -> list[str]:
    """A message for each value in a filter that no setting has."""
    return [
        f"{key} = {value} matches no setting; the values are "
        + ", ".join(text(level) for (level,) in levels(settings, [key]))
        for key, values in wanted.items()
        for value in values
        if not any(equals(setting.get(key), value) for setting in settings)
    ]


def spell_out(setting: Columns, keys: Iterable[str]) -> str:
    return ", ".join(f"{key} = {text(setting.get(key))}" for key in keys)
