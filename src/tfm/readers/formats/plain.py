"""The fast way through delimited text, by Arrow, for files whose data rows are all alike.

Wherever it might read a cell otherwise than the row-by-row reader does, it declines the file.
"""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from tfm.labels.numbers import MISSING, is_number, number, split_flag
from tfm.readers.formats.detect import packer, unpacked
from tfm.readers.options import Options
from tfm.readers.table import Body, Region, Row, missing_marks

INVISIBLE = "\ufeff\u200b\x1a"
"""Marks that editors leave in text, and that belong to no cell."""

_READ_OTHERWISE = INVISIBLE + '"\0\r\n\t'  # in a label, the two readers may differ on these

# The types of the columns are guessed from at most so many rows, and about so many cells. Both are
# choices for speed: a wrong guess only leaves the file to the other reader.
_SAMPLE_ROWS = 20
_SAMPLE_CELLS = 2000

# Arrow reads blocks of about so many rows, within these limits in bytes. These are choices: small
# blocks of a wide table are slow, and large ones take memory.
_BLOCK_ROWS = 400
_SMALLEST_BLOCK, _LARGEST_BLOCK = 2**20, 2**24


@dataclass(frozen=True)
class PlainText:
    """A text file in UTF-8, whose body may be read the fast way."""

    path: Path
    sample: bytes  # the first lines
    head: list[Row]
    delimiter: str
    options: Options

    def body(self, region: Region) -> Body | None:
        """Read the data rows of a region, or return None if they must be read row by row."""
        import pyarrow as pa

        rows = self.head[region.start : region.start + _SAMPLE_ROWS]
        if not rows or not self.delimiter.isascii() or packer(self.path) == "xz":
            return None
        cells = self._first_values(rows, region)
        wordy = [j for j, found in cells.items() if found and not is_number(found[0])]
        numeric = [j for j in region.values if j not in wordy]
        mark = self._decimal_mark([cell for found in cells.values() for cell in found])
        if mark is None:
            return None
        try:
            table = self._read_by_arrow(region, wordy, mark)
        except (pa.ArrowInvalid, pa.ArrowKeyError, OSError, UnicodeError):
            return None

        nulls = sum(table[str(j)].null_count for j in numeric)
        frame = table.to_pandas(use_threads=False, self_destruct=True)
        frame.columns = list(map(int, frame.columns))
        numbers = frame[numeric].to_numpy(np.float64)
        if numbers.size - np.count_nonzero(np.isfinite(numbers)) != nulls:
            return None  # such as inf, which Arrow takes for a number
        body = Body(frame, lambda i: self._find_row(region.start, i), self.delimiter)
        for j in (*region.keys, *wordy):
            texts = body.labels(j).texts
            joined = "".join(texts)
            if any(character in joined for character in _READ_OTHERWISE):
                return None
            if j in wordy and any(is_number(split_flag(text)[0]) for text in texts):
                return None
        return body

    def _first_values(self, rows: Sequence[Row], region: Region) -> dict[int, list[str]]:
        """Collect for each column of values the cells of the first rows that are not missing."""
        missing = missing_marks(self.options.na_values)
        rows = rows[: 2 + _SAMPLE_CELLS // region.width]
        found = {}
        for j in region.values:
            cells = (row.cell(j) for row in rows)
            found[j] = [cell for cell in cells if cell.casefold() not in missing]
        return found

    def _decimal_mark(self, cells: list[str]) -> str | None:
        """Tell the decimal mark from some cells, or return None if it takes the whole table."""
        if self.options.decimal:
            return self.options.decimal
        for mark, other in ((".", ","), (",", ".")):
            if any(number(c, other) is None and number(c, mark) is not None for c in cells):
                return mark
        if self.delimiter == ";" and any("." in cell for cell in cells):
            return None
        return "."

    def _read_by_arrow(self, region: Region, wordy: list[int], mark: str) -> Any:
        """Read a region as an Arrow table, whose columns are named by their positions.

        The keys and the ``wordy`` columns are text, and the other values are floats with the
        decimal ``mark``. Arrow raises an error on a row that does not fit.
        """
        import pyarrow as pa
        from pyarrow import csv as arrow

        skipped = self.head[region.start - 1].line if region.start else 0
        text = io.TextIOWrapper(io.BytesIO(self.sample), "utf-8", newline="")
        lines = list(islice(text, skipped + _SAMPLE_ROWS))
        first = next((line for line in lines[skipped:] if line.strip()), "")
        width = len(next(csv.reader([first], delimiter=self.delimiter)))

        types = dict.fromkeys(region.values, pa.float64())
        types |= dict.fromkeys([*region.keys, *wordy], pa.dictionary(pa.int32(), pa.string()))
        types |= dict.fromkeys(range(region.width, width), pa.null())  # these must be empty
        codes = MISSING | set(self.options.na_values)
        reading = arrow.ReadOptions(
            column_names=list(map(str, range(width))),
            block_size=min(max(_SMALLEST_BLOCK, _BLOCK_ROWS * len(first)), _LARGEST_BLOCK),
            use_threads=False,
        )
        parsing = arrow.ParseOptions(delimiter=self.delimiter, newlines_in_values=True)
        converting = arrow.ConvertOptions(
            column_types={str(j): kind for j, kind in types.items()},
            include_columns=list(map(str, types)),
            null_values=["NaN", *codes, *map(str.upper, codes), *map(str.title, codes)],
            decimal_point=mark,
        )

        with pa.input_stream(str(self.path), compression=packer(self.path)) as source:
            source.read(len("".join(lines[:skipped]).encode()))
            reader = arrow.open_csv(source, reading, parsing, converting)
            batches = []
            size = 0
            row_bytes = 8 * len(types)
            for batch in reader:
                batches.append(batch)
                size += max(batch.get_total_buffer_size(), row_bytes * len(batch))
                self.options.check_size([size // row_bytes, len(types)])
        table = pa.Table.from_batches(batches, reader.schema)
        return table.select([str(j) for j in types if j < region.width])

    def _find_row(self, start: int, i: int) -> Row:
        """Read the file again to find data row ``i``, counted from the table's row ``start``.

        Arrow keeps no line numbers, so a message has to go and count them.
        """
        limit = self.options.max_memory_mb * 10**7  # ten times the limit on the array
        content = io.BytesIO(unpacked(self.path, limit))
        text = io.TextIOWrapper(content, "utf-8-sig", "replace", newline="")
        reader = csv.reader(text, delimiter=self.delimiter)
        data_rows = filter(None, islice(reader, start, None))  # Arrow skips blank lines
        cells = next(islice(data_rows, i, None))
        return Row.of(reader.line_num, cells)
