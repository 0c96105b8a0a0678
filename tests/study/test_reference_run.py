"""The check of a run against the bundled reference run."""

import pandas as pd

from project import ERRORS
from tfm import bundle
from tfm.study.analysis.reference import agreement
from tfm.study.analysis.summary import summarise


def test_a_part_of_the_paper_agrees_with_the_reference_run(compute, project, monkeypatch):
    setting = {
        "dims": [16, 16],
        "ranks": [1, 1],
        "factors": {"ar": 0.9},
        "psi": 0.4,
        "T": 16,
        "lam": 8,
    }
    setting |= {"loadings": "fixed", "cosines": [0.2585, 0.1772]}
    project.write({"experiments": {"I-3": setting}}, "paper.yaml")
    compute(None, 100, study="paper.yaml")
    summary = summarise(ERRORS)[0]
    assert "agrees with the reference run: all 13 median errors" in agreement(ERRORS, summary)

    moved = pd.read_csv(bundle.reference())
    moved.loc[moved.method == "iUP", "median"] *= 1.02
    moved.to_csv("moved.csv")
    monkeypatch.setattr(bundle, "reference", lambda: "moved.csv")
    assert "NOT agree with the reference run: 1 of 13" in agreement(ERRORS, summary)
    compute(None, 2, study="paper.yaml")
    assert agreement(ERRORS, summarise(ERRORS)[0]) is None
