"""Where the workflow and the bundled studies are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def root() -> Path:
    """The folder with the Snakefile: inside an installed package, or the top of a checkout."""
    installed = PACKAGE / "bundled"
    return installed if installed.is_dir() else PACKAGE.parents[1]


def studies() -> dict[str, Path]:
    files = sorted((root() / "config").glob("*.yaml"))
    return {file.stem: file for file in files if file.stem != "config"}


def reference() -> Path:
    """The median errors of the reference run of the paper's study."""
    return root() / "workflow/reference.csv"
