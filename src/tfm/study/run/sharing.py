"""Which cells and methods share a task."""

from collections import defaultdict
from collections.abc import Iterator

from tfm.estimators.registry import REGISTRY
from tfm.study.design.cell import Cell, Ranks
from tfm.study.design.design import Design
from tfm.study.design.function import Function
from tfm.study.design.method import Method
from tfm.study.run.digests import Sources
from tfm.study.run.task import Task, kept_apart

_Key = tuple[str, Ranks, float, int, tuple[Function, ...], str]


def share(design: Design, seed: int, sources: Sources) -> dict[str, list[list[Task]]]:
    """For each experiment, the tasks of each cell. Cells with the same data and fitting share a
    task, with the union of their h0 and methods. The union is over the study file, so that
    selecting experiments changes no bit."""
    cells: dict[_Key, list[Cell]] = defaultdict(list)
    methods: dict[_Key, dict[str, Method]] = defaultdict(dict)
    keys: dict[str, list[list[_Key]]] = defaultdict(list)
    for name, found in design.cells.items():
        metrics, groups = tuple(design.metrics[name]), list(_groups(design, name))
        for cell in found:
            keys[name].append([])
            for group, members in groups:
                stopping = (cell.tol, cell.max_iter) if members[0].estimator else (0.0, 0)
                key = (cell.scenario.name, cell.ranks, *stopping, metrics, f"{group} {cell.caps}")
                keys[name][-1].append(key)
                cells[key].append(cell)
                methods[key].update((method.name, method) for method in members)

    order = {name: i for i, name in enumerate(REGISTRY)}
    tasks = {}
    for key, (first, *others) in cells.items():
        _, ranks, tol, max_iter, metrics, _ = key
        members = sorted(methods[key].values(), key=lambda method: order.get(method.name, 0))
        h0s = tuple(sorted({cell.h0 for cell in (first, *others)}))
        code = sources.digest(first.scenario.generator, members[0].function, metrics)
        tasks[key] = Task(
            first.scenario, seed, ranks, h0s, (*members,), tol, max_iter, metrics, code, first.caps
        )
    return {name: [[tasks[key] for key in cell] for cell in found] for name, found in keys.items()}


def _groups(design: Design, experiment: str) -> Iterator[tuple[str, list[Method]]]:
    """A family shares its work, unless each member has its own options, ranks or clock."""
    apart = kept_apart(design.cells[experiment][0].ranks, design.metrics[experiment])
    groups = defaultdict(list)
    for method in design.methods[experiment]:
        family = None if apart or method.declared else method.estimator
        groups[f"family {family.family.module}" if family else f"one {method.name}"].append(method)
    yield from groups.items()
