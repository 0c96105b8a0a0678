"""Completing and checking the entry of a figure, a table or a leaderboard before any job starts.

A column of the results has a *place* if it makes the rows, the columns, an axis or the colours.
Every column that varies must get one, so that no box or cell ever pools different settings. An
entry is *resolved* once they all have, and its defaults are filled in.
"""

from collections.abc import Callable, Mapping, Sequence

from tfm.errors import InputError, suggest
from tfm.estimators.registry import REGISTRY
from tfm.study.design import columns
from tfm.study.design.arm import Arm, check_metric, keep, methods_of, named, place
from tfm.study.design.columns import Columns
from tfm.study.design.method import Method
from tfm.study.metrics.registry import METRICS
from tfm.study.spec.outputs import FigureEntry, Selection, TableEntry
from tfm.study.spec.study import Leaderboard, Study

MAX_PANELS = 100  # in one figure: a choice, past which nobody could read it

SHAPES = ("dims", "ranks", "working_ranks")  # text, which goes on an axis in its own order

# The default column on each axis. A kind of figure that is not listed has no such axis to choose.
_DEFAULT_X = {"strengths": "h0", "curve": "T", "phase": "d"}
_DEFAULT_Y = {"phase": "lam"}

_BOUNDED = ("iTIPUP", "iTOPUP", "TIPUP-iTOPUP")  # the methods with a sample-size bound

# What some kinds of figure need among their methods, in the words of a message.
_NEEDS = {
    "trajectories": "two stages of one method",
    "strengths": "a TIPUP or TOPUP method",
    "sufficiency": " or ".join(_BOUNDED),
}


def select(entry: Selection, arms: Sequence[Arm], placed: Sequence[str | None]) -> list[Arm]:
    """Return the arms that a figure or a table shows, by setting and then in its order of methods.

    Parameters
    ----------
    entry : Selection
        Its ``methods`` and its ``filter`` choose the arms.
    arms : sequence of Arm
        All those of the experiment.
    placed : sequence of str or None
        The columns that have a place beside the entry's rows and columns, such as its axes.

    Returns
    -------
    list of Arm
        An option that has a place is part of their settings, as `place` describes.
    """
    methods = methods_of(arms)
    if entry.methods:
        methods = named("methods", entry.methods, methods)
    order = {method.name: i for i, method in enumerate(methods)}
    chosen = [arm for arm in keep(arms, entry.filter) if arm.method.name in order]
    chosen.sort(key=lambda arm: (arm.number, order[arm.method.name]))
    return place(chosen, [key for key in (*entry.rows, *entry.columns, *placed) if key])


def check_selection(entry: Selection, arms: Sequence[Arm], metrics: Sequence[str]) -> None:
    """Refuse an entry with an unknown column, metric or mode, or a filter that leaves no arm."""
    described = [arm.columns for arm in arms]
    for key in ("rows", "columns", "filter"):
        columns.check_names(key, getattr(entry, key), described)
    kept = keep(arms, entry.filter)
    if not kept:
        causes = columns.absent(entry.filter, described) or ["together its values match no setting"]
        raise InputError(f"filter: {'; '.join(causes)}")
    check_metric(entry.metric, entry.mode, kept, metrics)


def resolve_figure(figure: FigureEntry, arms: Sequence[Arm], metrics: Sequence[str]) -> FigureEntry:
    """Check a figure's entry, and return a copy with its methods, axes and panels filled in.

    Any column that varies and has no place goes to the figure's columns or rows. ``arms`` and
    ``metrics`` are those of its experiment.
    """
    check_selection(figure, arms, metrics)
    figure = figure.model_copy(update={"methods": _methods_to_show(figure, arms)})
    described = [arm.columns for arm in select(figure, arms, ())]
    x, y = _resolve_axes(figure, described)
    _check_figure_keys(figure, described)
    figure = figure.model_copy(update={"x": x, "y": y})

    shown = select(figure, arms, (x, y, figure.colour))
    if figure.theory or figure.kind == "sufficiency":
        _require_theory(shown)
    rows, across = _arrange_panels(figure, shown)
    _refuse_too_many_panels(rows, across, shown)
    return figure.model_copy(update={"rows": rows, "columns": across})


