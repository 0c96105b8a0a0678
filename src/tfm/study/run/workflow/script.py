"""What every script of the workflow does around its work."""

import errno
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from tfm.errors import InputError, JobError

_INTERRUPTED = 130  # the status that shells give to a command ended by Ctrl-C


@contextmanager
def script(snakemake: Any) -> Iterator[None]:
    """Send a ``with`` block's output to the rule's log, and a failure's cause to the terminal too.

    A user's mistake, a full disk or Ctrl-C ends the process without a traceback in the terminal.
    ``snakemake`` is the object that Snakemake gives to a script.
    """
    path = snakemake.log[0]
    start = time.perf_counter()
    log = logging.getLogger("tfm")
    try:
        with open(path, "w", encoding="utf-8", buffering=1) as file:
            log.addHandler(logging.StreamHandler(file))
            log.setLevel(logging.INFO)
            log.propagate = False
            logging.raiseExceptions = False  # or a full disk gives a traceback for each line
            with redirect_stdout(file), redirect_stderr(file):
                try:
                    yield
                except Exception:
                    log.exception("failed")
                    raise
            log.info("%s finished in %.2f s", snakemake.rule, time.perf_counter() - start)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except (InputError, JobError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        sys.exit(
            f"Error: the disk is full ({error}); free some space and run the same command again"
        )
