"""The process of a user's function in R.

Values travel as doubles: a kind, a count, and the content. The kinds are 1 NULL, 2 numbers,
3 an array (its shape, then its entries with the first index fastest), 4 a truth value, 5 text
(its code points), 6 a list, 7 a named list (its names, then its items) and 8 whole numbers.
"""

import math
import re
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tfm.core.tensor import time_first
from tfm.errors import JobError
from tfm.study.run.outside import Cause, Fitted
from tfm.study.run.own.loading import locate
from tfm.study.run.own.process import Process
from tfm.study.run.own.protocol import Answer, Request

_SURROUNDINGS = "there is no package|cannot open|unable to load|error in running command"


class RProcess(Process):
    def _command(self, source: str, folder: Path) -> list[str]:
        if not (program := shutil.which("Rscript")):
            raise JobError(
                f"{source} needs R, and Rscript is not on the PATH; install R (r-base-core on "
                "Debian and Ubuntu, r-base with conda), or load its module on a cluster"
            )
        path, name = locate(source, folder)
        return [program, str(Path(__file__).with_name("worker.R")), str(path), name]

    def _write_request(self, request: Request) -> None:
        content = {
            "stream": request.stream,
            "debug": request.debug,
            "trial": request.trial,
            "arguments": _Items(request.arguments or ()),
            "keywords": request.keywords,
        }
        with (self.scratch / "request").open("wb") as file:
            for part in _encode(content):
                file.write(np.asarray(part, "<f8").tobytes(order="F"))

    def _read_answer(self) -> Answer:
        numbers = np.fromfile(self.scratch / "answer", "<f8")
        failure = "\n".join(self._lines("failure")).strip()
        if failure and self._output != "none":  # from here, as R's own messages may be diverted
            print("Traceback in R:", *self._lines("traceback"), failure, sep="\n", file=sys.stderr)
        cause: Cause = "surroundings" if re.search(_SURROUNDINGS, failure) else "own"
        cause = "memory" if re.search("cannot allocate|memory exhausted", failure) else cause
        value, _ = _decode(numbers, 2)
        seconds, warnings = float(numbers[0]), int(numbers[1])
        software = dict(line.split("\t") for line in self._lines("software"))
        return Answer(value, failure or None, cause, seconds, warnings, software=software)

    def _lines(self, name: str) -> list[str]:
        return (self.scratch / name).read_text("utf-8", errors="replace").splitlines()


class _Items(tuple[Any, ...]):
    """A list in R, even if it holds numbers alone."""


def _encode(value: Any) -> Iterator[Any]:
    if isinstance(value, Fitted):
        solution = value.solution
        factors = time_first(solution.series.in_units(solution.factors))
        value = {"loadings": solution.loadings, "factors": factors}
    elif hasattr(value, "loadings"):  # the truth
        value = {name: getattr(value, name) for name in ("loadings", "x", "signal")}
    items = value if isinstance(value, list | tuple) else [value]
    kinds = set() if isinstance(value, _Items) else set(map(type, items))
    if value is None:
        yield 1, 0
    elif isinstance(value, np.ndarray):
        yield from ((3, value.ndim, *value.shape), value)
    elif isinstance(value, str):
        yield 5, len(value), *map(ord, value)
    elif isinstance(value, dict):
        yield 7, len(value)
        yield from (*_encode(_Items(value)), *_encode(_Items(value.values())))
    elif kinds and kinds <= {bool, int, float}:
        whole = kinds == {int} and max(map(abs, items)) < 2**31
        yield 4 if kinds == {bool} else 8 if whole else 2, len(items), *items
    else:
        yield 6, len(items)
        yield from (part for item in items for part in _encode(item))


def _decode(numbers: np.ndarray, at: int) -> tuple[Any, int]:
    """The value that starts at this place, and the place after it."""
    kind, count, at = numbers[at], int(numbers[at + 1]), at + 2
    if kind == 3:
        shape, at = numbers[at : at + count].astype(int).tolist(), at + count
        size = math.prod(shape)
        return numbers[at : at + size].reshape(shape, order="F"), at + size
    items = []
    for _ in range(count):
        item, at = _decode(numbers, at)
        items.append(item)
    return (items if kind == 6 else None), at
