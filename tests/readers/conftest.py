from pathlib import Path

import pytest

from tfm.readers.formats import text
from tfm.readers.options import Options
from tfm.readers.source import read_dataset
from tfm.spelling import as_flags


@pytest.fixture(params=["row by row", "fast"])
def read(request, tmp_path, monkeypatch):
    """Reads a path, some content, or what a function saves; by each of the two readers of text.

    The messages are spelled as the command spells them, and ``read.notes`` holds the warnings.
    """
    if request.param == "fast":
        monkeypatch.setattr(text, "SMALL", 0)

    def read(content, **options):
        path = content if isinstance(content, Path) else tmp_path / "table"
        if callable(content):
            content(path)
        elif path is not content:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        read.notes = []
        with as_flags():
            return read_dataset(path, Options(**options), read.notes)

    return read
