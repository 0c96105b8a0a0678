"""One call of a study again, in the foreground."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.design import Design, expand
from tfm.study.run.data import STATEFUL
from tfm.study.run.own.calls import Caller
from tfm.study.run.replicate import Replicate
from tfm.study.run.sharing import fitting_of
from tfm.study.run.task import Task
from tfm.study.spec.settings import find_study, read_settings
from tfm.study.spec.study import read_study
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.results import rows_of, stored_hash
from tfm.study.store.row import ResultRow


def replay(
    method: str,
    scenario: str,
    replicate: int,
    *,
    h0: int | None,
    study: str | None,
    seed: int | None,
    debug: bool,
) -> bool:
    """Print the scores in each setting of the scenario, up to the first that fails. The result
    says whether none did. The study and the seed default to those of the latest such results."""
    settings, errors = read_settings({}), None
    for path, metadata in _results():
        asked = study in (None, metadata.settings.study) and seed in (None, metadata.seed)
        cases = (case for case in metadata.cases if case.columns["scenario"] == scenario)
        if asked and any(method in case.methods for case in cases):
            study, seed, errors = metadata.settings.study, metadata.seed, path
            break
    else:
        study = study or next((found.settings.study for _, found in _results()), settings.study)
        seed = settings.seed if seed is None else seed
    file = find_study(study)
    tasks = _tasks(expand(file, read_study(file), 10**6), method, scenario, h0, seed)
    with threadpool_limits(1), Caller(file.parent, seed, "terminal", debug=debug) as own:
        for task in tasks:
            fitting = task.fittings[0]
            ranks = columns.value_of(fitting.ranks or "the true ones")
            print(
                f"{method} on {scenario}, replicate {replicate} of {study} at seed {seed}: "
                f"h0 = {fitting.h0s[0]}, working ranks {ranks}",
                flush=True,
            )
            rows = Replicate(task, replicate, own).rows()
            if errors and (
                change := _change(rows[0], method, rows_of(errors, scenario, replicate))
            ):
                print(f"Warning: {change} {errors}. The code has changed since, or {STATEFUL}.")
            for line in _scores(task, rows):
                print(line, flush=True)
            if any(row.message for row in rows):
                return False
    return True


def _results() -> Iterator[tuple[Path, Metadata]]:
    """Those in this folder, the latest first."""
    paths = [*Path("results").glob("errors.parquet"), *Path("results").glob("*/errors.parquet")]
    for path in sorted(paths, key=lambda path: -path.stat().st_mtime_ns):
        with suppress(InputError):
            yield path, read_metadata(Metadata, path)


def _tasks(design: Design, method: str, scenario: str, h0: int | None, seed: int) -> list[Task]:
    settings = [setting for found in design.settings.values() for setting in found]
    if scenario not in (names := dict.fromkeys(setting.scenario.name for setting in settings)):
        raise InputError(
            f"{design.path} has no scenario {scenario!r} (--study names another study file); "
            + suggest(scenario, names)
        )
    calls = [
        (c, m)
        for c in settings
        if c.scenario.name == scenario
        for m in design.methods[c.experiment]
    ]
    if method not in (names := dict.fromkeys(m.name for _, m in calls)):
        raise InputError(f"{scenario} has no method {method!r}; {suggest(method, names)}")
    calls = [(setting, m) for setting, m in calls if m.name == method]
    if h0 not in (None, *(lags := sorted({setting.h0 for setting, _ in calls}))):
        raise InputError(f"--h0 {h0}: the study fits {method} there at h0 in {lags}")
    fittings = (
        fitting_of(design, setting, [m]) for setting, m in calls if h0 in (None, setting.h0)
    )
    distinct = {fitting.digest: fitting for fitting in fittings}.values()
    return [Task(calls[0][0].scenario, seed, (f,), study=str(design.path)) for f in distinct]


def _change(row: ResultRow, method: str, stored: pd.DataFrame) -> str | None:
    """How the first mode's row differs from every stored one of this call."""
    if row.data_hash and stored_hash(stored) not in (None, row.data_hash):
        return "these are not the data behind"
    errors = stored["error"][
        (stored["method"] == method) & (stored["h0"] == row.h0) & (stored["mode"] == 1)
    ]
    error = np.nan if row.scores[0] is None else row.scores[0]
    if len(errors) and not np.isclose(errors, error, rtol=1e-6, equal_nan=True).any():
        return "this is not the outcome in"
    return None


def _scores(task: Task, rows: list[ResultRow]) -> Iterator[str]:
    for i, metric in enumerate(task.fittings[0].metrics):
        if None not in (values := [row.scores[i] for row in rows]):
            yield f"  {metric.name}, by mode: {', '.join(map(repr, values))}"
