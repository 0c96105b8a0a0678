"""Files written in format 1 open in every release. Never regenerate these fixtures."""

import runpy
import subprocess
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import tfm
from project import ROOT, study

STORED = ROOT / "tests/fixtures/format-1"


def test_stored_results_open_and_regenerate_their_data():
    rows = tfm.read_results(STORED / "errors.parquet")
    assert rows.shape == (16, 27)
    for row in rows.itertuples():
        data = tfm.regenerate(row.scenario, row.replicate, STORED / "errors.parquet")
        fit, k = tfm.fit(data.x, (1, 2), row.method, h0=row.h0), row.mode - 1
        assert tfm.subspace_distance(fit.loadings[k], data.loadings[k]) == pytest.approx(row.error)


def test_the_stored_study_gives_the_stored_results(compute, project):
    compute((STORED / "study.yaml").read_text(), 2)
    stored = tfm.read_results(STORED / "errors.parquet")
    pd.testing.assert_frame_equal(project.errors()[stored.columns], stored, rtol=1e-8)


def test_a_stored_copy_of_the_diagnostics_study_still_runs():
    study = runpy.run_path(str(STORED / "diagnostics.py"))
    for case, warned in (("clean", 0), ("random walks", 1)):
        x, _ = study["draw"](np.random.default_rng(0), case)
        assert study["warned"](None, SimpleNamespace(x=x)) == warned


def test_the_results_record_the_commit_of_a_clone(compute, project):
    if not (ROOT / ".git").exists():
        pytest.skip("this is no clone")
    head = subprocess.check_output(["git", "-C", ROOT, "rev-parse", "HEAD"], text=True).strip()
    compute(study(methods="UP"), 1)
    (software,) = project.errors().attrs["software"]
    assert software["tfm commit"] in (head, f"{head} with edits")
