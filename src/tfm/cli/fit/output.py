"""The folder that ``tfm fit`` writes: all of it, or nothing."""

import json
import math
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tfm.cli.fit import tables
from tfm.cli.fit.analysis import Analysis, Wishes
from tfm.errors import InputError
from tfm.labels.labels import Labels
from tfm.readers.options import Options
from tfm.report.tables import write_csv

_FIGURES = ("loadings", "factors", "scree", "strength")  # that every fit has
_ROW_BYTES = 200  # about what a row of forecast.csv takes while it is computed


class Contents(NamedTuple):
    """What decides which files a fit writes."""

    modes: int
    extras: Sequence[str]  # as in `Wishes.extras`
    filled: bool  # whether missing cells were filled in
    figures: bool

    @property
    def table_names(self) -> list[str]:
        """The tables beside the loadings, each a key of `tables.BY_NAME`."""
        names = ["factors", *self.extras]
        return [*names, "filled"] if self.filled else names

    @property
    def figure_names(self) -> list[str]:
        """The figures, each a function of the module `figures` or `extra_figures`."""
        return [*_FIGURES, *self.extras] if self.figures else []

    @property
    def files(self) -> list[str]:
        """The name of every file. summary.json comes last, as it vouches for the rest."""
        names = [f"loadings_{k + 1}.csv" for k in range(self.modes)]
        names += [f"{name}.csv" for name in self.table_names]
        for name in self.figure_names:
            names += [f"{name}.png", f"{name}.pdf"]
        return [*names, "summary.json"]


def check_folder(out: Path, source: Path, contents: Contents) -> None:
    """Refuse a folder in which a fit would replace its data, or a file that no fit wrote."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file; name a folder")
    ours = _files_of_earlier_fit(out)
    for name in {*contents.files, *ours}:
        path = out / name
        if path.exists() and (name not in ours or path.samefile(source)):
            raise InputError(
                f"{path} would be overwritten; choose another --out, or move that file"
            )


def check_forecast(steps: int, labels: Labels, options: Options) -> None:
    """Refuse a forecast whose table would take more memory than --max-memory-mb allows."""
    size = steps * math.prod(labels.shape[1:]) * _ROW_BYTES
    options.check_bytes(size, f"a table of {steps} steps takes", "lower --forecast, or ")


def write_outputs(
    out: Path, source: Path, analysis: Analysis, wishes: Wishes, notes: list[str], figures: bool
) -> None:
    """Write the files of a fit to a scratch folder, and then move them over any earlier fit's.

    Parameters
    ----------
    out : Path
        The folder, which is made if need be.
    source : Path
        The data's file, which summary.json names.
    analysis : Analysis
    wishes : Wishes
    notes : list of str
        The warnings for summary.json. Drawing may add one.
    figures : bool
        Whether to draw.
    """
    contents = Contents(len(analysis.fit.ranks), wishes.extras, analysis.filled, figures)
    # The scratch folder must be on the file system of ``out``, for the moves to be whole.
    nearest = next(folder for folder in (out.resolve(), *out.resolve().parents) if folder.exists())
    with tempfile.TemporaryDirectory(prefix=".partial-", dir=nearest) as scratch:
        folder = Path(scratch)
        for k in range(contents.modes):
            write_csv(folder / f"loadings_{k + 1}.csv", *tables.loadings(analysis, k))
        for name in contents.table_names:
            write_csv(folder / f"{name}.csv", *tables.BY_NAME[name](analysis))
        if figures:
            _draw(folder, analysis, contents.figure_names, notes)
        summary = tables.summary(source, analysis, wishes, notes)
        summary |= {"filled": contents.filled, "figures": figures}
        text = json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
        (folder / "summary.json").write_text(text, "utf-8", errors="backslashreplace")

        out.mkdir(parents=True, exist_ok=True)
        for stale in set(_files_of_earlier_fit(out)) - set(contents.files):
            (out / stale).unlink(missing_ok=True)
        for name in contents.files:
            (folder / name).replace(out / name)


def _files_of_earlier_fit(out: Path) -> list[str]:
    """Name the files that an earlier fit wrote in this folder, by its summary.json, if any."""
    try:
        summary = json.loads((out / "summary.json").read_text("utf-8"))
        if "tfm" not in summary:
            return []
        wishes = Wishes(**{name: summary[name] for name in Wishes._fields if name in summary})
        filled, figures = summary.get("filled", False), summary.get("figures", True)
        return Contents(len(summary["ranks"]), wishes.extras, filled, figures).files
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return []


def _draw(folder: Path, analysis: Analysis, names: Sequence[str], notes: list[str]) -> None:
    """Save the named figures as PNG and PDF, and add to ``notes`` if the font lacks a letter."""
    from tfm.cli.fit import extra_figures, figures  # Matplotlib is slow to import
    from tfm.report import style

    with style.styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name in names:
            draw = getattr(figures if name in _FIGURES else extra_figures, name)
            style.save(draw(analysis), [folder / f"{name}.png", folder / f"{name}.pdf"])
    if any("Glyph" in str(warning.message) for warning in caught):
        notes.append(
            "The figures' font lacks some letters of the labels; the tables have them all."
        )
