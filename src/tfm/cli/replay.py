"""``tfm replay``: one call of a study again, in the foreground."""

import sys
from typing import Annotated

import typer

from tfm.errors import InputError, JobError


def replay(
    method: Annotated[str, typer.Argument(help="As in the results, such as 'tuned(tau=1)'.")],
    scenario: Annotated[str, typer.Argument(help="As in the results.")],
    replicate: Annotated[int, typer.Argument(min=0, help="Counted from 0.")],
    h0: Annotated[
        int | None, typer.Option("--h0", metavar="N", help="By default, each of the study's.")
    ] = None,
    study: Annotated[
        str | None, typer.Option(metavar="FILE", help="By default, that of the latest results.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="By default, that of those results.")
    ] = None,
    debug: Annotated[
        bool, typer.Option("--debug", help="Start the debugger where your function fails.")
    ] = False,
) -> None:
    """Repeat one call of a study in the foreground, with the same data and random numbers.

    Run it in the folder of the run. It shows all output and a failure's traceback, stops at a
    breakpoint(), has no time limit, and stores nothing.
    """
    from tfm.study.run import replay as replaying

    try:
        worked = replaying.replay(
            method, scenario, replicate, h0=h0, study=study, seed=seed, debug=debug
        )
    except (InputError, JobError, OSError) as error:
        sys.exit(f"Error: {error}")
    if not worked:
        raise typer.Exit(1)
