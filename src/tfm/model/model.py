"""The model of the paper's simulation study, and of the field's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, get_args

from tfm.core.checks import as_tuple, real_number, whole_number
from tfm.model.factors import ARMA
from tfm.model.keywords import DEFAULTS, Keywords, Option, check_design, check_df, departures
from tfm.model.noise import Noise, psi_range


@dataclass(frozen=True, init=False, repr=False)
class Model(Keywords):
    """X_t = λ F_t ×_1 U_1 ... ×_K U_K + E_t for t = 1, ..., T.

    By default this is the paper's model, with orthonormal U_k and noise that is white over time.

    Parameters
    ----------
    dims, ranks : (d_1, ..., d_K) and (r_1, ..., r_K)
    factors : ARMA, or one for each entry of F_t with the last index running fastest
        The entries of F_t are independent.
    T : int
    lam : float
        λ. A factor strength δ₀ corresponds to λ² = d^(1−δ₀).
    psi : float, or one for each mode
        The noise's correlation along each mode. By default every entry of E_t has variance 1.
    noise : "equicorrelated" or "toeplitz"
        Ψ_k has ψ off the diagonal, or ψ^|i−j|.
    df : float > 2, optional
        Draw the noise from Student's t with these degrees of freedom, and not from the normal.
        Every t variable is scaled to variance 1, except under ``joint_df``.

    Other Parameters
    ----------------
    loading_law : "orthonormal", "uniform", "wide-uniform", "normal" or "shifted-normal"
        The last four give U_k independent U(−1, 1), U(−2, 2), N(0, 1) or N(1, 1) entries.
    cosines : floats, one for each column of U_1, then of U_2, ...
        Draw the orthonormal U_k among those whose columns have these cosines with the constant
        vector. That vector is the leading direction of equicorrelated noise, and under such noise
        the paper's methods depend on the loadings through the cosines alone. Within a mode their
        squares sum to at most 1.
    weakness : float, or one for each column of U_1, then of U_2, ...
        η, from 0 to 1: the column is multiplied by d_k^(−η). If every rank is r, then r values
        serve every mode.
    scaling : "innovations", "variance" or "sample"
        What is 1 in each series of the factors and of the noise: the variance of its innovations,
        its own variance, or its mean square in the sample.
    factor_df : float > 2, optional
        Draw the factors' innovations from Student's t.
    factor_mean : float, or one for each entry of F_t
        Added after scaling.
    psi_times_d : float
        a, for equicorrelated noise with ψ_k = a / d_k, mixed by Cholesky factors. Replaces psi.
    noise_ar : floats
        The coefficients of an autoregression in each cell of the noise.
    noise_sd : "equal" or "half-normal"
        The second multiplies each cell's noise by the absolute value of its own N(0, 1).
    noise_ranks : int, or one for each mode
        Add H_t ×_1 B_1 ... ×_K B_K to the noise, with H_t of this shape.
    noise_factor_ar : floats
        The coefficients of an autoregression in each entry of H_t.
    noise_density : float
        An entry of B_k is N(0, 1) with this probability, and otherwise 0.
    tails : "cell" or "observation"
        With df: independent t innovations, or one multivariate t for all the cells of a time.
    joint_df : float
        Each observation, factors and noise together, is divided by its own √(χ²_ν / ν).
    cell_means : float
        The standard deviation of a Gaussian mean in each cell, which is constant over time.
    outliers : float
        The share of the N cells that become ±U(Q + 10, Q + 15), where Q is the
        max(0.999, 1 − 100/N) quantile of the absolute values.
    missing : float
        The probability that a cell is NaN.
    missing_block : float
        A cell is NaN if every index, time too, lies in this last share of its range.

    Notes
    -----
    Of the other parameters, a choice defaults to its first value, ``noise_density`` to 1, and
    the rest to no effect.

    Series are stationary from the first value. With t innovations the covariances are exact, and
    the tails come from a burn-in that lasts until the start has decayed to 1e-4, or for about
    10,000 steps. The cells' means and deviations, and the B_k, are drawn anew for each data set.

    Of the other parameters, the paper's theory covers only ``cosines``, ``psi_times_d``,
    ``factor_df`` and ``scaling="variance"``. The rest come from the R packages robustTFM
    (``factor_df``, ``outliers``), TensorPreAve and tensorMiss (``weakness``, the noise's factors,
    scales and means, missing cells), from Chen and Fan (``factor_mean``), and from the authors of
    Kendall and Huber (``joint_df``, which is at least 0.5).

    Examples
    --------
    The common design of Yu, He, Kong and Zhang (arXiv:2003.10285), as robustTFM has it. For its
    heavy tails add ``df=3, factor_df=3``.

    >>> import tfm
    >>> common = tfm.Model(
    ...     (10, 10, 10), (3, 3, 3), tfm.ARMA(0.3), T=100,
    ...     loading_law="uniform", scaling="variance", psi_times_d=1, noise_ar=0.3,
    ... )

    The design of tensorMiss, whose noise has sparse factors of its own, with one weak factor in
    each mode. For TensorPreAve's, leave out ``scaling`` and ``missing``, and set
    ``noise_density=0.3, noise_sd="half-normal", cell_means=1``.

    >>> sparse = tfm.Model(
    ...     (40, 40), (2, 2), tfm.ARMA([0.7, 0.3, -0.4, 0.2, -0.1]), T=100,
    ...     loading_law="normal", weakness=[0, 0.2], scaling="sample", missing=0.3,
    ...     noise_ar=[0.8, 0.4, -0.4, 0.2, -0.1], noise_ranks=2, noise_density=0.05,
    ...     noise_factor_ar=[-0.7, -0.3, -0.4, 0.2, 0.1],
    ... )
    >>> x = tfm.simulate(sparse, seed=0).x
    >>> round(float((x != x).mean()), 2)
    0.3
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
        **design: Option,
    ) -> None:
        sizes = tuple(whole_number(d, "dims", 1) for d in as_tuple(dims))
        if not sizes:
            raise ValueError("dims = [] must give the size of at least one mode")
        core = check_core(ranks, sizes, "ranks")
        if real_number(lam, "lam") <= 0:
            raise ValueError(f"lam = {lam!r} must be positive")
        if noise not in get_args(Noise):
            raise ValueError(f"noise = {noise!r} must be one of {', '.join(get_args(Noise))}")
        self.__dict__.update(
            dims=sizes,
            ranks=core,
            factors=_check_factors(factors, core),
            T=whole_number(T, "T", 2),
            lam=float(lam),
            psi=_check_psi(psi, sizes, noise),
            noise=noise,
            df=check_df(df, "df"),
            **check_design(design, sizes, core),
        )
        if self.tails != "cell" and self.df is None:
            raise ValueError(f"tails = {self.tails!r} needs degrees of freedom; give df too")
        if self.psi_times_d:
            _check_psi_times_d(self)

    def __repr__(self) -> str:
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in DEFAULTS}
        keywords = (f"{name}={value!r}" for name, value in (own | departures(self)).items())
        return f"Model({', '.join(keywords)})"

    @property
    def correlations(self) -> tuple[float, ...]:
        """ψ_k for each mode, whether ``psi`` or ``psi_times_d`` gave it."""
        return tuple(self.psi_times_d / d for d in self.dims) if self.psi_times_d else self.psi

    @property
    def as_in_paper(self) -> bool:
        """Whether `tfm.signal_strengths` and `tfm.model.bounds` answer for this model.

        They use second moments alone, so they answer for t noise too, although the paper's
        theorems assume Gaussian noise.
        """
        return not beyond_paper(self)


def beyond_paper(model: Model) -> list[str]:
    """The keywords that put the model outside the paper's population quantities."""
    covered = {"cosines", "psi_times_d", "factor_df"}
    if model.scaling == "variance":
        covered.add("scaling")
    return [name for name in departures(model) if name not in covered]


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


def _check_psi_times_d(model: Model) -> None:
    a = model.psi_times_d
    if any(model.psi) or model.noise != "equicorrelated":
        raise ValueError(
            f"psi_times_d = {a:g} sets the noise's correlation; leave out psi and noise"
        )
    low = max(size * psi_range(model.noise, size)[0] for size in model.dims)
    if not low < a < min(model.dims):
        raise ValueError(
            f"psi_times_d = {a:g} gives no covariance matrix for dims = {list(model.dims)}; "
            f"choose {low:.4g} < psi_times_d < {min(model.dims)}"
        )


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
    for name, value in departures(model).items():
        record[name] = list(value) if isinstance(value, tuple) else value
    return record


def from_record(record: dict[str, Any]) -> Model:
    keywords: dict[str, Any] = {**record, "factors": [ARMA(**f) for f in record["factors"]]}
    return Model(**keywords)
