"""A name that stored studies import from here, as `tfm init` wrote it into them."""

from tfm.solver.settings import Ranks, Settings


def Fitting(
    ranks: Ranks,
    method: str,
    h0: int,
    tol: float,
    max_iter: int,
    center: bool,
    standardize: bool,
    varimax: bool,
) -> Settings:
    """Return the settings of a fit that imputes. ``varimax`` is unused: it changes no warning."""
    return Settings(
        ranks=ranks,
        method=method,
        h0=h0,
        tol=tol,
        max_iter=max_iter,
        center=center,
        standardize=standardize,
        impute=True,
    )
