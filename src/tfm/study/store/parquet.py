"""The metadata of our Parquet files: one JSON object under the key ``tfm``."""

import json
from pathlib import Path
from typing import TypeVar

from tfm.errors import InputError
from tfm.records import from_json, to_json
from tfm.study.spec.version import FORMAT_VERSION, refuse_newer

Record = TypeVar("Record")


class DamagedError(InputError):
    """A results file that cannot be trusted."""


def encode(record: object) -> dict[str, str]:
    """Convert a dataclass to the metadata of a Parquet file, with the version of the format."""
    content = {"format_version": FORMAT_VERSION, **json.loads(to_json(record))}
    return {"tfm": json.dumps(content)}


def read_metadata(kind: type[Record], path: str | Path) -> Record:
    """Read a Parquet file's metadata as a dataclass of this kind, without reading its rows.

    Raises
    ------
    FileNotFoundError
        If there is no such file.
    InputError
        If its format is newer than this release.
    DamagedError
        If it is not a whole file that tfm wrote.
    """
    import pyarrow.parquet as pq  # the Snakefile imports this module, and may not need pyarrow

    try:
        text = pq.read_schema(path).metadata[b"tfm"]
        refuse_newer(int(json.loads(text)["format_version"]), path)
        return from_json(kind, text)
    except FileNotFoundError:
        raise FileNotFoundError(f"{path} does not exist; run the study first") from None
    except InputError:  # a newer format, which the next clause would take for damage
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = str(error).partition("\n")[0]
        raise DamagedError(
            f"{path} is damaged, or is not a results file of tfm: {reason}"
        ) from None
