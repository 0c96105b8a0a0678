"""The model of the paper's simulation study, which further keywords extend to the field's.

A `Model` is checked as it is made, and so trusted everywhere else. Its *record* is the same model
as plain data, which results store and from which random streams are hashed.
"""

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
    """A tensor factor model, from which to simulate data or to compute the paper's bounds.

    X_t = λ F_t ×_1 U_1 ... ×_K U_K + E_t for t = 1, ..., T. The data X_t and the noise E_t have
    shape (d_1, ..., d_K), the factors F_t have shape (r_1, ..., r_K), and the loadings U_k have
    shape (d_k, r_k).

    By default this is the model of the paper's simulation study (``eq:simu2``), with orthonormal
    U_k, and E_t = Z_t ×_1 Ψ_1^½ ... ×_K Ψ_K^½ for Z_t with independent N(0, 1) entries. That noise
    is white over time.

    A model cannot be changed. `dataclasses.replace` makes a changed copy.

    Parameters
    ----------
    dims : sequence of K ints
        (d_1, ..., d_K), the shape of one observation.
    ranks : sequence of K ints
        (r_1, ..., r_K), with 1 ≤ r_k ≤ d_k.
    factors : ARMA, or one for each entry of F_t with the last index running fastest
        The process that each entry follows. The entries are independent.
    T : int
        The number of observations, at least 2.
    lam : float, default 1
        λ > 0, the size of the signal. A factor strength δ₀ corresponds to λ² = d^(1−δ₀).
    psi : float, or one for each mode, default 0
        ψ_k, the noise's correlation along mode k. By default every entry of E_t has variance 1.
    noise : "equicorrelated" or "toeplitz"
        The form of Ψ_k: ψ_k everywhere off the diagonal (the default), or ψ_k^|i−j|.
    df : float > 2, optional
        Draw the noise from Student's t with these degrees of freedom, and not from the normal.
        Every t variable is scaled to variance 1, except under ``joint_df``.

    Other Parameters
    ----------------
    loading_law : "orthonormal", "uniform", "wide-uniform", "normal" or "shifted-normal"
        The law of the loadings. The last four give U_k independent U(−1, 1), U(−2, 2), N(0, 1) or
        N(1, 1) entries.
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
        Draw the factors' innovations from Student's t with these degrees of freedom.
    factor_mean : float, or one for each entry of F_t
        The mean of the factors, which is added after scaling.
    psi_times_d : float
        A number a that gives equicorrelated noise with ψ_k = a / d_k, in place of ``psi``. The
        cells are mixed by the Cholesky factors of the Ψ_k.
    noise_ar : floats
        The coefficients of an autoregression in each cell of the noise.
    noise_sd : "equal" or "half-normal"
        The second multiplies each cell's noise by the absolute value of its own N(0, 1).
    noise_ranks : int, or one for each mode
        Give the noise factors of its own: add H_t ×_1 B_1 ... ×_K B_K, with H_t of this shape.
    noise_factor_ar : floats
        The coefficients of an autoregression in each entry of H_t.
    noise_density : float
        An entry of B_k is N(0, 1) with this probability, and otherwise 0.
    tails : "cell" or "observation"
        Whether ``df`` gives each cell an independent t innovation, or all the cells of a time one
        multivariate t.
    joint_df : float
        ν: each observation, factors and noise together, is divided by its own √(χ²_ν / ν).
    cell_means : float
        The standard deviation of a Gaussian mean in each cell, which is constant over time.
    outliers : float
        The share of the N cells that become ±U(Q + 10, Q + 15), where Q is the
        max(0.999, 1 − 100/N) quantile of the absolute values.
    missing : float
        The probability that a cell is NaN.
    missing_block : float
        A cell is NaN if every index, time too, lies in this last share of its range.

    Raises
    ------
    ValueError
        If a value is out of its range, or does not fit ``dims`` and ``ranks``.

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
    The paper's Configuration II, with two factors whose autocovariances at lag 1 cancel:

    >>> import tfm
    >>> model = tfm.Model((16, 16), (1, 2), [tfm.ARMA(0.8), tfm.ARMA(-0.8)], T=512, psi=0.2)
    >>> tfm.simulate(model, seed=0).x.shape
    (512, 16, 16)

    The common design of Yu, He, Kong and Zhang (arXiv:2003.10285), as robustTFM has it. For its
    heavy tails add ``df=3, factor_df=3``.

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
    >>> import numpy as np
    >>> x = tfm.simulate(sparse, seed=0).x
    >>> round(float(np.isnan(x).mean()), 2)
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
        # A frozen dataclass refuses plain assignment.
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
        always = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in DEFAULTS}
        shown = always | departures(self)
        keywords = (f"{name}={value!r}" for name, value in shown.items())
        return f"Model({', '.join(keywords)})"

    @property
    def correlations(self) -> tuple[float, ...]:
        """The noise's correlations (ψ_1, ..., ψ_K), whether ``psi`` or ``psi_times_d`` set them."""
        if self.psi_times_d:
            return tuple(self.psi_times_d / d for d in self.dims)
        return self.psi

    @property
    def as_in_paper(self) -> bool:
        """Whether `tfm.signal_strengths` and `tfm.model.bounds` answer for this model.

        They use second moments alone, so they answer for t noise too, although the paper's
        theorems assume Gaussian noise.
        """
        return not beyond_paper(self)


