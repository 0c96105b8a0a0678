"""The version of the study-file and results formats, and the metadata of Parquet files."""

import json
from pathlib import Path
from typing import Any

from tfm import __version__
from tfm.errors import InputError

FORMAT_VERSION = 1


def refuse_newer(version: int, what: object) -> None:
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has format version {version}, and tfm {__version__} reads up to version "
            f"{FORMAT_VERSION}; upgrade tensor-factor-models"
        )


def encode(metadata: dict[str, Any]) -> dict[str, str]:
    """Parquet's key-value metadata: one JSON object under the key ``tfm``."""
    return {"tfm": json.dumps({"format_version": FORMAT_VERSION, **metadata})}


def read_metadata(path: str | Path) -> dict[str, Any]:
    import pyarrow.parquet as pq  # the Snakefile imports this module, and seldom needs pyarrow

    try:
        metadata: dict[str, Any] = json.loads(pq.read_schema(path).metadata[b"tfm"])
        version = int(metadata["format_version"])
    except FileNotFoundError:
        raise FileNotFoundError(f"{path} does not exist; run the study first") from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise DamagedError(f"{path} is damaged, or is not a results file of tfm: {error}") from None
    refuse_newer(version, path)
    return metadata


class DamagedError(InputError):
    """A results file that cannot be trusted."""