def resolve_table(table: TableEntry, arms: Sequence[Arm], metrics: Sequence[str]) -> TableEntry:
    """Check a table's entry, and return a copy with its rows and columns filled in.

    The methods go across unless they have a place. Any other column that varies and has no place
    goes down. ``arms`` and ``metrics`` are those of its experiment.
    """
    check_selection(table, arms, metrics)
    shown = select(table, arms, ())
    if not shown:
        raise InputError(f"methods = {table.methods} leaves nothing to show; add one")
    method_has_place = "method" in table.rows + table.columns
    if not table.show_method and (method_has_place or len(methods_of(shown)) > 1):
        raise InputError(
            "show_method: false needs a table of one method, and `method` in neither rows nor "
            "columns; choose one with `methods`"
        )
    across = list(table.columns)
    if table.show_method and not method_has_place:
        across.append("method")
    unplaced = columns.unexplained([arm.setting for arm in shown], [*table.rows, *across])
    rows = [*table.rows, *unplaced]
    count = len(columns.levels((arm.columns for arm in shown), rows))
    for name, values in table.beside.items():
        if len(values) != count:
            raise InputError(
                f"beside.{name}: has {len(values)} values; give one for each of {count} rows"
            )
    return table.model_copy(update={"rows": rows, "columns": across})


def check_board(
    board: Leaderboard,
    study: Study,
    arms_of: Callable[[str], list[Arm]],
    metrics: Mapping[str, list[str]],
) -> None:
    """Refuse a leaderboard with an unknown experiment, a metric that cannot rank, or wrong groups.

    ``arms_of`` gives an experiment's arms, and ``metrics`` has the metrics of every experiment.
    """
    ranked = board.experiments or list(metrics)
    # A user's metric may have the name of a built-in one, and then nothing is known of it.
    built_in = None if board.metric in study.metrics else METRICS.get(board.metric)
    mode = 1 if board.mode == "all" else board.mode
    for name in ranked:
        if name not in metrics:
            raise InputError(f"experiments = {name}: no such one; {suggest(name, metrics)}")
        if built_in and built_in.best != "least":
            raise InputError(f"metric = {board.metric}: is no loss, so it ranks nothing")
        check_metric(board.metric, mode, arms_of(name), metrics[name])
    if built_in and built_in.name == "wrong_rank" and board.statistic != "mean":
        raise InputError("metric = wrong_rank: is 0 or 1, so add `statistic: mean`")
    grouped = [name for names in board.groups.values() for name in names]
    for name in grouped:
        if name not in ranked or grouped.count(name) > 1:
            raise InputError(
                f"groups: {name} must be among the board's experiments, and in one group"
            )


def chains(methods: Sequence[Method]) -> list[list[str]]:
    """Group built-in methods into chains, in which each carries on from the one before it.

    A chain has at least two of the methods, and is not part of a longer chain.

    >>> chains([Method.built_in(name) for name in ("iTIPUP", "TIPUP", "1TIPUP", "TOPUP")])
    [['TIPUP', '1TIPUP', 'iTIPUP']]
    """
    names = [method.name for method in methods if method.estimator and not method.declared]
    runs = []
    for last in names:
        runs.append([name for name in _stages_up_to(last) if name in names])

    def is_within_another(run: list[str]) -> bool:
        return any(set(run) < set(other) for other in runs)

    return [run for run in runs if len(run) > 1 and not is_within_another(run)]


def has_strength(method: Method) -> bool:
    """Tell whether the method estimates one of the paper's signal strengths."""
    return method.estimator is not None and method.estimator.operator != "UP"


def _stages_up_to(name: str) -> list[str]:
    """List the built-in estimators from which this one carries on, from the start up to itself."""
    earlier = REGISTRY[name].after
    return [*_stages_up_to(earlier), name] if earlier else [name]


def _methods_to_show(figure: FigureEntry, arms: Sequence[Arm]) -> list[str]:
    """Name the methods that the figure asks for and its kind can show, refusing if none is left."""
    available = methods_of(arms)
    asked = named("methods", figure.methods, available) if figure.methods else available
    passing_filter = methods_of(keep(arms, figure.filter))
    names = _suited_to_kind(figure, [method for method in asked if method in passing_filter])
    if not names:
        raise InputError(
            f"methods = {figure.methods or [m.name for m in available]}: kind {figure.kind} needs "
            f"{_NEEDS.get(figure.kind, 'a method')}; add it"
        )
    return names