def beyond_paper(model: Model) -> list[str]:
    """List the model's keywords under which the paper's signal strengths and bounds do not hold."""
    covered = {"cosines", "psi_times_d", "factor_df"}
    if model.scaling == "variance":
        covered.add("scaling")
    return [name for name in departures(model) if name not in covered]


def check_core(ranks: object, dims: Sequence[int], name: str) -> tuple[int, ...]:
    """Return the ranks as a tuple of ints, refusing them unless each mode has one from 1 to d_k.

    A message calls them ``name``.
    """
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
    """Return an ARMA process for each entry of F_t. A single process is repeated for all."""
    given = as_tuple(factors)
    count = math.prod(ranks)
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
    """Return ψ_k for each mode, refusing a value for which Ψ_k is not positive definite."""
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
    """Refuse a ``psi_times_d`` that clashes with ``psi`` or ``noise``, or gives no covariance."""
    a = model.psi_times_d
    if any(model.psi) or model.noise != "equicorrelated":
        raise ValueError(
            f"psi_times_d = {a:g} sets the noise's correlation; leave out psi and noise"
        )
    # ψ_k = a / d_k must lie in its range in every mode.
    low = max(size * psi_range(model.noise, size).low for size in model.dims)
    high = min(model.dims)
    if not low < a < high:
        raise ValueError(
            f"psi_times_d = {a:g} gives no covariance matrix for dims = {list(model.dims)}; "
            f"choose {low:.4g} < psi_times_d < {high}"
        )


def to_record(model: Model) -> dict[str, Any]:
    """Convert a model to plain data for JSON, in one canonical spelling.

    Random streams are hashed from this record. So an option at its default is left out, and
    adding an option to `Model` changes no existing stream.

    >>> to_record(Model([4], [1], ARMA(0.5), T=9))
    {'dims': [4], 'ranks': [1], 'factors': [{'ar': [0.5]}], 'T': 9, 'lam': 1.0, 'psi': [0.0]}
    """
    record: dict[str, Any] = {
        "dims": list(model.dims),
        "ranks": list(model.ranks),
        "factors": [_process_record(process) for process in model.factors],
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
    """Rebuild the model from which `to_record` made this record."""
    factors = [ARMA(**coefficients) for coefficients in record["factors"]]
    keywords: dict[str, Any] = {**record, "factors": factors}
    return Model(**keywords)


def _process_record(process: ARMA) -> dict[str, list[float]]:
    """Return a process's coefficients under the keys "ar" and "ma", leaving out an empty list."""
    parts = {"ar": process.ar, "ma": process.ma}
    return {name: list(coefficients) for name, coefficients in parts.items() if coefficients}
