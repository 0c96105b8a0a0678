"""A whole study file, expanded and checked."""

from collections.abc import Callable, Iterator, Mapping, Sequence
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
from tfm.study.design.layout import resolve_figure, resolve_table
from tfm.study.design.method import Function, Method
from tfm.study.design.published import PublishedBox, match_published
from tfm.study.design.setting import Setting
from tfm.study.metrics.registry import METRICS
from tfm.study.spec.experiment import Experiment, Slope
from tfm.study.spec.fields import OWN
from tfm.study.spec.outputs import FigureEntry, TableEntry
from tfm.study.spec.published import read_published
from tfm.study.spec.study import Leaderboard, OwnFunction, Study

# A user's estimator may take the name of any other built-in one, and then wins.
_RESERVED = {*METHODS, *(set(REGISTRY) - set(ESTIMATORS)), OWN, POPULATION}


@dataclass
class Design:
    """The mappings are by experiment, but for ``figures`` and ``tables``, by file name,
    and ``claims``."""

    path: Path
    study: Study
    settings: dict[str, list[Setting]] = field(default_factory=dict)
    methods: dict[str, list[Method]] = field(default_factory=dict)
    metrics: dict[str, list[Function]] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)  # the columns that no option can have
    figures: dict[str, tuple[str, FigureEntry]] = field(default_factory=dict)
    tables: dict[str, tuple[str, TableEntry]] = field(default_factory=dict)
    bounds: dict[str, Table] = field(default_factory=dict)
    claims: dict[str, list[Contrast]] = field(default_factory=dict)
    published: list[PublishedBox] = field(default_factory=list)
    unmatched: int = 0  # the published rows that belong to no setting
    warnings: list[str] = field(default_factory=list)
    labels: ShownNames = field(default_factory=ShownNames)

    def arms(self, experiment: str) -> list[Arm]:
        methods = [(m, option_columns(m, self.taken)) for m in self.methods[experiment]]
        return [
            Arm(i, setting.scenario, setting.columns, method, options, method.name)
            for i, setting in enumerate(self.settings[experiment])
            for method, options in methods
        ]

    def marks(self, stem: str) -> list[PublishedBox]:
        """The published boxes that may stand in the figure with this file name."""
        experiment, figure = self.figures[stem]
        if not figure.published or figure.kind not in ("errors", "strengths"):
            return []
        shown = experiment, figure.measure, figure.mode
        return [
            b for b in self.published if (b.entry.experiment, b.entry.metric, b.entry.mode) == shown
        ]

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Put the file and the key before the message of any refusal."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.path}: {key}: {error}") from None

    def warn(self, key: str, messages: list[str]) -> None:
        self.warnings += [f"{self.path}: {key}: {message}" for message in messages]


def expand(path: Path, study: Study, limit: int) -> Design:
    """``limit`` is the most settings that an experiment may have."""
    design = Design(path, study, labels=labels_of(path, study))
    available = [Method.built_in(name) for name in REGISTRY if name not in study.estimators]
    for name, entry in study.estimators.items():
        with design.at(f"estimators.{name} = {entry.function}"):
            if name in _RESERVED:
                raise InputError("that name is taken by tfm; choose another")
            available += grid.expand_estimator(name, entry)
    for name, experiment in study.experiments.items():
        with design.at(f"experiments.{name}"):
            _add_settings(design, name, experiment, available, limit)

    design.taken = set(columns.names_in(c.columns for cs in design.settings.values() for c in cs))
    design.taken |= {"T", "lam", "dims", "ranks"}
    metrics = {name: [m.name for m in found] for name, found in design.metrics.items()}
    for metric in {metric for names in metrics.values() for metric in names} - {"error"}:
        if metric in design.taken | columns.TAKEN:
            raise InputError(f"{path}: metrics.{metric}: another column has that name; rename one")
        design.taken.add(metric)

    arms_of = cache(design.arms)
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
            others = [*design.figures, *design.tables, *(s for s in study.boards if s != stem)]
            if stem.casefold() in map(str.casefold, others):
                raise InputError(f"a figure or another board is also named {stem}; rename one")
            _check_board(board, study, arms_of, metrics)
    return design


def _check_board(
    board: Leaderboard,
    study: Study,
    arms_of: Callable[[str], list[Arm]],
    metrics: Mapping[str, list[str]],
) -> None:
    ranked = board.experiments or list(metrics)
    known = None if board.metric in study.metrics else METRICS.get(board.metric)
    for name in ranked:
        if name not in metrics:
            raise InputError(f"experiments = {name}: no such one; {suggest(name, metrics)}")
        if known and known.best != "least":
            raise InputError(f"metric = {board.metric}: is no loss, so it ranks nothing")
        mode = 1 if board.mode == "all" else board.mode
        check_metric(board.metric, mode, arms_of(name), metrics[name])
    if known and known.name == "wrong_rank" and board.statistic != "mean":
        raise InputError("metric = wrong_rank: is 0 or 1, so add `statistic: mean`")
    grouped = [name for names in board.groups.values() for name in names]
    for name in grouped:
        if name not in ranked or grouped.count(name) > 1:
            raise InputError(
                f"groups: {name} must be among the board's experiments, and in one group"
            )


