"""Lists of methods in a study file."""

from collections.abc import Sequence

from tfm.errors import InputError, suggest
from tfm.estimators.paper.variants import IDEAL, METHODS
from tfm.study.fields import OWN

BUILT_IN = (*METHODS, *IDEAL)
POPULATION = "population"
RESERVED = (*BUILT_IN, OWN, POPULATION)


def resolve_methods(key: str, names: Sequence[str], available: Sequence[str]) -> list[str]:
    """Check the names, and put the user's estimators in the place of ``own``."""
    own = [name for name in available if name not in BUILT_IN]
    for name in names:
        if name in BUILT_IN and name not in available:
            raise InputError(f"{key} = {name}: the experiment does not run it; add it to methods")
        if name != OWN and name not in available:
            raise InputError(f"{key} = {name}: no such method here; {suggest(name, available)}")
    return list(dict.fromkeys(m for name in names for m in (own if name == OWN else [name])))
