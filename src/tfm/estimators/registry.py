"""Every built-in estimator, by name."""

from importlib import import_module

from tfm.errors import InputError, suggest
from tfm.estimators.estimator import Estimator

# Each module has a tuple ESTIMATORS. They are named and not imported, so that adding one
# changes the code digest of no other.
_MODULES = (
    "paper.family",
    "paper.ideal",
    "ours.family",
    "field.projected",
    "field.alpha_pca",
    "field.huber",
    "field.ihr",
    "field.kendall",
    "field.truncated",
    "field.pre_averaged",
    "field.pairwise",
    "ours.adaptive.estimator",
)

REGISTRY: dict[str, Estimator] = {
    estimator.name: estimator
    for module in _MODULES
    for estimator in import_module(f"tfm.estimators.{module}").ESTIMATORS
}
"""Every estimator by its name, with those that only a simulation can run."""

ESTIMATORS = tuple(name for name, estimator in REGISTRY.items() if not estimator.needs_truth)
"""The names of all the methods that `tfm.fit` takes, beginning with the paper's thirteen."""


def find(method: object) -> Estimator:
    """Return the estimator that a user names, refusing a name that `tfm.fit` does not take.

    >>> find("iTIPUP").operator
    'TIPUP'
    """
    if not isinstance(method, str) or method not in ESTIMATORS:
        raise InputError(f"unknown method {method!r}; {suggest(method, ESTIMATORS)}")
    return REGISTRY[method]
