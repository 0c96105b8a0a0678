"""Running ``tfm fit`` in the current folder, without its figures."""

import json
from pathlib import Path

import numpy as np
from typer.testing import CliRunner

from tfm.cli.app import app


def run_fit(source, flags=""):
    """Fit an array or a file into the folder out, and return the output and summary.json."""
    if isinstance(source, np.ndarray):
        np.save("x.npy", source)
        source = "x.npy"
    arguments = ["fit", str(source), "--out", "out", "--no-figures", *flags.split()]
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output, json.loads(Path("out/summary.json").read_text("utf-8"))
