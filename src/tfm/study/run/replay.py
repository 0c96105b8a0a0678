"""Repeating one call of a study in the foreground, with the same data and random numbers."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from tfm.errors import InputError, suggest
from tfm.study.design import columns
from tfm.study.design.design import Design, expand
from tfm.study.design.method import Method
from tfm.study.design.setting import Setting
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

_MAX_SETTINGS = 10**6  # of an experiment: as good as no limit, since only a few are computed
_SAME_ERROR = 1e-6  # the relative difference allowed: a choice, well above that of rounding


class _Run(NamedTuple):
    """The run whose call is repeated."""

    study: str
    seed: int
    errors: Path | None  # its errors.parquet, if one in this folder holds the call


class _Call(NamedTuple):
    """A method in a setting."""

    setting: Setting
    method: Method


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
    """Fit one method to one replicate again, and print its scores in each setting of the scenario.

    It stops at the first setting that fails, and warns where the outcome is not the stored one.

    Parameters
    ----------
    method, scenario, replicate
        As in the columns of the results.
    h0 : int or None
        None stands for each value at which the study fits the method there.
    study : str or None
    seed : int or None
        Where None, those of the latest results in this folder that hold such a call.
    debug : bool
        Whether to start the debugger where a user's function fails.

    Returns
    -------
    bool
        Whether no call failed.
    """
    run = _choose_run(method, scenario, study, seed)
    file = find_study(run.study)
    design = expand(file, read_study(file), _MAX_SETTINGS)
    tasks = _tasks_of(_find_calls(design, method, scenario), h0, design, run.seed)
    with threadpool_limits(1), Caller(file.parent, run.seed, "terminal", debug=debug) as own:
        for task in tasks:
            (fitting,) = task.fittings
            ranks = columns.value_of(fitting.ranks or "the true ones")
            print(
                f"{method} on {scenario}, replicate {replicate} of {run.study} at seed {run.seed}: "
                f"h0 = {fitting.h0s[0]}, working ranks {ranks}",
                flush=True,
            )
            rows = Replicate(task, replicate, own).rows()
            if run.errors:
                _warn_of_change(rows[0], method, rows_of(run.errors, scenario, replicate), run)
            for i, metric in enumerate(fitting.metrics):
                scores = [row.scores[i] for row in rows]
                if None not in scores:
                    print(f"  {metric.name}, by mode: {', '.join(map(repr, scores))}", flush=True)
            if any(row.message for row in rows):
                return False
    return True


def _choose_run(method: str, scenario: str, study: str | None, seed: int | None) -> _Run:
    """Settle the study and the seed of a replay, where the user has not given them.

    They are those of the latest results that have this method in this scenario, and that agree with
    what the user has given. Without such results, the study is that of the latest results of any
    kind, or else that of the run settings; and the seed is that of the run settings.
    """
    settings = read_settings({})
    latest_study = None
    for path, metadata in _results_latest_first():
        latest_study = latest_study or metadata.settings.study
        agrees = study in (None, metadata.settings.study) and seed in (None, metadata.seed)
        holds_call = any(
            case.columns["scenario"] == scenario and method in case.methods
            for case in metadata.cases
        )
        if agrees and holds_call:
            return _Run(metadata.settings.study, metadata.seed, path)
    if seed is None:
        seed = settings.seed
    return _Run(study or latest_study or settings.study, seed, None)


def _results_latest_first() -> Iterator[tuple[Path, Metadata]]:
    """Yield each readable errors.parquet in results/ and its subfolders, with its metadata."""
    paths = [*Path("results").glob("errors.parquet"), *Path("results").glob("*/errors.parquet")]
    for path in sorted(paths, key=lambda path: path.stat().st_mtime_ns, reverse=True):
        with suppress(InputError):
            yield path, read_metadata(Metadata, path)


def _find_calls(design: Design, method: str, scenario: str) -> list[_Call]:
    """List the settings in which a study fits this method to this scenario, or refuse the names."""
    settings = [setting for found in design.settings.values() for setting in found]
    scenarios = dict.fromkeys(setting.scenario.name for setting in settings)
    if scenario not in scenarios:
        raise InputError(
            f"{design.path} has no scenario {scenario!r} (--study names another study file); "
            + suggest(scenario, scenarios)
        )
    calls = []
    for setting in settings:
        if setting.scenario.name == scenario:
            calls += [_Call(setting, each) for each in design.methods[setting.experiment]]
    methods = dict.fromkeys(call.method.name for call in calls)
    if method not in methods:
        raise InputError(f"{scenario} has no method {method!r}; {suggest(method, methods)}")
    return [call for call in calls if call.method.name == method]


def _tasks_of(calls: list[_Call], h0: int | None, design: Design, seed: int) -> list[Task]:
    """Make a task of each distinct call at this h0, or at any if it is None.

    The calls are of one method and one scenario. An h0 that none of them has is refused.
    """
    first = calls[0]
    lags = sorted({call.setting.h0 for call in calls})
    if h0 is not None and h0 not in lags:
        raise InputError(f"--h0 {h0}: the study fits {first.method.name} there at h0 in {lags}")
    fittings = {}  # by digest, since two experiments may hold the same call
    for setting, method in calls:
        if h0 in (None, setting.h0):
            fitting = fitting_of(design, setting, [method])
            fittings[fitting.digest] = fitting
    scenario = first.setting.scenario
    return [Task(scenario, seed, (each,), study=str(design.path)) for each in fittings.values()]


def _warn_of_change(row: ResultRow, method: str, stored: pd.DataFrame, run: _Run) -> None:
    """Print a warning if a replayed row has other data, or another error, than the stored rows.

    ``row`` is that of the first mode, and ``stored`` has the rows of its scenario and replicate.
    Several settings may share its h0, so its error need only equal one of theirs.
    """
    same_call = (stored["method"] == method) & (stored["h0"] == row.h0) & (stored["mode"] == 1)
    errors = stored["error"][same_call]
    error = np.nan if row.scores[0] is None else row.scores[0]
    if row.data_hash and stored_hash(stored) not in (None, row.data_hash):
        change = "these are not the data behind"
    elif len(errors) and not np.isclose(errors, error, rtol=_SAME_ERROR, equal_nan=True).any():
        change = "this is not the outcome in"
    else:
        return
    print(f"Warning: {change} {run.errors}. The code has changed since, or {STATEFUL}.")
