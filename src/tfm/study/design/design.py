"""A whole study file, expanded and checked.

`expand` turns a `Study` into a `Design`, and so finds the faults of the file before any job starts.
``tfm draw`` expands no grid for the experiments that it draws: it takes their arms from stored
results, and calls `add_outputs` and `add_published` itself. A *stem* is the name of a figure's or a
table's files, without their suffix.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from tfm.errors import InputError, suggest
from tfm.estimators.paper.variants import METHODS
from tfm.estimators.registry import ESTIMATORS, REGISTRY
from tfm.model.registry import GENERATORS
from tfm.report.tables import Table
from tfm.report.typeset import Typeset
from tfm.study.design import columns, grid
from tfm.study.design.arm import Arm, ShownNames, check_metric, named, option_columns
from tfm.study.design.bound_table import bound_table
from tfm.study.design.contrast import POPULATION, Contrast, expand_claim
from tfm.study.design.layout import check_board, resolve_figure, resolve_table
from tfm.study.design.method import Function, Method
from tfm.study.design.published import PublishedBox, match_published
from tfm.study.design.setting import Setting
from tfm.study.metrics.registry import METRICS
from tfm.study.spec.experiment import Experiment, Slope
from tfm.study.spec.fields import OWN
from tfm.study.spec.outputs import FigureEntry, TableEntry
from tfm.study.spec.published import read_published
from tfm.study.spec.study import OwnFunction, Study

# The names that a user's estimator cannot have. It may take that of any other built-in estimator,
# and then wins.
_RESERVED = {*METHODS, *(set(REGISTRY) - set(ESTIMATORS)), OWN, POPULATION}


@dataclass
class Design:
    """A study with its grids expanded, and its figures, tables and claims resolved.

    Attributes
    ----------
    path, study
        The study file, and what it says.
    settings, methods, metrics, bounds : dicts
        By experiment. ``bounds`` has the table of each experiment that asks for one.
    taken : set of str
        The columns that no option can have.
    figures, tables : dicts
        By stem, each resolved entry after the name of its experiment.
    claims : dict
        The contrasts of each claim, by its name.
    published : list of PublishedBox
    unmatched : int
        The number of published rows that belong to no setting.
    warnings : list of str
    labels : ShownNames
    """

    path: Path
    study: Study
    settings: dict[str, list[Setting]] = field(default_factory=dict)
    methods: dict[str, list[Method]] = field(default_factory=dict)
    metrics: dict[str, list[Function]] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    figures: dict[str, tuple[str, FigureEntry]] = field(default_factory=dict)
    tables: dict[str, tuple[str, TableEntry]] = field(default_factory=dict)
    bounds: dict[str, Table] = field(default_factory=dict)
    claims: dict[str, list[Contrast]] = field(default_factory=dict)
    published: list[PublishedBox] = field(default_factory=list)
    unmatched: int = 0
    warnings: list[str] = field(default_factory=list)
    labels: ShownNames = field(default_factory=ShownNames)

    def arms(self, experiment: str) -> list[Arm]:
        """List an experiment's arms: every method in the first setting, then in the next."""
        methods = [(m, option_columns(m, self.taken)) for m in self.methods[experiment]]
        return [
            Arm(number, setting.scenario, setting.columns, method, options, method.name)
            for number, setting in enumerate(self.settings[experiment])
            for method, options in methods
        ]

    def marks(self, stem: str) -> list[PublishedBox]:
        """List the published boxes that may be drawn in the figure with this stem.

        They are those of its experiment, metric and mode, if it is a figure that draws any.
        """
        experiment, figure = self.figures[stem]
        if not figure.published or figure.kind not in ("errors", "strengths"):
            return []
        shown = (experiment, figure.measure, figure.mode)
        return [
            box
            for box in self.published
            if (box.entry.experiment, box.entry.metric, box.entry.mode) == shown
        ]

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Raise any `ValueError` within as an `InputError` that names the file and this key."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.path}: {key}: {error}") from None

    def warn(self, key: str, messages: list[str]) -> None:
        """Add the messages to the design's warnings, each after the file and this key."""
        self.warnings += [f"{self.path}: {key}: {message}" for message in messages]


