"""Simulate examples/sales.csv, and rewrite the output and the pictures of the walk-through.

Each console block of your-data.md starts with a command, and the rest of it is what that prints.
"""

import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/your-data.md"
CONSOLE = re.compile(r"(```console\n\$ ((?:[^\n]*\\\n)*[^\n]*)\n).*?```", re.DOTALL)

STORES = {"centre": 1.2, "harbour": 1.0, "north": 0.9, "station": 0.6}
PRODUCTS = {  # the loadings on two factors
    "bread": (0.6, 0.0),
    "coffee": (1.0, -0.6),
    "ice cream": (1.0, 1.0),
    "juice": (0.9, 0.7),
    "soup": (0.8, -1.0),
}
MONTHS = 120
BURN_IN = 50  # months that are simulated first and dropped, so that the factors forget their start


def sales():
    """Simulate the units sold by month, store and product, and return them as CSV text.

    The monthly growth rates have ranks (1, 2). One factor is a business cycle, and the other a
    yearly one. The sizes are choices, made so that the example has a clear answer.
    """
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(BURN_IN + MONTHS, 2))
    factors = np.zeros_like(shocks)
    # The first factor is AR(1). The second is AR(2), with a period of about twelve months.
    for t in range(2, len(factors)):
        factors[t] = [0.7, 1.6] * factors[t - 1] + [0, -0.85] * factors[t - 2] + shocks[t]
    factors = factors[BURN_IN:] * [0.012, 0.004]
    signal = np.einsum("i,jr,tr->tij", [*STORES.values()], [*PRODUCTS.values()], factors)
    growth = 0.003 + signal + 0.012 * rng.normal(size=signal.shape)
    units = rng.uniform(800, 3000, signal.shape[1:]) * np.exp(growth.cumsum(axis=0))
    months = pd.period_range("2015-01", periods=MONTHS, freq="M")
    index = pd.MultiIndex.from_product(
        [months, STORES, PRODUCTS], names=["month", "store", "product"]
    )
    table = pd.Series(units.ravel().round(), index, name="units").astype("Int64")
    return table.mask(rng.random(len(table)) < 0.01).to_csv(lineterminator="\n")


def printed(command, folder):
    """Run a ``tfm`` command in the folder, with ``examples/`` at hand, and return its output."""
    if not (folder / "examples").exists():
        (folder / "examples").symlink_to(ROOT / "examples")
    words = [sys.executable, "-u", "-m", *shlex.split(command.replace("\\\n", ""))]
    how = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(words, cwd=folder, check=True, **how).stdout


def page(folder):
    """Return the walk-through with fresh output, from running each command in the folder."""
    text = PAGE.read_text("utf-8")
    return CONSOLE.sub(lambda block: f"{block[1]}{printed(block[2], folder)}```", text)


if __name__ == "__main__":
    from refresh import shrink

    (ROOT / "examples/sales.csv").write_text(sales(), "utf-8")
    with tempfile.TemporaryDirectory() as scratch:
        PAGE.write_text(page(Path(scratch)), "utf-8")
        for name in ("intervals", "forecast"):
            shrink(Path(scratch, f"fit/{name}.png"), ROOT / f"docs/images/sales_{name}.png")
