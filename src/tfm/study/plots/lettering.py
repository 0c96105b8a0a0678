"""How a figure writes the name of a column of the results, and its values."""

from collections.abc import Sequence
from textwrap import fill

from tfm.report.style import plain
from tfm.report.typeset import Typeset
from tfm.study.design.columns import Value

_SYMBOLS = {
    "T": "$T$",
    "lam": r"$\lambda$",
    "delta0": r"$\delta_0$",
    "h0": "$h_0$",
    "psi": r"$\psi$",
    "d": "$d$",
    "working_ranks": "working ranks",
    "max_iter": "sweeps",
}


def symbol(column: str) -> str:
    if column[0] == "d" and column[1:].isdecimal():
        return f"$d_{{{column[1:]}}}$"
    return _SYMBOLS.get(column, plain(column))


def value_label(column: str, value: Value) -> str:
    if value is None:
        return "∞" if column == "df" else "none"
    if not isinstance(value, str):
        return f"{value:.4g}" if isinstance(value, float) else str(value)
    if column in ("dims", "ranks", "working_ranks"):
        return value.replace("x", " × ")
    return value if isinstance(value, Typeset) else plain(fill(value, 32))


def setting_label(columns: Sequence[str], values: Sequence[Value]) -> str:
    parts = [
        value_label(column, value)
        if column in ("method", "factors")
        else f"{symbol(column)} = {value_label(column, value)}"
        for column, value in zip(columns, values, strict=True)
    ]
    return "\n".join(",  ".join(parts[i : i + 2]) for i in range(0, len(parts), 2))
