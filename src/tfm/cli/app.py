"""The ``tfm`` command. Heavy imports wait inside the commands, so that ``--help`` is instant."""

import io
import sys
from typing import Annotated

import typer

from tfm import __version__
from tfm.cli.draw import draw
from tfm.cli.fit.command import fit
from tfm.cli.replay import replay
from tfm.cli.workflow import init, run

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    options_metavar="[--slurm] [SNAKEMAKE ARGS]",
)(run)
app.command()(replay)
app.command()(draw)
app.command()(init)
app.command()(fit)


def _print_version(asked: bool) -> None:
    """Print tfm's version and end the command, if --version was given."""
    if asked:
        print(f"tfm {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Tensor factor models by iterative projection: run simulation studies, and fit data."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # labels may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
