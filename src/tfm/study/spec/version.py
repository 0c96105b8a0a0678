"""The version of the study-file and results formats."""

from tfm import __version__
from tfm.errors import InputError

FORMAT_VERSION = 1


def refuse_newer(version: int, what: object) -> None:
    """Refuse a format version that is newer than this tfm reads. ``what`` names the file."""
    if version > FORMAT_VERSION:
        raise InputError(
            f"{what} has format version {version}, and tfm {__version__} reads up to version "
            f"{FORMAT_VERSION}; upgrade tensor-factor-models"
        )
