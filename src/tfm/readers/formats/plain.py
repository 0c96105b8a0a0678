"""The fast way through delimited text, for files whose data rows are all alike.

Wherever it might read a cell otherwise than the row-by-row reader does, it declines the file.
"""

import csv
import io
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tfm.labels.numbers import MISSING, is_number, number, split_flag
from tfm.readers.formats.detect import packer, unpacked
from tfm.readers.options import Options
from tfm.readers.table import Body, Region, Row

INVISIBLE = "\ufeff\u200b\x1a"
"""Marks that editors leave in text, and that belong to no cell."""


@dataclass(frozen=True)
class PlainText:
    path: Path
    sample: bytes  # the first lines, which are UTF-8
    head: list[Row]
    delimiter: str
    options: Options

    def body(self, region: Region) -> Body | None:
        import pyarrow as pa

        rows = self.head[region.start : region.start + 20]
        if not rows or not self.delimiter.isascii() or packer(self.path) == "xz":
            return None
        missing = MISSING | {code.casefold() for code in self.options.na_values}
        cells = {
            j: [
                c
                for row in rows[: 2 + 2000 // region.width]
                if (c := row.cell(j)).casefold() not in missing
            ]
            for j in region.values
        }
        words = [j for j, found in cells.items() if found and not is_number(found[0])]
        mark = self._decimal_mark([cell for found in cells.values() for cell in found])
        if mark is None:
            return None
        try:
            table = self._read(region, words, mark)
        except (pa.ArrowInvalid, pa.ArrowKeyError, OSError, UnicodeError):
            return None
        nulls = sum(table[str(j)].null_count for j in region.values if j not in words)
        frame = table.to_pandas(use_threads=False, self_destruct=True)
        frame.columns = list(map(int, frame.columns))
        numbers = frame[[j for j in region.values if j not in words]].to_numpy(np.float64)
        if numbers.size - np.count_nonzero(np.isfinite(numbers)) != nulls:
            return None  # such as inf, which Arrow takes for a number
        body = Body(frame, lambda i: self._row(region.start, i), self.delimiter)
        for j in (*region.keys, *words):
            joined = "".join(texts := body.labels(j).texts)
            if any(mark in joined for mark in INVISIBLE + '"\0\r\n\t'):
                return None
            if j in words and any(is_number(split_flag(text)[0]) for text in texts):
                return None
        return body

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """None if it takes the whole table to tell."""
        if self.options.decimal:
            return self.options.decimal
        for mark, other in (".,", ",."):
            if any(number(c, other) is None and number(c, mark) is not None for c in cells):
                return mark
        return None if self.delimiter == ";" and any("." in cell for cell in cells) else "."

    def _read(self, region: Region, words: list[int], mark: str) -> Any:
        import pyarrow as pa
        from pyarrow import csv as arrow

        skipped = self.head[region.start - 1].line if region.start else 0
        stream = io.BytesIO(self.sample)
        lines = list(islice(io.TextIOWrapper(stream, "utf-8", newline=""), skipped + 20))
        first = next((line for line in lines[skipped:] if line.strip()), "")
        width = len(next(csv.reader([first], delimiter=self.delimiter)))
        types = dict.fromkeys(region.values, pa.float64())
        types |= dict.fromkeys([*region.keys, *words], pa.dictionary(pa.int32(), pa.string()))
        types |= dict.fromkeys(range(region.width, width), pa.null())
        codes = MISSING | set(self.options.na_values)
        nulls = ["NaN", *codes, *map(str.upper, codes), *map(str.title, codes)]
        with pa.input_stream(str(self.path), compression=packer(self.path)) as source:
            source.read(len("".join(lines[:skipped]).encode()))
            reader = arrow.open_csv(
                source,
                arrow.ReadOptions(
                    column_names=list(map(str, range(width))),
                    block_size=min(max(2**20, 400 * len(first)), 2**24),
                    use_threads=False,
                ),
                arrow.ParseOptions(delimiter=self.delimiter, newlines_in_values=True),
                arrow.ConvertOptions(
                    column_types={str(j): kind for j, kind in types.items()},
                    include_columns=list(map(str, types)),
                    null_values=nulls,
                    decimal_point=mark,
                ),
            )
            batches, size = [], 0
            for batch in reader:
                batches.append(batch)
                size += max(batch.get_total_buffer_size(), 8 * len(batch) * len(types))
                self.options.check_size([size // (8 * len(types)), len(types)])
        table = pa.Table.from_batches(batches, reader.schema)
        return table.select([str(j) for j in types if j < region.width])

    def _row(self, start: int, i: int) -> Row:
        """Arrow keeps no line numbers, so a message has to go and count them."""
        content = io.BytesIO(unpacked(self.path, self.options.max_memory_mb * 10**7))
        text = io.TextIOWrapper(content, "utf-8-sig", "replace", newline="")
        reader = csv.reader(text, delimiter=self.delimiter)
        cells = next(islice(filter(None, islice(reader, start, None)), i, None))
        return Row.of(reader.line_num, cells)
