import json
import re
import shlex
import sys
from dataclasses import asdict

from tfm.study.captions import caption
from tfm.study.digests import library_digest
from tfm.study.messages import closing, opening, plan_or_exit
from tfm.study.plan import ERRORS, STAMP

plan = plan_or_exit(config, workflow.is_main_process)

# Snakemake puts this path into shell commands as it is, and it may hold spaces.
sys.executable = shlex.quote(sys.executable)

ENVIRONMENT = "../../environment.yml"
TALLY = "results/report/tally.json"

OUTPUTS = [
    ERRORS,
    TALLY,
    *expand("results/{name}.csv", name=["summary", "claims", "slopes", "runtimes"]),
    "results/claims.md",
    *expand("results/report/{name}.html", name=["summary", "claims", "slopes", "provenance"]),
    *expand("figures/{name}.{kind}", name=plan.figures, kind=["png", "pdf"]),
    *expand("figures/claims.{kind}", kind=["png", "pdf"] if plan.claims else []),
    *expand("figures/{name}_bounds.{kind}", name=plan.bounds, kind=["csv", "tex", "md"]),
    *expand("results/report/{name}_bounds.html", name=plan.bounds),
]


def one_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def as_json(value):
    """A parameter that Snakemake tracks whole, and in which it looks for no wildcard."""
    return lambda wildcards: json.dumps(value)


def table_memory(wildcards, attempt):
    return plan.table_memory_mb(attempt)


wildcard_constraints:
    task=r"[\w.-]+/[0-9a-f]{16}",
    replicates=r"\d+-\d+",
    figure=one_of(plan.figures),
    experiment=one_of(plan.bounds),