def expand(path: Path, study: Study, limit: int) -> Design:
    """Expand a study into its design, raising an `InputError` at the first fault in it.

    Parameters
    ----------
    path : Path
        The study file. Messages name it, and the published file is found from its folder.
    study : Study
        What the file says.
    limit : int
        The most settings that an experiment may have, not counting the values of h0.
    """
    design = Design(path, study, labels=labels_of(path, study))
    _add_grids(design, limit)
    arms_of = cache(design.arms)
    metrics = {name: [m.name for m in found] for name, found in design.metrics.items()}

    for name, experiment in study.experiments.items():
        for slope in experiment.slope or ():
            with design.at(f"experiments.{name}"):
                _check_slope(slope, arms_of(name), metrics[name])
        if experiment.figures or experiment.tables:
            add_outputs(design, name, arms_of(name), metrics[name])
    if study.published:
        add_published(design, {name: arms_of(name) for name in study.experiments}, metrics)
    for name, claim in study.claims.items():
        with design.at(f"claims.{name}"):
            design.claims[name], warnings = expand_claim(claim, arms_of, metrics)
        design.warn(f"claims.{name}", warnings)
    for stem, board in study.boards.items():
        with design.at(stem.replace("leaderboard_", "leaderboards.", 1)):
            other_boards = [other for other in study.boards if other != stem]
            if _is_taken(stem, [*design.figures, *design.tables, *other_boards]):
                raise InputError(f"a figure or another board is also named {stem}; rename one")
            check_board(board, study, arms_of, metrics)
    return design


def labels_of(path: Path, study: Study) -> ShownNames:
    """Gather the labels that a study gives its functions, refusing any that cannot be shown.

    Figures must be able to typeset a label, and no other function of its kind may be called that.
    """
    return ShownNames(
        estimators=_check_labels(study.estimators, REGISTRY, f"{path}: estimators"),
        generators=_check_labels(study.generators, (), f"{path}: generators"),
        metrics=_check_labels(study.metrics, (), f"{path}: metrics"),
    )


def ranking_metric(metric: str, chosen_ranks: bool) -> str:
    """Return the metric by which a leaderboard ranks: "trace_error" for "error" at chosen ranks.

    The error is 0 for any space within the true one or around it, so it cannot rank methods that
    choose their ranks. The trace error counts too few and too many. Any other metric is kept.
    """
    return "trace_error" if metric == "error" and chosen_ranks else metric


def add_outputs(design: Design, name: str, arms: list[Arm], metrics: list[str]) -> None:
    """Resolve the figures and tables of the experiment ``name``, and add them to the design.

    ``arms`` and ``metrics`` are those of the experiment.
    """
    experiment = design.study.experiments[name]
    described = [arm.columns for arm in arms]
    for label, figure in experiment.figures.items():
        stem, key = f"{name}_{label}", f"experiments.{name}.figures.{label}"
        with design.at(key):
            _refuse_taken_stem(stem, design.figures)
            design.figures[stem] = name, resolve_figure(figure, arms, metrics)
        design.warn(f"{key}.filter", columns.absent(figure.filter, described))
    bound_tables = [f"{other}_bounds" for other in design.bounds]
    for label, table in experiment.tables.items():
        stem, key = f"{name}_{label}", f"experiments.{name}.tables.{label}"
        with design.at(key):
            _refuse_taken_stem(stem, [*design.tables, *bound_tables])
            design.tables[stem] = name, resolve_table(table, arms, metrics)
        design.warn(f"{key}.filter", columns.absent(table.filter, described))


def add_published(
    design: Design, arms: Mapping[str, Sequence[Arm]], metrics: Mapping[str, Sequence[str]]
) -> None:
    """Read the study's published file, and add to the design the boxes that belong to ``arms``.

    ``arms`` and ``metrics`` are by experiment. The rows of the study's other experiments are passed
    over without a warning.
    """
    given = design.study.published or ""
    key = f"published = {given}"
    described = [arm.columns for found in arms.values() for arm in found]
    elsewhere = design.study.experiments.keys() - arms.keys()  # whose columns are not known here
    known = None if elsewhere else columns.names_in(described)
    with design.at(key):
        rows = read_published(design.path.parent / Path(given).expanduser(), known)
        rows = [row for row in rows if row.entry.experiment not in elsewhere]
        design.published, warnings = match_published(rows, arms, metrics)
    design.unmatched = len(rows) - len(design.published)
    design.warn(key, warnings)


def _add_grids(design: Design, limit: int) -> None:
    """Add the settings, methods, metrics and bound table of every experiment to the design."""
    study = design.study
    available = [Method.built_in(name) for name in REGISTRY if name not in study.estimators]
    for name, entry in study.estimators.items():
        with design.at(f"estimators.{name} = {entry.function}"):
            if name in _RESERVED:
                raise InputError("that name is taken by tfm; choose another")
            available += grid.expand_estimator(name, entry)
    for name, experiment in study.experiments.items():
        with design.at(f"experiments.{name}"):
            design.methods[name] = _methods_to_run(experiment, available)
            design.metrics[name] = _metrics_to_score(name, study)
            generator = _find_function(
                "generator", experiment.generator, study.generators, GENERATORS
            )
            design.settings[name] = grid.expand_experiment(name, experiment, generator, limit)
            if experiment.bounds:
                _add_bound_table(design, name)
        design.warn(f"experiments.{name}", _warnings_on_lags(experiment))
    design.taken = _taken_columns(design)


