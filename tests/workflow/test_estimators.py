"""Users' own estimators in the real workflow."""

import numpy as np
import pandas as pd
import pytest

from project import ERRORS, ROOT, study

pytestmark = pytest.mark.slow

MINE = """
import sys
import numpy as np
import tfm

def copy(x, ranks, h0):
    print("chatter")
    return [3 * np.cumsum(u, axis=1) for u in tfm.fit(x, ranks, "iTOPUP", h0=h0).loadings]

def faulty(x, ranks, h0):
    if len(x) == 40 and h0 == 1:
        x[0] = 0
    if len(x) == 40:
        sys.exit("gave up")
    return [np.ones((5, 1))] if h0 == 1 else [np.ones((5, 1)), np.full((4, 2), np.nan)]
"""


def test_estimators_get_the_same_data_in_their_own_jobs_and_failures_are_kept(computed):
    before = computed.blocks()
    computed.write(MINE, "my methods/mine.py")
    content = study(T=[40, 60])
    content["estimators"] = {"=copy": "mine.py:copy", "faulty": "mine:faulty"}
    content["claims"] = {"c": {"comparisons": {"kind": "less", "left": "iTOPUP", "right": "own"}}}
    computed.write(content, "my methods/study.yaml")
    targets = ["results/summary.csv", "results/claims.csv"]
    output = computed.run(*targets, study="my methods/study.yaml")
    assert "4 blocks to compute" in output
    assert "chatter" not in output
    assert "the estimator faulty failed in 12 calls, first with ValueError" in output
    assert before.items() <= computed.blocks().items()

    rows = computed.errors()
    np.testing.assert_allclose(
        rows.query("method == '=copy'").error, rows.query("method == 'iTOPUP'").error
    )
    faulty = rows.query("method == 'faulty'")
    assert len(faulty) == faulty.error.isna().sum() == 2 * 3 * 2 * 2
    causes = ["read-only", "SystemExit: gave up", "returned shapes [(5, 1)]", "mode 2 holds NaN"]
    for cause, message in zip(causes, faulty.message.unique(), strict=True):
        assert cause in message
    summary = pd.read_csv(computed / "results/summary.csv")
    assert summary.groupby("method").failed.max()[["'=copy", "faulty"]].tolist() == [0, 3]
    claims = pd.read_csv(computed / "results/claims.csv")
    assert list(claims.query("comparison == 'iTOPUP < faulty'").failed) == [3] * 4
    assert claims.query("failed > 0").estimate.isna().all()

    computed.write(MINE.replace("gave up", "gave in"), "my methods/mine.py")
    output = computed.run(ERRORS, "--dry-run", study="my methods/study.yaml")
    assert (output.count("Simulating"), output.count(": faulty, replicates")) == (2, 2)
    assert "Warning: the code has changed since the earlier results of faulty, so" in output


def test_the_worked_example_wraps_tensorly(project):
    project.run("results/claims.csv", study=ROOT / "examples/tucker.yaml", replicates=12)
    assert project.errors().error.notna().all()
    assert set(pd.read_csv(project / "results/claims.csv").verdict) == {"reproduced"}
