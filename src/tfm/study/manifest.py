"""The manifest: the resolved settings of a run, and the blocks that it uses."""

from pathlib import Path

from tfm.files import write_text


def write_manifest(manifest: str, output: str) -> None:
    """Only the current manifest is kept."""
    for earlier in Path(output).parent.glob("*.json"):
        earlier.unlink()
    write_text(output, manifest)
