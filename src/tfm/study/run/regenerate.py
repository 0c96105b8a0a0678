"""The data behind a row of the results."""

from pathlib import Path
from typing import Any

from tfm.core.checks import whole_number
from tfm.errors import InputError, suggest
from tfm.model.generator import Drawn
from tfm.study.run.digests import Sources
from tfm.study.run.own.calls import Caller
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata


def regenerate(scenario: str, replicate: int, path: str | Path = "results/errors.parquet") -> Any:
    """The data set, with its truth, behind the rows with this ``scenario`` and ``replicate``.

    For the built-in model it is what `tfm.simulate` gives. A user's generator is run again, from
    the folder in which the study ran, and gives ``x``, ``loadings`` and ``signal``.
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
    if not found.generator.is_own:
        return found.draw(metadata.seed, number)
    own = metadata.generators[found.generator.name]
    if Sources(Path(own.folder)).own_digest(own.function) != own.digest:
        raise InputError(f"{own.function.source} has changed since it made {path}; restore it")
    with Caller(Path(own.folder)) as caller:
        stream = found.data_stream(metadata.seed, number)
        return Drawn.of(caller.call(own.function, stream, None, found.parameters)[0])
