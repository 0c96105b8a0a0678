"""``tfm run``, which starts Snakemake on a study, and ``tfm init``, which copies its files."""

import os
import re
import secrets
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from tfm import bundle
from tfm.cli.arguments import for_snakemake, forces_blocks
from tfm.errors import InputError
from tfm.files import whole
from tfm.study.store.paths import FORCED

# The ways to ask Snakemake for conda environments.
_CONDA = re.compile(r"--use-conda\b|(--sdm|deployment-method)[ =](\w\S* )*conda\b")


def run(
    context: typer.Context,
    slurm: Annotated[
        bool, typer.Option("--slurm", help="Submit the simulations to SLURM.")
    ] = False,
) -> None:
    """Run a simulation study in the current folder.

    Further arguments go to Snakemake, for example:

    \b
      tfm run my-study.yaml
      tfm run --config replicates=10 experiments=I-1,II-2
      tfm run --config study=theory --cores 4
      tfm run --report report.html
    """
    if os.name == "nt":
        sys.exit("Error: a study cannot run on Windows itself; install tfm under WSL")
    if slurm and not shutil.which("sbatch"):
        sys.exit("Error: --slurm needs sbatch on the PATH; run this on the cluster's login node")
    try:
        arguments = for_snakemake(context.args)
    except InputError as error:
        sys.exit(f"Error: {error}")
    if _CONDA.search(" ".join(arguments)):
        sys.exit(
            "Error: --sdm conda cannot work: Snakemake builds each environment away from the "
            "checkout, where tfm cannot be installed from. Leave it out, and run within the "
            "environment that `conda env create --file environment.yml` makes"
        )
    command = [sys.executable, "-m", "tfm.cli.launch"]
    if slurm:
        command += ["--profile", _profile_folder("slurm")]
    command += ["--workflow-profile", _profile_folder("default")]
    command += ["--snakefile", str(bundle.root() / "Snakefile"), *arguments]
    # Or a user's signal.py would stand in for Python's, here and in the jobs on a cluster.
    os.environ["PYTHONSAFEPATH"] = "1"
    os.environ["PWD"] = os.getcwd()  # as a shell has it; the closing lines tell --directory by it
    os.environ[FORCED] = secrets.token_hex(8) if forces_blocks(arguments) else ""
    os.execv(sys.executable, command)


def _profile_folder(name: str) -> str:
    """Return the folder of a Snakemake profile: the user's copy in profiles/, or else tfm's."""
    own = Path("profiles", name)
    return str(own if (own / "config.yaml").is_file() else bundle.root() / "workflow" / own)


def init() -> None:
    """Write editable copies of the settings, the studies and the SLURM profile.

    A file that exists is never changed.
    """
    root = bundle.root()
    copies = {
        file.relative_to(root): file
        for file in sorted((root / "config").rglob("*"))
        if file.suffix in (".yaml", ".py", ".csv")
    }
    copies[Path("profiles/slurm/config.yaml")] = root / "workflow/profiles/slurm/config.yaml"
    for target, source in copies.items():
        if os.path.lexists(target):
            print(f"kept  {target}")
            continue
        try:
            with whole(target) as partial:
                shutil.copyfile(source, partial)
        except OSError as error:
            sys.exit(f"Error: cannot write {target}: {error}")
        print(f"wrote {target}")
