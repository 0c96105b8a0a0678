"""Tensor factor models by iterative projection (Han, Chen, Yang and Zhang, arXiv:2006.02611).

The names in ``__all__`` and the module ``tfm.model.bounds`` are the public interface. Each is
imported on first use, so that the command line and the workflow's jobs start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

_HOMES = {
    "ARMA": "model.factors",
    "ESTIMATORS": "estimators.registry",
    "METHODS": "estimators.paper.variants",
    "Fit": "fitting.fit",
    "Model": "model.model",
    "check_cancellation": "fitting.cancellation",
    "fit": "fitting.interface",
    "fit_all": "fitting.interface",
    "impute": "fitting.interface",
    "iterate": "fitting.interface",
    "lagged_signal": "fitting.lagged",
    "read_results": "study.store.results",
    "regenerate": "study.run.regenerate",
    "select_ranks": "fitting.interface",
    "signal_strengths": "model.population",
    "simulate": "model.simulation",
    "subspace_distance": "core.subspace",
    "validate": "fitting.validation",
}
__all__ = [
    "ARMA",
    "ESTIMATORS",
    "METHODS",
    "Fit",
    "Model",
    "check_cancellation",
    "fit",
    "fit_all",
    "impute",
    "iterate",
    "lagged_signal",
    "read_results",
    "regenerate",
    "select_ranks",
    "signal_strengths",
    "simulate",
    "subspace_distance",
    "validate",
]

if TYPE_CHECKING:
    from tfm.core.subspace import subspace_distance
    from tfm.estimators.paper.variants import METHODS
    from tfm.estimators.registry import ESTIMATORS
    from tfm.fitting.cancellation import check_cancellation
    from tfm.fitting.fit import Fit
    from tfm.fitting.interface import fit, fit_all, impute, iterate, select_ranks
    from tfm.fitting.lagged import lagged_signal
    from tfm.fitting.validation import validate
    from tfm.model.factors import ARMA
    from tfm.model.model import Model
    from tfm.model.population import signal_strengths
    from tfm.model.simulation import simulate
    from tfm.study.run.regenerate import regenerate
    from tfm.study.store.results import read_results
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tfm' has no attribute {name!r}")
        return getattr(import_module(f"tfm.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
