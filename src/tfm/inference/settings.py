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
    """A rotation changes no warning, so ``varimax`` plays no part."""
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
