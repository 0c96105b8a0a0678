"""The parts of reference.md that `make site` takes from the code."""

import inspect
import subprocess
import sys

import tfm
from tfm.cli.app import app
from tfm.estimators.registry import REGISTRY

INTERNAL = "correlations, respond, sample, stationary_states"  # members of Model and ARMA


def rst(*directives):
    return "```{eval-rst}\n" + "\n\n".join(directives) + "\n```\n"


def python():
    def entry(name):
        value = getattr(tfm, name)
        if inspect.isclass(value):
            signature = "" if name in ("ARMA", "Model") else "()"  # users make no other
            return (
                f".. autoclass:: {name}{signature}\n   :members:\n   :undoc-members:\n"
                f"   :exclude-members: {INTERNAL}"
            )
        if callable(value):
            return f".. autofunction:: {name}"
        return f".. data:: {name}\n\n   {', '.join(value)}"

    functions_first = sorted(tfm.__all__, key=lambda name: name[0].isupper())
    return rst(".. currentmodule:: tfm", *map(entry, functions_first))


def command():
    def text(name):
        words = [sys.executable, "-m", "tfm", name, "--help"]
        return subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout

    names = (each.callback.__name__ for each in app.registered_commands)
    return "".join(f"### tfm {name}\n\n```text\n{text(name)}```\n\n" for name in names)


def docstrings(titles):
    """Of the modules of tfm with these titles."""
    return "".join(
        f"### {title}\n\n{rst(f'.. automodule:: tfm.{module}')}\n"
        for title, module in titles.items()
    )


def estimators():
    field = {
        name: estimator.family.module.removeprefix("tfm.")
        for name, estimator in REGISTRY.items()
        if ".field." in estimator.family.module
    }
    ours = {"dTOPUP": "debiased", "wTOPUP and wUP": "whitening", "adaptive": "adaptive"}
    return docstrings(
        {"From the literature": "estimators.field", "The ratio": "estimators.field.ratio"}
        | field
        | {title: f"estimators.ours.{module}" for title, module in ours.items()}
        | {"The guard": "estimators.ours.guard"}
    )


PARTS = {
    "python": python,
    "bounds": lambda: rst(".. automodule:: tfm.model.bounds\n   :members:"),
    "command": command,
    "estimators": estimators,
    "checks": lambda: docstrings(
        {"Warnings": "inference.advice", "The model of the residuals": "solver.serial.pooled"}
    ),
    "columns": lambda: docstrings(
        {
            "summary.csv": "study.analysis.summary",
            "published.csv": "study.analysis.published",
            "claims.csv": "study.analysis.claims",
            "slopes.csv": "study.analysis.slopes",
            "leaderboard.csv": "study.analysis.leaderboard",
        }
    ),
    "module": lambda: rst(".. automodule:: tfm.study.run.workflow.loading"),
}
