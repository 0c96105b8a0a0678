"""Fill reference.md from the code, for `make site`.

The page has two kinds of comment, which `filled` replaces. ``<!-- from tfm: fit, Fit -->`` stands
for the entries of those public names, and ``<!-- from the code: bounds -->`` for one of `PARTS`.
"""

import inspect
import re
import subprocess
import sys

import tfm
from tfm.cli.app import app
from tfm.estimators.registry import REGISTRY

NAMES = re.compile(r"<!-- from tfm: (.+?) -->")
PART = re.compile(r"<!-- from the code: (\w+) -->")

BUILT_BY_USERS = ("ARMA", "Model")  # the other classes are results, so their signature is hidden
INTERNAL = ("correlations", "respond", "sample", "stationary_states")  # members of Model and ARMA


def filled(page):
    """Return the text of reference.md with each comment replaced by what it stands for."""
    listed = [name for names in NAMES.findall(page) for name in names.split(", ")]
    left_out = sorted(set(tfm.__all__) - set(listed))
    if left_out:
        raise ValueError(
            f"docs/reference.md leaves out {', '.join(left_out)} of tfm.__all__; "
            "add each to the comment `<!-- from tfm: ... -->` of its task"
        )
    page = NAMES.sub(lambda comment: entries(comment[1].split(", ")), page)
    return PART.sub(lambda comment: PARTS[comment[1]](), page)


def rst(*directives):
    """Wrap directives of reStructuredText in a block that a Markdown page can hold."""
    return "```{eval-rst}\n" + "\n\n".join(directives) + "\n```\n"


def entries(names):
    """Return the Markdown block that documents these public names of tfm, in this order."""
    return rst(".. currentmodule:: tfm", *map(entry, names))


def entry(name):
    """Return the directive that documents a public class, function or tuple of names."""
    value = getattr(tfm, name)
    if inspect.isclass(value):
        signature = "" if name in BUILT_BY_USERS else "()"
        tuple_fields = getattr(value, "_fields", ())  # the class's docstring describes them
        hidden = ", ".join([*INTERNAL, *tuple_fields])
        return f".. autoclass:: {name}{signature}\n   :members:\n   :exclude-members: {hidden}"
    if callable(value):
        return f".. autofunction:: {name}"
    return f".. data:: {name}\n\n   {', '.join(value)}"


def command():
    """Return a Markdown section for each subcommand of tfm, with the text of its --help."""
    sections = []
    for subcommand in app.registered_commands:
        name = subcommand.callback.__name__
        words = [sys.executable, "-m", "tfm", name, "--help"]
        text = subprocess.run(words, check=True, capture_output=True, encoding="utf-8").stdout
        sections.append(f"### tfm {name}\n\n```text\n{text}```\n\n")
    return "".join(sections)


def docstrings(modules):
    """Return a Markdown section with each module's docstring, given {title: module within tfm}."""
    return "".join(
        f"### {title}\n\n{rst(f'.. automodule:: tfm.{module}')}\n"
        for title, module in modules.items()
    )


def estimators():
    """Return a Markdown section for each estimator that is not in the paper."""
    field = {
        name: estimator.family.module.removeprefix("tfm.")
        for name, estimator in REGISTRY.items()
        if ".field." in estimator.family.module
    }
    return docstrings(
        {
            "From the literature": "estimators.field",
            "The ratio": "estimators.field.ratio",
            **field,
            "dTOPUP": "estimators.ours.debiased",
            "wTOPUP and wUP": "estimators.ours.whitening",
            "adaptive": "estimators.ours.adaptive",
            "The guard": "estimators.ours.guard",
        }
    )


PARTS = {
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
