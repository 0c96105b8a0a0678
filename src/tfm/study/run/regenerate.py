"""The data behind a row of the results."""

import warnings
from pathlib import Path
from typing import Any

from tfm.core.checks import whole_number
from tfm.errors import InputError, suggest
from tfm.study.run.data import STATEFUL, data_hash, draw
from tfm.study.run.own.calls import Caller
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.results import rows_of, stored_hash


def regenerate(scenario: str, replicate: int, path: str | Path = "results/errors.parquet") -> Any:
    """The data set, with its truth, behind the rows with this ``scenario`` and ``replicate``.

    For the built-in model it is what `tfm.simulate` gives. A user's generator is run again, from
    the folder in which the study ran, and gives ``x``, ``loadings`` and ``signal``. Data that
    do not have the stored hash are refused.
    """
    metadata = read_metadata(Metadata, path)
    if scenario not in metadata.scenarios:
        raise InputError(
            f"{path} has no scenario {scenario!r}; {suggest(scenario, metadata.scenarios)}"
        )
    number, count = whole_number(replicate, "replicate", 0), metadata.settings.replicates
    if number >= count:
        raise InputError(f"replicate = {number}: {path} has replicates 0 to {count - 1}")
    found = metadata.scenario(scenario)
    own = metadata.generators.get(found.generator.name)
    with Caller(Path(own.folder if own else "."), metadata.seed) as caller:
        truth = draw(found, metadata.seed, number, caller)
    if (stored := stored_hash(rows_of(path, scenario, number))) and stored != data_hash(truth):
        cause = f"{own.function.source}, or something that it reads," if own else "NumPy or tfm"
        raise InputError(
            f"these are not the data of the results: {cause} has changed since it made {path}; "
            "restore it" + (f". Or else {STATEFUL}" if own else "")
        )
    if own and not stored:
        warnings.warn(
            f"{path} has no hash of these data, so they are those of the results only if "
            f"{own.function.source} has not changed",
            stacklevel=2,
        )
    return truth
