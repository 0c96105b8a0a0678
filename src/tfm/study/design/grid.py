"""Expanding the grids of a study file into methods and settings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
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

# These limits are choices. Past them, a typing mistake is likelier than a study, and expanding it
# would take minutes.
MAX_FACTORS = 10_000
MAX_MODES = 16
MAX_METHODS = 1000  # of one estimator

_MAX_LAM = 1e50  # a choice: the fourth powers of such data are still well within a float's range

# The grids of the fit. h0 is not among them: its values share a job, so they count as one.
_FITTING_GRIDS = ("working_ranks", "tol", "max_iter")

Grids = Mapping[str, Sequence[Any]]


def points(grids: Grids) -> Iterator[dict[str, Any]]:
    """Yield every combination of one value from each grid, with the last key running fastest.

    >>> list(points({"T": [16], "h0": [1, 2]}))
    [{'T': 16, 'h0': 1}, {'T': 16, 'h0': 2}]
    """
    for values in product(*grids.values()):
        yield dict(zip(grids, values, strict=True))


def expand_estimator(name: str, entry: OwnEstimator) -> list[Method]:
    """Check an entry under ``estimators``, and make a method for each combination of its options.

    A method's name has the options that take several values, as in tuned(tau=1).
    """
    function = Function(name, entry.function, entry.timeout, entry.watch)
    if not function.is_own:
        _check_built_in_entry(entry)
    count = math.prod(len(values) for values in entry.options.values())
    if count > MAX_METHODS:
        raise InputError(f"its options make {count} methods, past the limit of {MAX_METHODS}")
    varying = [key for key, values in entry.options.items() if len(values) > 1]
    methods = {}
    for options in points(entry.options):
        full_name = method_name(name, {key: value_of(options[key]) for key in varying})
        method = Method(full_name, function, options, declared=True, fill=entry.fill)
        if method.estimator:
            method.estimator.check_options(options)
        methods[full_name] = method
    return list(methods.values())


def _check_built_in_entry(entry: OwnEstimator) -> None:
    """Refuse an entry whose function is no built-in estimator, or whose keys do not suit it."""
    if entry.function not in REGISTRY:
        raise InputError(
            'write it as "file.py:function" or "module:function", or name a built-in estimator; '
            + suggest(entry.function, REGISTRY)
        )
    for key in ("timeout", "watch"):
        if getattr(entry, key):
            raise InputError(f"{key} is for your own functions; remove it")
    if entry.fill == "none" and not REGISTRY[entry.function].takes_gaps:
        raise InputError(f"fill = none: {entry.function} needs every cell; use mean or impute")


def expand_experiment(
    name: str, experiment: Experiment, generator: Function, limit: int
) -> list[Setting]:
    """List an experiment's distinct settings: one for each combination of its grids' values.

    Parameters
    ----------
    name : str
        The experiment's name.
    experiment : Experiment
    generator : Function
        The one that the experiment names.
    limit : int
        The most combinations that its grids may have, not counting those of h0.

    Returns
    -------
    list of Setting
        The data's grids run slowest, then those of the fit, and h0 fastest, from its least value.
    """
    built_in = generator.source == DEFAULT_GENERATOR
    data = _grids_of(experiment, ModelKeys.model_fields) if built_in else experiment.parameters
    fitting = _grids_of(experiment, _FITTING_GRIDS)
    _refuse_too_many_settings(data, fitting, limit)
    if built_in and max(experiment.h0) >= min(experiment.T):
        raise InputError(
            f"h0 = {max(experiment.h0)} must be less than T = {min(experiment.T)}; "
            "lower h0 or raise T"
        )
    keywords = tuple(key for key in DEFAULTS if getattr(experiment, key))
    fits = list(points({**fitting, "h0": sorted(experiment.h0)}))
    settings: dict[object, Setting] = {}
    for point in points(data):
        scenario = _built_in_scenario(point) if built_in else Scenario(point, generator)
        caps = _check_ranks(experiment.max_ranks, scenario.model, "max_ranks")
        for fit in fits:
            setting = Setting(
                experiment=name,
                scenario=scenario,
                delta0=point["delta0"] if built_in else None,
                ranks=_working_ranks(fit["working_ranks"], scenario.model),
                tol=fit["tol"],
                max_iter=fit["max_iter"],
                h0=fit["h0"],
                caps=caps,
                keywords=keywords,
                center=experiment.center,
            )
            # Two points may spell one model, as psi = [0.2] and [0.2, 0.2] do. The first is kept.
            key = (scenario.name, setting.ranks, setting.tol, setting.max_iter, setting.h0)
            settings.setdefault(key, setting)
    return list(settings.values())


def _grids_of(experiment: Experiment, keys: Iterable[str]) -> Grids:
    """Return the experiment's grid for each key, with [None] for a key that it does not give."""
    return {key: getattr(experiment, key) or [None] for key in keys}


def _refuse_too_many_settings(data: Grids, fitting: Grids, limit: int) -> None:
    """Refuse grids that have more than ``limit`` combinations, naming those that multiply."""
    sizes = [(key, len(grid)) for key, grid in (*data.items(), *fitting.items())]
    count = math.prod(size for _, size in sizes)
    if count > limit:
        listing = " × ".join(f"{size} {key}" for key, size in sizes if size > 1)
        raise InputError(
            f"its grids make {count} settings ({listing}), past the limit of {limit} jobs; "
            "shorten them, or raise max_jobs"
        )


def _working_ranks(given: Any, model: Model | None) -> Ranks:
    """Return the ranks to fit: "auto" or those given, else the model's, else None."""
    if given == "auto":
        return "auto"
    if given is None and model:
        return model.ranks
    return _check_ranks(given, model, "working_ranks")


def _check_ranks(
    ranks: Sequence[int] | None, model: Model | None, name: str
) -> tuple[int, ...] | None:
    """Return any given ranks as a tuple, checked against the model's dims if there is a model."""
    if ranks is None:
        return None
    if model is None:
        return tuple(ranks)
    return check_core(ranks, model.dims, name)


def _built_in_scenario(point: dict[str, Any]) -> Scenario:
    """Make the scenario of the `tfm.Model` that one value for each of `ModelKeys` describes."""
    dims, ranks = point["dims"], point["ranks"]
    if len(dims) > MAX_MODES:
        raise InputError(f"dims = {dims} has more than the limit of {MAX_MODES} modes; merge some")
    if math.prod(ranks) > MAX_FACTORS:
        raise InputError(f"ranks = {ranks} is past the limit of {MAX_FACTORS} factors; lower it")
    lam = point["lam"]
    if lam is None:
        lam = math.prod(dims) ** ((1 - point["delta0"]) / 2)  # λ² = d^(1−δ₀)
        lam = float(f"{lam:.12g}")  # so that the random stream does not hang on the last bit of pow
    if lam > _MAX_LAM:
        raise InputError(f"lam = {lam} is past the limit of 1e50; lower it")
    if len(point["psi"]) not in (1, len(dims)):
        raise InputError(
            f"psi = {point['psi']} must be one value, or one for each of {len(dims)} modes; "
            f"for a grid write {[[psi] for psi in point['psi']]}"
        )
    model = Model(
        dims,
        ranks,
        [factor.process() for factor in point["factors"]],
        T=point["T"],
        lam=lam,
        psi=point["psi"],
        noise=point["noise"],
        df=point["df"],
        **{key: point[key] for key in DEFAULTS if point[key] is not None},
    )
    return Scenario(dict(parameters_of(model, fixed_loadings=point["loadings"] == "fixed")))
