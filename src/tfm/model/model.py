"""The model of the paper's simulation study."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

from tfm.core.checks import as_tuple, real_number, whole_number
from tfm.model.factors import ARMA
from tfm.model.noise import Noise, psi_range


@dataclass(frozen=True, init=False)
class Model:
    """X_t = λ F_t ×_1 U_1 ... ×_K U_K + E_t for t = 1, ..., T, with orthonormal U_k.

    Parameters
    ----------
    dims, ranks : (d_1, ..., d_K) and (r_1, ..., r_K)
    factors : ARMA, or one for each entry of F_t with the last index running fastest
        The entries of F_t are independent, and are not rescaled.
    T : int
    lam : float
        λ. A factor strength δ₀ corresponds to λ² = d^(1−δ₀).
    psi : float, or one for each mode
        The noise's correlation along each mode. Every entry of E_t has variance 1.
    noise : "equicorrelated" or "toeplitz"
        Ψ_k has ψ off the diagonal, or ψ^|i−j|.
    df : float > 2, optional
        Draw the noise from Student's t with these degrees of freedom, and not from the normal.
    """

    dims: tuple[int, ...]
    ranks: tuple[int, ...]
    factors: tuple[ARMA, ...]
    T: int
    lam: float
    psi: tuple[float, ...]
    noise: Noise
    df: float | None

    def __init__(
        self,
        dims: Sequence[int],
        ranks: Sequence[int],
        factors: Sequence[ARMA] | ARMA,
        *,
        T: int,
        lam: float = 1.0,
        psi: Sequence[float] | float = 0.0,
        noise: Noise = "equicorrelated",
        df: float | None = None,
    ) -> None:
        sizes = tuple(whole_number(d, "dims", 1) for d in as_tuple(dims))
        if not sizes:
            raise ValueError("dims = [] must give the size of at least one mode")
        core = check_core(ranks, sizes, "ranks")
        if real_number(lam, "lam") <= 0:
            raise ValueError(f"lam = {lam!r} must be positive")
        if noise not in get_args(Noise):
            raise ValueError(f"noise = {noise!r} must be one of {', '.join(get_args(Noise))}")
        if df is not None and real_number(df, "df") <= 2:
            raise ValueError(f"df = {df!r} must exceed 2, or the noise has no variance")
        self.__dict__.update(
            dims=sizes,
            ranks=core,
            factors=_check_factors(factors, core),
            T=whole_number(T, "T", 2),
            lam=float(lam),
            psi=_check_psi(psi, sizes, noise),
            noise=noise,
            df=None if df is None else float(df),
        )


def check_core(ranks: object, dims: Sequence[int], name: str) -> tuple[int, ...]:
    core = tuple(whole_number(r, name, 1) for r in as_tuple(ranks))
    if len(core) != len(dims):
        raise ValueError(
            f"{name} = {list(core)} must give one rank for each of dims = {list(dims)}"
        )
    for k, (r, d) in enumerate(zip(core, dims, strict=True), start=1):
        if r > d:
            raise ValueError(
                f"{name} = {list(core)} exceeds dims = {list(dims)} in mode {k}; "
                f"lower that rank to at most {d}"
            )
    return core


def _check_factors(factors: object, ranks: Sequence[int]) -> tuple[ARMA, ...]:
    given, count = as_tuple(factors), math.prod(ranks)
    processes = tuple(f for f in given if isinstance(f, ARMA))
    if len(processes) != len(given):
        raise ValueError(f"factors = {factors!r} must be tfm.ARMA processes")
    if len(processes) not in (1, count):
        raise ValueError(
            f"factors = [{'; '.join(map(str, processes))}] has {len(processes)} entries, but "
            f"ranks = {list(ranks)} needs {count}; give {count}, or one to serve all"
        )
    return processes * (count // len(processes))


def _check_psi(psi: object, dims: Sequence[int], noise: Noise) -> tuple[float, ...]:
    given = tuple(real_number(p, "psi") for p in as_tuple(psi))
    if len(given) not in (1, len(dims)):
        raise ValueError(
            f"psi = {list(given)} must be one value, or one for each of {len(dims)} modes"
        )
    values = given * (len(dims) // len(given))
    for value, size in zip(values, dims, strict=True):
        low, high = psi_range(noise, size)
        if not low < value < high:
            raise ValueError(
                f"psi = {value} gives no covariance matrix in a mode of size {size}; "
                f"choose {low:.4g} < psi < {high:g}"
            )
    return values


def to_record(model: Model) -> dict[str, Any]:
    """The model as plain data, in one canonical spelling.

    Random streams are hashed from this record. So an option at its default is left out, and
    adding an option to `Model` changes no existing stream.
    """
    record: dict[str, Any] = {
        "dims": list(model.dims),
        "ranks": list(model.ranks),
        "factors": [
            {name: list(c) for name, c in (("ar", f.ar), ("ma", f.ma)) if c} for f in model.factors
        ],
        "T": model.T,
        "lam": model.lam,
        "psi": list(model.psi),
    }
    if model.noise != "equicorrelated":
        record["noise"] = model.noise
    if model.df is not None:
        record["df"] = model.df
    return record


def from_record(record: dict[str, Any]) -> Model:
    fields: dict[str, Any] = {**record, "factors": [ARMA(**f) for f in record["factors"]]}
    return Model(**fields)
