"""Trying a study's own code before any job starts."""

from collections.abc import Iterator
from typing import Any

from tfm.errors import InputError, JobError
from tfm.study.design.design import Design
from tfm.study.design.method import Function
from tfm.study.run.outside import Failure
from tfm.study.run.own.calls import Caller
from tfm.study.run.own.files import watch_key, watched, with_late_imports
from tfm.study.run.own.loading import locate

_Call = tuple[str, Function, tuple[str, ...] | None, dict[str, Any]]


def check_own_code(design: Design, seed: int) -> dict[str, set[str]]:
    """Each function must load, and take the arguments that the study would give it. The result
    has the project's files that loading each source has read, and that each ``watch`` names."""
    caller = _try_each(design, seed)
    if caller.wrote:  # perhaps a cache, which every later loading reads
        caller = _try_each(design, seed)
    entries = {entry for _, function, _, _ in _calls(design) for entry in function.watch}
    folder = design.path.parent
    loaded = {source: with_late_imports(files, folder) for source, files in caller.loaded.items()}
    return loaded | {watch_key(entry): {*watched([entry], folder)} for entry in entries}


def _try_each(design: Design, seed: int) -> Caller:
    with Caller(design.path.parent, seed, in_run=True) as caller:
        for section, function, arguments, keywords in _calls(design):
            with design.at(f"{section}.{function.name} = {function.source}"):
                locate(function.source, design.path.parent)
                list(watched(function.watch, design.path.parent))
                try:
                    caller.call(function, "0", arguments, keywords, trial=True)
                except JobError as error:
                    raise InputError(str(error)) from None
                except Failure as failure:
                    name = function.source.rpartition(":")[2]
                    wanted = ", ".join([*(arguments or ["rng"]), *keywords])
                    raise InputError(f"{name} must take ({wanted}): {failure}") from None
    return caller


def _calls(design: Design) -> Iterator[_Call]:
    for name, entry in design.study.estimators.items():
        if (function := Function(name, entry.function, watch=entry.watch)).is_own:
            yield "estimators", function, ("x", "ranks", "h0"), dict.fromkeys(entry.options)
    for name, settings in design.settings.items():
        if (scenario := settings[0].scenario).generator.is_own:
            yield "generators", scenario.generator, None, scenario.parameters
        for metric in design.metrics[name]:
            if metric.is_own:
                yield "metrics", metric, ("fit", "truth"), {}
