"""Which settings and methods share a draw of the data, and which of those share their fitting.

Each setting *requests* a fitting for each group of its methods. Requests that differ only in h0 and
in the members of one group are served by one fitting. The fittings of a scenario then form tasks:
one for all the built-in methods, and one for each method that the study file declares.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from tfm.estimators.registry import REGISTRY
from tfm.study.design.design import Design
from tfm.study.design.method import Method
from tfm.study.design.setting import Setting
from tfm.study.run.digests import Sources
from tfm.study.run.task import Fitting, Task, kept_apart
from tfm.study.store.block import score_order


class Placed(NamedTuple):
    """A setting, with the fittings that hold its rows."""

    setting: Setting
    fittings: dict[str, list[int]]  # by the key of a task, the numbers of some of its fittings


class _Request(NamedTuple):
    """The fitting that one setting needs for one group of its methods."""

    placed: Placed
    group: str  # its name from `_method_groups`
    fitting: Fitting


class _SharedFitting(NamedTuple):
    """A fitting, with the requests that it serves."""

    fitting: Fitting
    requests: list[_Request]


def share(
    design: Design, seed: int, sources: Sources
) -> tuple[dict[str, Task], dict[str, list[Placed]]]:
    """Gather the settings of a study into tasks, so that they share their data and their work.

    Settings with the same data and the same way to fit them share a fitting, with the union of
    their h0 and methods. That is over the study file, so selecting experiments changes no bit.

    Returns
    -------
    tasks : dict
        Each task, by its key.
    placed : dict
        By experiment, its settings in their order, each with the fittings that hold its rows.
    """
    placed = {}
    for experiment, settings in design.settings.items():
        placed[experiment] = [Placed(setting, {}) for setting in settings]

    tasks = {}
    for requests in _requests_by_task(design, placed):
        shared = _share_fittings(requests)
        task = _task_of(shared, design, seed, sources)
        tasks[task.key] = task
        for number, fitting in enumerate(shared):
            for request in fitting.requests:
                request.placed.fittings.setdefault(task.key, []).append(number)
    return tasks, placed


def fitting_of(design: Design, setting: Setting, methods: list[Method]) -> Fitting:
    """Return the fitting that one setting needs for a group of methods, at its own h0 alone."""
    estimator = methods[0].estimator
    stream_h0 = None
    # A built-in method that draws random numbers has the option `seed`. If it uses no lag, one fit
    # stands for each h0, also where a metric has it fitted anew.
    if estimator and "seed" in estimator.options and not estimator.lags and setting.ranks != "auto":
        stream_h0 = min(design.study.experiments[setting.experiment].h0)
    metrics = {metric.name: metric for metric in design.metrics[setting.experiment]}
    return Fitting(
        ranks=setting.ranks,
        h0s=(setting.h0,),
        methods=tuple(methods),
        # A user's estimator is not told when to stop, so these must not set its fittings apart.
        tol=setting.tol if estimator else 0.0,
        max_iter=setting.max_iter if estimator else 0,
        metrics=tuple(metrics[name] for name in score_order(metrics)),
        caps=setting.caps,
        stream_h0=stream_h0,
        center=setting.center,
    )


def _method_groups(design: Design, experiment: str) -> dict[str, list[Method]]:
    """Split an experiment's methods into named groups, each of which is fitted together.

    A family shares its work, unless each member has its own options, ranks or clock.
    """
    first_setting = design.settings[experiment][0]
    apart = kept_apart(first_setting.ranks, design.metrics[experiment])
    groups = defaultdict(list)
    for method in design.methods[experiment]:
        if method.estimator and not apart and not method.declared:
            groups[f"family {method.estimator.family.module}"].append(method)
        else:
            groups[f"one {method.name}"].append(method)
    return groups


def _requests_by_task(design: Design, placed: dict[str, list[Placed]]) -> list[list[_Request]]:
    """List the requests of all settings, with those together that one task will serve."""
    requests = defaultdict(list)  # by the scenario and the declared method, if there is one
    for experiment, settings in placed.items():
        groups = _method_groups(design, experiment)
        for each in settings:
            for group, methods in groups.items():
                declared = methods[0].name if methods[0].declared else ""
                request = _Request(each, group, fitting_of(design, each.setting, methods))
                requests[each.setting.scenario.name, declared].append(request)
    return list(requests.values())


def _share_fittings(requests: list[_Request]) -> list[_SharedFitting]:
    """Merge the requests that differ only in h0 and in the members of one group of methods.

    The result is sorted by digest, so that the order of the study file does not rename a task.
    """
    alike = defaultdict(list)
    for request in requests:
        all_else = replace(request.fitting, h0s=(), methods=())
        alike[request.group, all_else].append(request)
    shared = []
    for served in alike.values():
        fitting = _union([request.fitting for request in served])
        shared.append(_SharedFitting(fitting, served))
    return sorted(shared, key=lambda each: each.fitting.digest)


def _union(fittings: list[Fitting]) -> Fitting:
    """Return the first of these fittings, widened to the methods and values of h0 of them all."""
    methods = {method.name: method for fitting in fittings for method in fitting.methods}
    in_registry_order = [name for name in REGISTRY if name in methods]
    names = in_registry_order or list(methods)
    h0s = sorted({h0 for fitting in fittings for h0 in fitting.h0s})
    return replace(fittings[0], h0s=tuple(h0s), methods=tuple(methods[name] for name in names))


def _task_of(shared: list[_SharedFitting], design: Design, seed: int, sources: Sources) -> Task:
    """Make a task of the fittings of one scenario, with the digest of the code behind them."""
    first_request = shared[0].requests[0]  # the others have a scenario of the same name
    scenario = first_request.placed.setting.scenario
    task = Task(scenario, seed, tuple(each.fitting for each in shared))
    loaded = sources.loaded_by(task.own_functions)
    return replace(task, code=sources.digest(task), study=str(design.path), loaded=loaded)