def labels_of(path: Path, study: Study) -> ShownNames:
    sections = {}
    for section in ("estimators", "generators", "metrics"):
        entries = getattr(study, section)
        shown = {name: name for name in REGISTRY} if section == "estimators" else {}
        shown |= {name: entry.label or name for name, entry in entries.items()}
        sections[section] = {name: entry.label for name, entry in entries.items() if entry.label}
        for name, label in sections[section].items():
            try:
                Typeset(label).check()
                if list(shown.values()).count(label) > 1:
                    raise InputError("another is called that too; choose another label")
            except ValueError as error:
                raise InputError(f"{path}: {section}.{name}.label = {label}: {error}") from None
    return ShownNames(**sections)


def _add_settings(
    design: Design, name: str, experiment: Experiment, available: list[Method], limit: int
) -> None:
    study = design.study
    methods = design.methods[name] = named("methods", experiment.methods, available)
    if not methods:
        raise InputError(f"methods = {experiment.methods} is no method at all; add one")
    auto = "auto" in (experiment.working_ranks or ())
    for method in methods if auto else ():
        if method.estimator and not method.estimator.choose_ranks:
            raise InputError(f"working_ranks = auto: {method.name} has no rule for ranks; drop it")
    names = dict.fromkeys(["error", *experiment.metrics, *(["rank"] if auto else [])])
    if any(
        b.metric == "error" and name in (b.experiments or [name]) for b in study.boards.values()
    ):
        if (ranked := ranking_metric("error", auto)) in study.metrics and auto:
            raise InputError(f"the leaderboard needs tfm's own {ranked} here; rename your metric")
        names[ranked] = None
    design.metrics[name] = [_find("metrics", n, study.metrics, METRICS) for n in names]
    generator = _find("generator", experiment.generator, study.generators, GENERATORS)
    design.settings[name] = grid.expand_experiment(name, experiment, generator, limit)
    if experiment.bounds:
        if name.casefold() in map(str.casefold, design.bounds):
            raise InputError(
                "another experiment with bounds has this name, but for case; rename one"
            )
        design.bounds[name] = bound_table(design.settings[name], experiment.bounds)
    if experiment.T and (h0 := max(experiment.h0)) > (T := min(experiment.T)) / 4:
        message = f"h0 = {h0} exceeds T/4 at T = {T}, which is outside the paper's theory"
        design.warn(f"experiments.{name}", [message])


def ranking_metric(metric: str, chosen_ranks: bool) -> str:
    """The error is 0 for any space within the true one or around it, so it cannot rank methods that
    choose their ranks. The trace error counts too few and too many."""
    return "trace_error" if metric == "error" and chosen_ranks else metric


def _find(
    key: str, name: str, own: Mapping[str, OwnFunction], built_in: Mapping[str, object]
) -> Function:
    if name not in own:
        if name not in built_in:
            raise InputError(f"{key} = {name}: is not declared; {suggest(name, [*own, *built_in])}")
        return Function(name, name)
    function = Function(name, own[name].function, own[name].timeout, own[name].watch)
    if name in ("error", "paper"):
        raise InputError(f"{key} = {name}: that name is taken by tfm; choose another")
    if not function.is_own:
        raise InputError(f'{key} = {name}: write its function as "file.py:function"')
    return function


def add_outputs(design: Design, name: str, arms: list[Arm], metrics: list[str]) -> None:
    """The figures and tables of an experiment, for these arms and metrics."""
    experiment, described = design.study.experiments[name], [arm.columns for arm in arms]
    for section in ("figures", "tables"):
        for label, entry in getattr(experiment, section).items():
            stem, key = f"{name}_{label}", f"experiments.{name}.{section}.{label}"
            others = [*design.figures] if section == "figures" else [*design.tables]
            others += [f"{other}_bounds" for other in design.bounds if section == "tables"]
            with design.at(key):
                if stem.casefold() in {other.casefold() for other in others}:
                    raise InputError(f"another is also named {stem}, but for case; rename one")
                if isinstance(entry, FigureEntry):
                    design.figures[stem] = name, resolve_figure(entry, arms, metrics)
                else:
                    design.tables[stem] = name, resolve_table(entry, arms, metrics)
            design.warn(f"{key}.filter", columns.absent(entry.filter, described))


def add_published(
    design: Design, arms: Mapping[str, Sequence[Arm]], metrics: Mapping[str, Sequence[str]]
) -> None:
    """Read the study's published file, and keep its rows for the experiments in ``arms``."""
    given = design.study.published or ""
    described = [arm.columns for found in arms.values() for arm in found]
    elsewhere = design.study.experiments.keys() - arms.keys()  # whose columns are not known here
    known = None if elsewhere else columns.names_in(described)
    with design.at(key := f"published = {given}"):
        rows = read_published(design.path.parent / Path(given).expanduser(), known)
        rows = [row for row in rows if row.entry.experiment not in elsewhere]
        design.published, warnings = match_published(rows, arms, metrics)
    design.unmatched = len(rows) - len(design.published)
    design.warn(key, warnings)


def _check_slope(slope: Slope, arms: list[Arm], metrics: list[str]) -> None:
    check_metric(slope.metric, slope.mode, arms, metrics)
    described = [arm.columns for arm in arms]
    columns.check_positive("slope", slope.against, described)
    if len(columns.levels(described, [slope.against])) < 2:
        raise InputError(f"slope = {slope.against}: has one value; give it a grid")
