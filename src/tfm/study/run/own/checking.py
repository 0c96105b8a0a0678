"""Trying a study's own code before any job starts."""

from collections.abc import Iterator
from typing import Any

from tfm.errors import InputError, JobError
from tfm.study.design.design import Design
from tfm.study.design.function import Function
from tfm.study.run.digests import Sources
from tfm.study.run.own.calls import Caller, Failure

_Call = tuple[str, Function, tuple[str, ...] | None, dict[str, Any]]


def check_own_code(design: Design, sources: Sources) -> None:
    """Each function must load, and take the arguments that the study would give it."""
    with Caller(design.path.parent) as caller:
        for section, function, arguments, keywords in _calls(design):
            with design.at(f"{section}.{function.name} = {function.source}"):
                sources.own_digest(function)
                try:
                    caller.call(function, "0", arguments, keywords, trial=True)
                except JobError as error:
                    raise InputError(str(error)) from None
                except Failure as failure:
                    name = function.source.rpartition(":")[2]
                    wanted = ", ".join([*(arguments or ["rng"]), *keywords])
                    raise InputError(f"{name} must take ({wanted}): {failure}") from None


def _calls(design: Design) -> Iterator[_Call]:
    for name, entry in design.study.estimators.items():
        if (function := Function(name, entry.function)).is_own:
            yield "estimators", function, ("x", "ranks", "h0"), dict.fromkeys(entry.options)
    for name, cells in design.cells.items():
        if (scenario := cells[0].scenario).generator.is_own:
            yield "generators", scenario.generator, None, scenario.parameters
        for metric in design.metrics[name]:
            if metric.is_own:
                yield "metrics", metric, ("fit", "truth"), {}
