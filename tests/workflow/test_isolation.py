"""Whatever a user's function does, it costs its own row at most."""

import pandas as pd
import pytest

from project import ERRORS, study

pytestmark = pytest.mark.slow

WILD = """
import ctypes, multiprocessing, os, random, subprocess, time, warnings
from concurrent.futures import ProcessPoolExecutor
import numpy as np

calls = []

def plain(x, ranks=(1, 2), h0=1):
    return [x[0, :, :1], x[0, :2].T]

def third(trouble, x):
    calls.append(1)
    if len(calls) == 3:
        trouble()
    return plain(x)

def segv(x, ranks, h0):
    return third(lambda: ctypes.string_at(0), x)

def exit0(x, ranks, h0):
    return third(lambda: os._exit(0), x)

def hang(x, ranks, h0):
    return third(lambda: subprocess.run("echo $$ > child; exec sleep 600", shell=True), x)

def hungry(x, ranks, h0):
    return third(lambda: np.empty(2**50), x)

def spawn(x, ranks, h0):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(plain, x).result()

def noisy(x, ranks, h0):
    subprocess.run(["echo", "CHILD OUTPUT"])
    os.write(2, b"NATIVE OUTPUT")
    warnings.warn("did not converge")
    warnings.warn("did not converge")
    return plain(x)

def chance(x, ranks, h0, rng):
    return plain(x + random.random() * np.random.random() + rng.normal(size=x.shape))
"""


def test_wild_estimators_beside_a_module_named_signal(project):
    project.write(WILD, "signal.py")
    names = ["segv", "exit0", "hang", "hungry", "spawn", "noisy", "chance"]
    estimators = {name: {"function": f"signal.py:{name}"} for name in names}
    estimators["hang"]["timeout"] = 2
    project.write({**study(methods=["UP", "own"], h0=1, figures={}), "estimators": estimators})
    output = project.run(replicates=4)

    rows = project.errors().query("mode == 1")
    failed = rows[rows.error.isna()]
    assert list(failed.replicate) == [2] * 4
    causes = ["SIGSEGV", "ended with status 0", "no answer within 2 s", "MemoryError"]
    assert all(cause in text for cause, text in zip(causes, failed.message, strict=True))
    assert "Failed calls: 4." in output
    assert pd.read_csv(project / "results/summary.csv").failed.sum() == 8
    child = project / f"/proc/{(project / 'child').read_text().strip()}/cmdline"
    assert not child.exists() or not child.read_text()

    logs = "".join(log.read_text() for log in project.folder.glob("logs/simulate/*/*/*.log"))
    for text in ("CHILD OUTPUT", "NATIVE OUTPUT", "did not converge"):
        assert text in logs
        assert text not in output
    assert rows.groupby("method").warnings.sum().loc[lambda n: n > 0].to_dict() == {"noisy": 8}
    assert "noisy gave 8 warnings" in output

    project.write({**study(methods="chance", h0=1), "estimators": {"chance": "signal.py:chance"}})
    project.run(ERRORS, "--forceall", replicates=4)
    again = project.errors().query("mode == 1").error
    assert list(again) == list(rows.query("method == 'chance'").error)