def _methods_to_run(experiment: Experiment, available: Sequence[Method]) -> list[Method]:
    """Look up an experiment's methods, refusing any that must choose its ranks and cannot."""
    methods = named("methods", experiment.methods, available)
    if not methods:
        raise InputError(f"methods = {experiment.methods} is no method at all; add one")
    for method in methods:
        if experiment.chooses_ranks and method.estimator and not method.estimator.choose_ranks:
            raise InputError(f"working_ranks = auto: {method.name} has no rule for ranks; drop it")
    return methods


def _metrics_to_score(name: str, study: Study) -> list[Function]:
    """Look up the metrics of the experiment ``name``: the error, its own, and any that it implies.

    An experiment that chooses its ranks also scores "rank", and what a leaderboard then ranks by.
    """
    experiment = study.experiments[name]
    names = ["error", *experiment.metrics]
    if experiment.chooses_ranks:
        names.append("rank")
        if any(board.metric == "error" and board.covers(name) for board in study.boards.values()):
            ranked = ranking_metric("error", chosen_ranks=True)
            if ranked in study.metrics:
                raise InputError(
                    f"the leaderboard needs tfm's own {ranked} here; rename your metric"
                )
            names.append(ranked)
    return [_find_function("metrics", n, study.metrics, METRICS) for n in dict.fromkeys(names)]


def _find_function(
    key: str, name: str, own: Mapping[str, OwnFunction], built_in: Mapping[str, object]
) -> Function:
    """Look up a metric or a generator by name, among the study's own first and then the built-in.

    ``key`` is where the study file gives the name, for a message.
    """
    if name not in own:
        if name not in built_in:
            raise InputError(f"{key} = {name}: is not declared; {suggest(name, [*own, *built_in])}")
        return Function(name, name)
    if name in ("error", "paper"):
        raise InputError(f"{key} = {name}: that name is taken by tfm; choose another")
    entry = own[name]
    function = Function(name, entry.function, entry.timeout, entry.watch)
    if not function.is_own:
        raise InputError(f'{key} = {name}: write its function as "file.py:function"')
    return function


def _add_bound_table(design: Design, name: str) -> None:
    """Add the table of sample-size bounds of the experiment ``name`` to the design."""
    if _is_taken(name, design.bounds):
        raise InputError("another experiment with bounds has this name, but for case; rename one")
    design.bounds[name] = bound_table(design.settings[name], design.study.experiments[name].bounds)


def _warnings_on_lags(experiment: Experiment) -> list[str]:
    """Return a warning if the largest h0 exceeds the T/4 that the paper's theorems allow."""
    if not experiment.T:  # a generator of the user's, whose T is not known
        return []
    h0, T = max(experiment.h0), min(experiment.T)
    if h0 <= T / 4:
        return []
    return [f"h0 = {h0} exceeds T/4 at T = {T}, which is outside the paper's theory"]


def _taken_columns(design: Design) -> set[str]:
    """Return the columns of all the settings and metrics, refusing a metric named like another."""
    described = [setting.columns for found in design.settings.values() for setting in found]
    taken = {*columns.names_in(described), "T", "lam", "dims", "ranks"}
    metrics = {metric.name for found in design.metrics.values() for metric in found} - {"error"}
    clashes = metrics & (taken | columns.TAKEN)
    if clashes:
        raise InputError(
            f"{design.path}: metrics.{min(clashes)}: another column has that name; rename one"
        )
    return taken | metrics


def _check_slope(slope: Slope, arms: list[Arm], metrics: list[str]) -> None:
    """Refuse a slope unless its metric and mode exist, and its column is positive and varies."""
    check_metric(slope.metric, slope.mode, arms, metrics)
    described = [arm.columns for arm in arms]
    columns.check_positive("slope", slope.against, described)
    if len(columns.levels(described, [slope.against])) < 2:
        raise InputError(f"slope = {slope.against}: has one value; give it a grid")


def _check_labels(
    entries: Mapping[str, OwnFunction], built_in: Iterable[str], where: str
) -> dict[str, str]:
    """Return the entries' labels by name, refusing one that is ambiguous or cannot be typeset.

    A label must also differ from the ``built_in`` names. ``where`` starts a message.
    """
    labels = {name: entry.label for name, entry in entries.items() if entry.label}
    shown = [labels.get(name, name) for name in {*built_in, *entries}]
    for name, label in labels.items():
        try:
            Typeset(label).check()
            if shown.count(label) > 1:
                raise InputError("another is called that too; choose another label")
        except ValueError as error:
            raise InputError(f"{where}.{name}.label = {label}: {error}") from None
    return labels


def _refuse_taken_stem(stem: str, others: Iterable[str]) -> None:
    """Refuse a file's stem that is among the others, in any mix of upper and lower case."""
    if _is_taken(stem, others):
        raise InputError(f"another is also named {stem}, but for case; rename one")


def _is_taken(name: str, others: Iterable[str]) -> bool:
    """Tell whether a name is among the others, ignoring case as some file systems do."""
    return name.casefold() in {other.casefold() for other in others}
