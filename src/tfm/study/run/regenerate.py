"""Drawing again the data behind a row of the results."""

import warnings
from pathlib import Path
from typing import Any

from tfm.core.checks import whole_number
from tfm.errors import InputError, suggest
from tfm.study.run.data import STATEFUL, data_hash, draw
from tfm.study.run.own.calls import Caller
from tfm.study.store.manifest import Metadata, OwnGenerator
from tfm.study.store.parquet import read_metadata
from tfm.study.store.results import rows_of, stored_hash


def regenerate(scenario: str, replicate: int, path: str | Path = "results/errors.parquet") -> Any:
    """Draw again the data set, with its truth, behind some rows of a study's results.

    A user's generator is run again, so call this from the folder in which the study ran.

    Parameters
    ----------
    scenario : str
        The rows' value in the column ``scenario``.
    replicate : int
        Their value in the column ``replicate``, which counts from 0.
    path : str or Path, default "results/errors.parquet"
        The results of the study.

    Returns
    -------
    Simulation or Truth
        For the built-in model, what `tfm.simulate` gives. For any other generator, a record of the
        data ``x``, of shape (T, d_1, ..., d_K); the true ``loadings``, of shapes (d_k, r_k); and
        the ``signal``, which has the shape of ``x``, or is None if the generator gives none.

    Raises
    ------
    ValueError
        If the results have no such scenario or replicate, or if the data do not have the hash that
        is stored with the rows.

    Warns
    -----
    UserWarning
        If the generator is a user's, and the results have no hash to check its data against.

    Examples
    --------
    A clone of tfm has the results of a tiny study. After a run of your own, leave ``path`` out.

    >>> import tfm
    >>> from tfm import bundle
    >>> path = bundle.root() / "tests/fixtures/format-1/errors.parquet"
    >>> row = tfm.read_results(path).iloc[0]
    >>> data = tfm.regenerate(row.scenario, row.replicate, path)
    >>> data.x.shape, [u.shape for u in data.loadings]
    ((30, 4, 3), [(4, 1), (3, 2)])
    """
    metadata = read_metadata(Metadata, path)
    if scenario not in metadata.scenarios:
        raise InputError(
            f"{path} has no scenario {scenario!r}; {suggest(scenario, metadata.scenarios)}"
        )
    number = whole_number(replicate, "replicate", 0)
    count = metadata.settings.replicates
    if number >= count:
        raise InputError(f"replicate = {number}: {path} has replicates 0 to {count - 1}")

    found = metadata.scenario(scenario)
    own = metadata.generators.get(found.generator.name)
    with Caller(Path(own.folder if own else "."), metadata.seed) as caller:
        truth = draw(found, metadata.seed, number, caller)

    stored = stored_hash(rows_of(path, scenario, number))
    if stored and stored != data_hash(truth):
        raise InputError(f"these are not the data of the results: {_why_data_differ(path, own)}")
    if own and not stored:
        warnings.warn(
            f"{path} has no hash of these data, so they are those of the results only if "
            f"{own.function.source} has not changed",
            stacklevel=2,
        )
    return truth


def _why_data_differ(path: str | Path, own: OwnGenerator | None) -> str:
    """Word the likely cause and cure of data that are not those of the results at ``path``."""
    if not own:
        return f"NumPy or tfm has changed since it made {path}; restore it"
    return (
        f"{own.function.source}, or something that it reads, has changed since it made {path}; "
        f"restore it. Or else {STATEFUL}"
    )
