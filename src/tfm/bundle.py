"""Where the workflow and the bundled studies are."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent


def root() -> Path:
    """Return the folder with the Snakefile: in an installed package, or the top of a checkout."""
    installed = PACKAGE / "bundled"
    return installed if installed.is_dir() else PACKAGE.parents[1]


def studies() -> dict[str, Path]:
    """Return the files of the studies that come with tfm, by their names, such as "paper"."""
    files = sorted((root() / "config").glob("*.yaml"))
    return {file.stem: file for file in files if file.stem != "config"}


def reference() -> Path:
    """Return the CSV file with the median errors of the reference run of the paper's study."""
    return root() / "workflow/reference.csv"
