"""From a study file to its cases, figures, tables and claims, each checked."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from tfm.errors import InputError, suggest
from tfm.study import columns, own
from tfm.study.bound_table import bound_table
from tfm.study.cases import Case, cells_of, expand, theory_warnings
from tfm.study.contrasts import Contrast, expand_claim
from tfm.study.digests import estimator_digest
from tfm.study.layout import resolve_figure
from tfm.study.methods import BUILT_IN, RESERVED, resolve_methods
from tfm.study.schema import Experiment, Figure, Study
from tfm.study.settings import Settings, find_study
from tfm.study.yamlfile import read_yaml, validate
from tfm.tables import Table


@dataclass
class Resolved:
    """A whole study file, whichever of its experiments are ``selected``."""

    path: Path
    study: Study
    selected: list[str] = field(default_factory=list)
    digests: dict[str, str] = field(default_factory=dict)  # by estimator
    cases: dict[str, list[Case]] = field(default_factory=dict)  # by experiment
    figures: dict[str, tuple[str, Figure]] = field(default_factory=dict)  # by file stem
    bounds: dict[str, Table] = field(default_factory=dict)  # by experiment
    claims: dict[str, list[Contrast]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Put the file and the key before the message of any refusal."""
        try:
            yield
        except ValueError as error:
            raise InputError(f"{self.path}: {key}: {error}") from None

    def warn(self, key: str, messages: list[str]) -> None:
        self.warnings += [f"{self.path}: {key}: {message}" for message in messages]


def resolve(settings: Settings, run_estimators: bool = True) -> Resolved:
    """With ``run_estimators`` the users' modules are imported, to see that they load."""
    path = find_study(settings.study)
    study = validate(Study, read_yaml(path), path)
    resolved = Resolved(path, study)

    for name in settings.experiments or ():
        if name not in study.experiments:
            raise InputError(
                f"experiments = {name}: {path} has no such experiment; "
                + suggest(name, study.experiments)
            )
    resolved.selected = [n for n in study.experiments if n in (settings.experiments or [n])]

    for name, reference in study.estimators.items():
        with resolved.at(f"estimators.{name} = {reference}"):
            if name in RESERVED:
                raise InputError("that name is taken by tfm; choose another")
            resolved.digests[name] = estimator_digest(reference, path.parent)
            if run_estimators:
                own.load(reference, path.parent)
    for name, experiment in study.experiments.items():
        _add_experiment(resolved, name, experiment, settings)
    for name, claim in study.claims.items():
        with resolved.at(f"claims.{name}"):
            resolved.claims[name], warnings = expand_claim(claim, resolved.cases)
        resolved.warn(f"claims.{name}", warnings)
    return resolved


def _add_experiment(
    resolved: Resolved, name: str, experiment: Experiment, limits: Settings
) -> None:
    key = f"experiments.{name}"
    with resolved.at(key):
        available = [*BUILT_IN, *resolved.study.estimators]
        methods = resolve_methods("methods", experiment.methods, available)
        if not methods:
            raise InputError(f"methods = {experiment.methods} is no method at all; add one")
        cases = resolved.cases[name] = expand(name, experiment, methods, limits)
        cells = cells_of(cases)
        if experiment.slope:
            columns.check_positive("slope", experiment.slope, cells)
            if len(columns.levels(cells, [experiment.slope])) < 2:
                raise InputError(f"slope = {experiment.slope}: has one value; give it a grid")
    resolved.warn(key, list(theory_warnings(experiment)))
    if experiment.bounds:
        with resolved.at(f"{key}.bounds"):
            resolved.bounds[name] = bound_table(cases, experiment.bounds)

    for label, figure in experiment.figures.items():
        stem = f"{name}_{label}"
        with resolved.at(f"{key}.figures.{label}"):
            if stem.casefold() in {other.casefold() for other in resolved.figures}:
                raise InputError(f"another figure is also named {stem}, but for case; rename one")
            resolved.figures[stem] = name, resolve_figure(figure, cells, methods)
        resolved.warn(f"{key}.figures.{label}.filter", columns.absent(figure.filter, cells))
