"""Tensor factor models by iterative projection (Han, Chen, Yang and Zhang, arXiv:2006.02611).

The names in ``__all__`` and the module ``tfm.model.bounds`` are the public interface. Each is
imported on first use, so that the command line and the workflow's jobs start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

_HOMES = {
    "ARMA": "model.factors",
    "Cancellation": "fitting.cancellation",
    "ESTIMATORS": "estimators.registry",
    "Fit": "fitting.fit",
    "FitWarning": "errors",
    "Frames": "fitting.fit",
    "Imputation": "fitting.interface",
    "LaggedSignal": "fitting.lagged",
    "METHODS": "estimators.paper.variants",
    "Model": "model.model",
    "Simulation": "model.simulation",
    "Spread": "fitting.bootstrap",
    "Truth": "model.generator",
    "check_cancellation": "fitting.cancellation",
    "fit": "fitting.interface",
    "fit_all": "fitting.interface",
    "impute": "fitting.interface",
    "iterate": "fitting.interface",
    "lagged_signal": "fitting.lagged",
    "read": "data.interface",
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
    "Cancellation",
    "Fit",
    "FitWarning",
    "Frames",
    "Imputation",
    "LaggedSignal",
    "Model",
    "Simulation",
    "Spread",
    "Truth",
    "check_cancellation",
    "fit",
    "fit_all",
    "impute",
    "iterate",
    "lagged_signal",
    "read",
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
    from tfm.data.interface import read
    from tfm.errors import FitWarning
    from tfm.estimators.paper.variants import METHODS
    from tfm.estimators.registry import ESTIMATORS
    from tfm.fitting.bootstrap import Spread
    from tfm.fitting.cancellation import Cancellation, check_cancellation
    from tfm.fitting.fit import Fit, Frames
    from tfm.fitting.interface import Imputation, fit, fit_all, impute, iterate, select_ranks
    from tfm.fitting.lagged import LaggedSignal, lagged_signal
    from tfm.fitting.validation import validate
    from tfm.model.factors import ARMA
    from tfm.model.generator import Truth
    from tfm.model.model import Model
    from tfm.model.population import signal_strengths
    from tfm.model.simulation import Simulation, simulate
    from tfm.study.run.regenerate import regenerate
    from tfm.study.store.results import read_results
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tfm' has no attribute {name!r}")
        return getattr(import_module(f"tfm.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