def _suited_to_kind(figure: FigureEntry, methods: Sequence[Method]) -> list[str]:
    """Name those of the methods that this kind of figure can show, in the order to show them."""
    if figure.kind == "strengths":
        names = [method.name for method in methods if has_strength(method)]
        iterated = [name for name in names if name.startswith("i")]
        # Unless the entry names its methods, show only the iterated ones, as the paper does.
        return iterated if iterated and not figure.methods else names
    if figure.kind == "sufficiency":
        return [method.name for method in methods if method.name in _BOUNDED]
    if figure.kind == "trajectories":
        return list(dict.fromkeys(name for chain in chains(methods) for name in chain))
    return [method.name for method in methods]


def _resolve_axes(
    figure: FigureEntry, described: Sequence[Columns]
) -> tuple[str | None, str | None]:
    """Return the checked columns on the x and y axes, or None for an axis that the kind lacks."""
    kind = figure.kind
    for key, given, defaults in (("x", figure.x, _DEFAULT_X), ("y", figure.y, _DEFAULT_Y)):
        if given and kind not in defaults:
            raise InputError(f"{key} = {given}: kind {kind} has no {key}; remove it")
    x = figure.x or _DEFAULT_X.get(kind)
    y = figure.y or _DEFAULT_Y.get(kind)
    logarithmic = figure.log and kind in ("curve", "phase")
    for key, name in (("x", x), ("y", y)):
        if name is None:
            continue
        if logarithmic and name not in SHAPES:
            columns.check_positive(key, name, described)
        else:
            columns.check_names(key, [name], described)
    return x, y


def _check_figure_keys(figure: FigureEntry, described: Sequence[Columns]) -> None:
    """Refuse rows, columns, a colour or a metric that do not suit the figure's kind or its arms."""
    kind = figure.kind
    columns.check_names("rows", figure.rows, described)
    columns.check_names("columns", figure.columns, described)
    if figure.colour != "method":
        if kind not in ("errors", "curve", "sufficiency"):
            raise InputError(f"colour = {figure.colour}: kind {kind} has no colour; remove it")
        columns.check_names("colour", [figure.colour], described)
    if kind == "trajectories" and "method" in figure.rows + figure.columns:
        raise InputError("rows, columns = method: trajectories join the methods; remove it")
    if kind == "strengths" and figure.metric != "error":
        raise InputError(f"metric = {figure.metric}: kind strengths has no metric; remove it")


def _require_theory(arms: Sequence[Arm]) -> None:
    """Refuse arms whose data come from anything but a model that the paper's theory covers."""
    for arm in arms:
        model = arm.scenario.model
        if model is None or not model.as_in_paper:
            raise InputError("theory: the paper's theory does not cover this model; remove it")


def _arrange_panels(figure: FigureEntry, shown: Sequence[Arm]) -> tuple[list[str], list[str]]:
    """Return the columns that vary down and across the panels, with every unplaced one added.

    An unplaced column goes across if nothing does yet, and otherwise down. For trajectories it
    always goes down.
    """
    rows, across = list(figure.rows), list(figure.columns)
    lines_of_another_column = figure.kind in ("curve", "sufficiency") and figure.colour != "method"
    one_method_per_panel = figure.kind == "phase" or lines_of_another_column
    if one_method_per_panel and "method" not in (*rows, *across, figure.x, figure.y):
        across.append("method")
    placed = [key for key in (figure.x, figure.y, figure.colour, *rows, *across) if key]
    if figure.kind == "sufficiency":
        placed.append("T")  # which its horizontal axis always shows
    for key in columns.unexplained([arm.setting for arm in shown], placed):
        if across or figure.kind == "trajectories":
            rows.append(key)
        else:
            across.append(key)
    return rows, across


def _refuse_too_many_panels(rows: list[str], across: list[str], shown: Sequence[Arm]) -> None:
    described = [arm.columns for arm in shown]
    panels = len(columns.levels(described, rows)) * len(columns.levels(described, across))
    if panels > MAX_PANELS:
        raise InputError(
            f"{' × '.join(rows + across)} makes {panels} panels, past the limit of {MAX_PANELS}; "
            "add a filter, or write `figures: {}` for no figure"
        )
