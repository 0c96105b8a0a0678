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

_LINE_LENGTH = 32  # letters, at which a long value is wrapped; a choice, to suit a narrow panel


def symbol(column: str) -> str:
    r"""Write a column's name for a figure, as the paper's symbol if it has one.

    Examples
    --------
    >>> print(symbol("lam"), symbol("d2"), symbol("noise"))
    $\lambda$ $d_{2}$ noise
    """
    if column[0] == "d" and column[1:].isdecimal():
        return f"$d_{{{column[1:]}}}$"
    return _SYMBOLS.get(column, plain(column))


def value_label(column: str, value: Value) -> str:
    """Write one value of a column for a figure: a float with four digits, and long text wrapped.

    Examples
    --------
    >>> value_label("lam", 1.23456), value_label("dims", "16x8"), value_label("df", None)
    ('1.235', '16 × 8', '∞')
    """
    if value is None:
        return "∞" if column == "df" else "none"  # noise without degrees of freedom is Gaussian
    if not isinstance(value, str):
        return f"{value:.4g}" if isinstance(value, float) else str(value)
    if column in ("dims", "ranks", "working_ranks"):
        return value.replace("x", " × ")
    return value if isinstance(value, Typeset) else plain(fill(value, _LINE_LENGTH))


def setting_label(columns: Sequence[str], values: Sequence[Value]) -> str:
    """Write columns with their values for a title, two to a line.

    A method and the factors speak for themselves, and go without their column's name.

    Examples
    --------
    >>> print(setting_label(["method", "T", "h0"], ["iTOPUP", 256, 1]))
    iTOPUP,  $T$ = 256
    $h_0$ = 1
    """
    parts = []
    for column, value in zip(columns, values, strict=True):
        text = value_label(column, value)
        parts.append(text if column in ("method", "factors") else f"{symbol(column)} = {text}")
    lines = [",  ".join(parts[first : first + 2]) for first in range(0, len(parts), 2)]
    return "\n".join(lines)
