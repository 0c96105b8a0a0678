"""The process of a user's function in R.

Values travel as doubles: a kind, a count, and the content. The kinds are the constants below, which
`worker.R` knows by their numbers.
"""

import math
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tfm.errors import JobError
from tfm.study.run.outside import Cause, Fitted
from tfm.study.run.own.loading import locate
from tfm.study.run.own.process import Process
from tfm.study.run.own.protocol import Answer, Request

_NULL = 1
_NUMBERS = 2
_ARRAY = 3  # its shape, then its entries with the first index fastest
_TRUTH_VALUES = 4
_TEXT = 5  # its code points
_LIST = 6
_NAMED_LIST = 7  # a list of its names, then a list of its items
_WHOLE_NUMBERS = 8

_INTEGER_LIMIT = 2**31  # R's integers have 32 bits

# What R's messages say when a call is not itself at fault.
_SURROUNDINGS = "there is no package|cannot open|unable to load|error in running command"
_NO_MEMORY = "cannot allocate|memory exhausted"


class RProcess(Process):
    """A process that loads one of a user's R functions, and then answers calls of it."""

    def _command(self, source: str, folder: Path) -> list[str]:
        """Return the command that starts worker.R, or raise `JobError` if R is not installed."""
        program = shutil.which("Rscript")
        if not program:
            raise JobError(
                f"{source} needs R, and Rscript is not on the PATH; install R (r-base-core on "
                "Debian and Ubuntu, r-base with conda), or load its module on a cluster"
            )
        path, name = locate(source, folder)
        return [program, str(Path(__file__).with_name("worker.R")), str(path), name]

    def _write_request(self, request: Request) -> None:
        """Write a request to its file in the scratch folder, encoded as doubles."""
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
        """Read R's latest answer from the scratch folder, and print the traceback of a failure."""
        numbers = np.fromfile(self.scratch / "answer", "<f8")
        seconds, warnings = numbers[:2]
        value, _ = _decode(numbers, at=2)
        failure = "\n".join(self._scratch_lines("failure")).strip()
        if failure and self._output != "none":  # from here, as R's own messages may be diverted
            calls = self._scratch_lines("traceback")
            print("Traceback in R:", *calls, failure, sep="\n", file=sys.stderr)
        return Answer(
            value=value,
            failure=failure or None,
            cause=_cause_of(failure),
            seconds=float(seconds),
            warnings=int(warnings),
            software=dict(line.split("\t") for line in self._scratch_lines("software")),
        )

    def _scratch_lines(self, name: str) -> list[str]:
        """Read the lines of the text file that R has left under this name in the scratch folder."""
        return (self.scratch / name).read_text("utf-8", errors="replace").splitlines()


def _cause_of(message: str) -> Cause:
    """Tell from R's message whether a call failed for memory, by its surroundings, or by itself."""
    if re.search(_NO_MEMORY, message):
        return "memory"
    return "surroundings" if re.search(_SURROUNDINGS, message) else "own"


class _Items(tuple[Any, ...]):
    """A tuple that becomes a list in R, even if it holds numbers alone."""


def _encode(value: Any) -> Iterator[Any]:
    """Yield the tuples of numbers and the arrays that, one after another, spell a value for R.

    A fit and a truth become named lists. A number, or a sequence of numbers, becomes a vector.

    Examples
    --------
    >>> list(_encode([(1, 2), 0.5, True, None, "A"]))
    [(6, 5), (8, 2, 1, 2), (2, 1, 0.5), (4, 1, True), (1, 0), (5, 1, 65)]
    """
    if isinstance(value, Fitted):
        solution = value.solution
        value = {"loadings": solution.loadings, "factors": solution.factors_in_units()}
    elif hasattr(value, "loadings"):  # the truth
        value = {name: getattr(value, name) for name in ("loadings", "x", "signal")}

    if value is None:
        yield _NULL, 0
    elif isinstance(value, np.ndarray):
        yield _ARRAY, value.ndim, *value.shape
        yield value
    elif isinstance(value, str):
        yield _TEXT, len(value), *map(ord, value)
    elif isinstance(value, dict):
        yield _NAMED_LIST, len(value)
        yield from _encode(_Items(value.keys()))
        yield from _encode(_Items(value.values()))
    else:
        items = value if isinstance(value, list | tuple) else [value]
        kind = _kind_of(items)
        if kind == _LIST:
            yield kind, len(items)
            for item in items:
                yield from _encode(item)
        else:
            yield kind, len(items), *items


def _kind_of(items: Sequence[Any]) -> int:
    """Choose a sequence's kind in R: a vector of truth values, integers or doubles, or a list."""
    types = set(map(type, items))
    if isinstance(items, _Items) or not items or not types <= {bool, int, float}:
        return _LIST
    if types == {bool}:
        return _TRUTH_VALUES
    if types == {int} and max(map(abs, items)) < _INTEGER_LIMIT:
        return _WHOLE_NUMBERS
    return _NUMBERS


def _decode(numbers: np.ndarray, at: int) -> tuple[Any, int]:
    """Return the value that starts at the index ``at`` of R's answer, and the index after it.

    R answers with arrays, lists and NULL alone.

    Examples
    --------
    >>> answer = np.array([6, 2, 3, 2, 2, 3, 10, 20, 30, 40, 50, 60, 1, 0])
    >>> (matrix, null), end = _decode(answer, at=0)
    >>> matrix.tolist(), null, end
    ([[10, 30, 50], [20, 40, 60]], None, 14)
    """
    kind, count = numbers[at], int(numbers[at + 1])
    at += 2
    if kind == _ARRAY:
        shape = numbers[at : at + count].astype(int).tolist()
        start = at + count
        end = start + math.prod(shape)
        return numbers[start:end].reshape(shape, order="F"), end
    if kind == _NULL:
        return None, at
    items = []
    for _ in range(count):
        item, at = _decode(numbers, at)
        items.append(item)
    return items, at
