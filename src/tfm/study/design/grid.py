"""Expanding the grids of a study file into methods and settings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from tfm.errors import InputError, suggest
from tfm.estimators.registry import REGISTRY
from tfm.model.keywords import DEFAULTS
from tfm.model.model import Model, check_core
from tfm.model.paper import parameters_of
from tfm.model.registry import DEFAULT_GENERATOR
from tfm.study.design.arm import method_name
from tfm.study.design.columns import value_of
from tfm.study.design.method import Function, Method
from tfm.study.design.scenario import Ranks, Scenario
from tfm.study.design.setting import Setting
from tfm.study.spec.experiment import Experiment
from tfm.study.spec.model import ModelKeys
from tfm.study.spec.study import OwnEstimator

# Past these, a typing mistake is likelier than a study, and expanding it would take minutes.
MAX_FACTORS, MAX_MODES, MAX_METHODS = 10_000, 16, 1000

Grids = Mapping[str, Sequence[Any]]


def points(grids: Grids) -> Iterator[dict[str, Any]]:
    """The last key runs fastest."""
    return (dict(zip(grids, values, strict=True)) for values in product(*grids.values()))


def expand_estimator(name: str, entry: OwnEstimator) -> list[Method]:
    function = Function(name, entry.function, entry.timeout, entry.watch)
    if not function.is_own and function.source not in REGISTRY:
        raise InputError(
            'write it as "file.py:function" or "module:function", or name a built-in estimator; '
            + suggest(function.source, REGISTRY)
        )
    for key in ("timeout", "watch"):
        if not function.is_own and getattr(entry, key):
            raise InputError(f"{key} is for your own functions; remove it")
    if not function.is_own and entry.fill == "none" and not REGISTRY[function.source].takes_gaps:
        raise InputError(f"fill = none: {function.source} needs every cell; use mean or impute")
    if (count := math.prod(map(len, entry.options.values()))) > MAX_METHODS:
        raise InputError(f"its options make {count} methods, past the limit of {MAX_METHODS}")
    methods = {}
    for options in points(entry.options):
        varying = {k: value_of(v) for k, v in options.items() if len(entry.options[k]) > 1}
        method = Method(method_name(name, varying), function, options, True, entry.fill)
        if method.estimator:
            method.estimator.check_options(options)
        methods[method.name] = method
    return list(methods.values())


def expand_experiment(
    name: str, experiment: Experiment, generator: Function, limit: int
) -> list[Setting]:
    built_in = generator.source == DEFAULT_GENERATOR
    data: Grids = experiment.parameters
    if built_in:
        data = {key: getattr(experiment, key) or [None] for key in ModelKeys.model_fields}
    fitting = {k: getattr(experiment, k) or [None] for k in ("working_ranks", "tol", "max_iter")}
    sizes = [(key, len(grid)) for key, grid in (*data.items(), *fitting.items())]
    if (count := math.prod(size for _, size in sizes)) > limit:
        listing = " × ".join(f"{size} {key}" for key, size in sizes if size > 1)
        raise InputError(
            f"its grids make {count} settings ({listing}), past the limit of {limit} jobs; "
            "shorten them, or raise max_jobs"
        )
    if built_in and max(experiment.h0) >= min(experiment.T):
        raise InputError(
            f"h0 = {max(experiment.h0)} must be less than T = {min(experiment.T)}; "
            "lower h0 or raise T"
        )
    settings: dict[object, Setting] = {}
    used = tuple(key for key in DEFAULTS if getattr(experiment, key))
    for point in points(data):
        scenario = _built_in_scenario(point) if built_in else Scenario(point, generator)
        caps = _checked(experiment.max_ranks, scenario.model, "max_ranks")
        delta0 = point["delta0"] if built_in else None
        for (given, tol, cap), h0 in product(product(*fitting.values()), sorted(experiment.h0)):
            ranks = _working_ranks(given, scenario.model)
            setting = Setting(
                name, scenario, delta0, ranks, tol, cap, h0, caps, used, experiment.center
            )
            settings.setdefault((scenario.name, ranks, tol, cap, h0), setting)
    return list(settings.values())


def _working_ranks(given: Any, model: Model | None) -> Ranks:
    if given == "auto":
        return "auto"
    return _checked(given or (model and model.ranks), model, "working_ranks")


def _checked(ranks: Any, model: Model | None, name: str) -> tuple[int, ...] | None:
    return check_core(ranks, model.dims, name) if ranks and model else ranks and tuple(ranks)


def _built_in_scenario(point: dict[str, Any]) -> Scenario:
    options = {k: value for k, value in point.items() if value is not None or k not in DEFAULTS}
    dims, ranks, lam, delta0 = (options.pop(key) for key in ("dims", "ranks", "lam", "delta0"))
    if len(dims) > MAX_MODES:
        raise InputError(f"dims = {dims} has more than the limit of {MAX_MODES} modes; merge some")
    if math.prod(ranks) > MAX_FACTORS:
        raise InputError(f"ranks = {ranks} is past the limit of {MAX_FACTORS} factors; lower it")
    if lam is None:  # rounded, so that the random stream does not hang on the last bit of pow
        lam = float(f"{math.prod(dims) ** ((1 - delta0) / 2):.12g}")
    if lam > 1e50:
        raise InputError(f"lam = {lam} is past the limit of 1e50; lower it")
    if len(point["psi"]) not in (1, len(dims)):
        raise InputError(
            f"psi = {point['psi']} must be one value, or one for each of {len(dims)} modes; "
            f"for a grid write {[[psi] for psi in point['psi']]}"
        )
    factors = [factor.process() for factor in options.pop("factors")]
    fixed = options.pop("loadings") == "fixed"
    return Scenario(dict(parameters_of(Model(dims, ranks, factors, lam=lam, **options), fixed)))
