"""The thirteen variants of the paper's simulation study, as data."""

from typing import TYPE_CHECKING, Literal, NamedTuple

if TYPE_CHECKING:  # `tfm --help` reads this module, and loads no NumPy
    from tfm.core.operators import Operator


class Variant(NamedTuple):
    """One way to run Algorithm 1: its two operators, and how long it sweeps."""

    initial: "Operator"  # Û_k-INIT
    iterated: "Operator"  # Û_k-ITER
    sweeps: Literal[0, 1] | None  # None sweeps until convergence


VARIANTS: dict[str, Variant] = {
    "UP": Variant("UP", "UP", 0),
    "1UP": Variant("UP", "UP", 1),
    "iUP": Variant("UP", "UP", None),
    "TIPUP": Variant("TIPUP", "TIPUP", 0),
    "1TIPUP": Variant("TIPUP", "TIPUP", 1),
    "iTIPUP": Variant("TIPUP", "TIPUP", None),
    "TOPUP": Variant("TOPUP", "TOPUP", 0),
    "1TOPUP": Variant("TOPUP", "TOPUP", 1),
    "iTOPUP": Variant("TOPUP", "TOPUP", None),
    "TIPUP-1TOPUP": Variant("TIPUP", "TOPUP", 1),
    "TIPUP-iTOPUP": Variant("TIPUP", "TOPUP", None),
    "TOPUP-1TIPUP": Variant("TOPUP", "TIPUP", 1),
    "TOPUP-iTIPUP": Variant("TOPUP", "TIPUP", None),
}

METHODS: tuple[str, ...] = tuple(VARIANTS)
"""The names of the paper's thirteen variants, in the paper's order."""

DEFAULT_METHOD = "TIPUP-iTOPUP"  # the paper's advice, in "Comparison between iTIPUP and iTOPUP"

# A colour for each pair of an initial and an iterated operator. They are a grey and four of Okabe
# and Ito's palette, which stays distinct under the common kinds of colour blindness.
COLOURS = {
    ("UP", "UP"): "#666666",
    ("TIPUP", "TIPUP"): "#0072B2",
    ("TOPUP", "TOPUP"): "#D55E00",
    ("TIPUP", "TOPUP"): "#009E73",
    ("TOPUP", "TIPUP"): "#CC79A7",
}
