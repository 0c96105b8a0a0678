"""What every script of the workflow does around its work."""

import errno
import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from tfm.errors import InputError, JobError


@contextmanager
def script(snakemake: Any) -> Iterator[None]:
    """Send all output to the rule's log, and a failure's cause to the terminal too."""
    path, start = snakemake.log[0], time.perf_counter()
    log = logging.getLogger("tfm")
    try:
        with open(path, "w", encoding="utf-8", buffering=1) as file:
            log.addHandler(logging.StreamHandler(file))
            log.setLevel(logging.INFO)
            log.propagate = logging.raiseExceptions = False
            with redirect_stdout(file), redirect_stderr(file):
                try:
                    yield
                except Exception:
                    log.exception("failed")
                    raise
            log.info("%s finished in %.2f s", snakemake.rule, time.perf_counter() - start)
    except KeyboardInterrupt:
        sys.exit(130)
    except (InputError, JobError) as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        sys.exit(
            f"Error: the disk is full ({error}); free some space and run the same command again"
        )
