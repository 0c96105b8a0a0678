"""Tensor factor models by iterative projection (Han, Chen, Yang and Zhang, arXiv:2006.02611).

The names in ``__all__`` and the module ``tfm.model.bounds`` are the public interface. Each is
imported on first use, so that the command line and the workflow's jobs start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.3.0"

_HOMES = {
    "ARMA": "model.factors",
    "Cancellation": "inference.cancellation",
    "ESTIMATORS": "estimators.registry",
    "Fit": "result",
    "FitWarning": "errors",
    "Frames": "result",
    "Imputation": "fitting",
    "LaggedSignal": "inference.lagged",
    "METHODS": "estimators.paper.variants",
    "Model": "model.model",
    "Simulation": "model.simulation",
    "Spread": "inference.bootstrap",
    "Truth": "model.generator",
    "check_cancellation": "inference.cancellation",
    "fit": "fitting",
    "fit_all": "fitting",
    "impute": "fitting",
    "iterate": "fitting",
    "lagged_signal": "inference.lagged",
    "read": "readers.read",
    "read_results": "study.store.results",
    "regenerate": "study.run.regenerate",
    "select_ranks": "fitting",
    "signal_strengths": "model.population",
    "simulate": "model.simulation",
    "subspace_distance": "core.subspace",
    "validate": "inference.validation",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from tfm.core.subspace import subspace_distance as subspace_distance
    from tfm.errors import FitWarning as FitWarning
    from tfm.estimators.paper.variants import METHODS as METHODS
    from tfm.estimators.registry import ESTIMATORS as ESTIMATORS
    from tfm.fitting import Imputation as Imputation
    from tfm.fitting import fit as fit
    from tfm.fitting import fit_all as fit_all
    from tfm.fitting import impute as impute
    from tfm.fitting import iterate as iterate
    from tfm.fitting import select_ranks as select_ranks
    from tfm.inference.bootstrap import Spread as Spread
    from tfm.inference.cancellation import Cancellation as Cancellation
    from tfm.inference.cancellation import check_cancellation as check_cancellation
    from tfm.inference.lagged import LaggedSignal as LaggedSignal
    from tfm.inference.lagged import lagged_signal as lagged_signal
    from tfm.inference.validation import validate as validate
    from tfm.model.factors import ARMA as ARMA
    from tfm.model.generator import Truth as Truth
    from tfm.model.model import Model as Model
    from tfm.model.population import signal_strengths as signal_strengths
    from tfm.model.simulation import Simulation as Simulation
    from tfm.model.simulation import simulate as simulate
    from tfm.readers.read import read as read
    from tfm.result import Fit as Fit
    from tfm.result import Frames as Frames
    from tfm.study.run.regenerate import regenerate as regenerate
    from tfm.study.store.results import read_results as read_results
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'tfm' has no attribute {name!r}")
        return getattr(import_module(f"tfm.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
