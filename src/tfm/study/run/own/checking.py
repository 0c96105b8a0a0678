"""Trying a study's own code before any job starts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tfm.errors import InputError, JobError
from tfm.study.design.design import Design
from tfm.study.design.method import Function
from tfm.study.run.outside import Failure
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.files import watch_key, watched, with_late_imports
from tfm.study.run.own.loading import locate


class _TrialCall(NamedTuple):
    """A user's function, with stand-ins for the arguments that the study will give it."""

    section: str  # of the study file, in which the function is declared
    function: Function
    arguments: tuple[str, ...] | None  # their names, or None for a generator
    keywords: dict[str, Any]


def check_own_code(design: Design, seed: int) -> dict[str, set[str]]:
    """Check that each of a study's own functions loads and takes its arguments, and list its files.

    The functions are loaded but not called. The first that fails raises `InputError`.

    Returns
    -------
    dict
        By a function's source, the project's files that loading it has read. By the `watch_key` of
        each entry of ``watch``, the files that it names.
    """
    caller = _try_each(design, seed)
    if caller.wrote:  # perhaps a cache, which every later loading reads
        caller = _try_each(design, seed)
    folder = design.path.parent
    files = {source: with_late_imports(read, folder) for source, read in caller.loaded.items()}
    entries = {entry for call in _trial_calls(design) for entry in call.function.watch}
    for entry in entries:
        files[watch_key(entry)] = set(watched([entry], folder))
    return files


def _try_each(design: Design, seed: int) -> Caller:
    """Load and check each own function, and return the closed caller that knows what they read."""
    folder = design.path.parent
    with Caller(folder, seed, in_run=True) as caller:
        for section, function, arguments, keywords in _trial_calls(design):
            with design.at(f"{section}.{function.name} = {function.source}"):
                # These two refuse a file that does not exist.
                _, name = locate(function.source, folder)
                list(watched(function.watch, folder))
                try:
                    caller.call(function, "0", arguments, keywords, trial=True)
                except JobError as error:
                    raise InputError(str(error)) from None
                except Failure as failure:
                    wanted = ", ".join([*(arguments or ["rng"]), *keywords])
                    raise InputError(f"{name} must take ({wanted}): {failure}") from None
    return caller


def _trial_calls(design: Design) -> Iterator[_TrialCall]:
    """Yield a call of each own estimator, and of each experiment's own generator and metrics."""
    for name, entry in design.study.estimators.items():
        estimator = Function(name, entry.function, watch=entry.watch)
        if estimator.is_own:
            options = dict.fromkeys(entry.options)
            yield _TrialCall("estimators", estimator, ("x", "ranks", "h0"), options)
    for experiment, settings in design.settings.items():
        scenario = settings[0].scenario
        if scenario.generator.is_own:
            yield _TrialCall("generators", scenario.generator, None, scenario.parameters)
        for metric in design.metrics[experiment]:
            if metric.is_own:
                yield _TrialCall("metrics", metric, ("fit", "truth"), {})
