"""What the Snakefile does as it loads.

The workflow can be a module of your own. Its ``config`` then holds all its run settings, and it has
no progress bar or closing lines::

    from tfm import bundle

    module study:
        snakefile: str(bundle.root() / "Snakefile")
        config: {"study": "my-study.yaml", "replicates": 20}

    use rule * from study as study_*

Run that with ``--rerun-triggers mtime params input``, as ``tfm run`` does; otherwise reinstalling
tfm repeats every simulation. For a second study, give another module a ``folder``, and write ``use
rule * from other exclude simulate as other_*``. A ``prefix`` works too, but failed calls are then
tried again only if you force their blocks. On a cluster, each job of a module expands the study
anew, so do not edit the study during the run.
"""

import sys
from collections.abc import Mapping
from typing import Any, NoReturn

from tfm.errors import InputError
from tfm.study.run.plan import Plan
from tfm.study.run.workflow import messages
from tfm.study.spec.settings import read_settings


def load(config: Mapping[str, Any], main_process: bool, module: bool) -> Plan:
    """Plan the run as the Snakefile loads, or end the process with one line if there is a mistake.

    Parameters
    ----------
    config : mapping
        Snakemake's ``config``, with the run settings.
    main_process : bool
        False in a job on a cluster, which loads the Snakefile again. Only the main process prints
        warnings and writes the jobs' instructions.
    module : bool
        Whether the workflow is a module of another. config/config.yaml is then that workflow's, and
        that workflow's jobs may need to know all our files.
    """
    try:
        settings = read_settings(config, from_file=not module)
        if not main_process:
            return Plan.read(settings) if module else Plan.empty(settings)
        plan = Plan.read(settings)
        warnings = [*plan.design.warnings, *messages.recomputed(plan)]
        plan.write_instructions()
    except (InputError, OSError) as error:
        refuse(error)
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return plan


def refuse(reason: object) -> NoReturn:
    """Print an error and end the process, since Snakemake would give an exception a traceback."""
    print(f"Error: {reason}", file=sys.stderr, flush=True)
    sys.exit(1)
