import os
import re
import sys

import pandas as pd
import pytest

import tfm
from project import ERRORS, ROOT, SMALL, study

NAME = "=5% $a_b$ é"


def whole_study():
    first = {**SMALL, "T": [40, 80], "slope": "T", "bounds": {"plain": {}}}
    first["figures"] = {"errors": {"caption": "Costs *5* `a_` <b>{{ 1 + 1 }}</b>"}}
    comparison = {"kind": "less", "left": "iTOPUP", "right": "UP"}
    return {"experiments": {NAME: first}, "claims": {"<i>$x": {"comparisons": comparison}}}


def test_a_study_ends_with_all_its_outputs_and_a_report(project):
    project.write(whole_study())
    output = project.run()
    assert "Simulating d5x4_r1x2_T80_lam3" in output
    assert "Everything is in place" in output
    assert "Claims (1): 1 inconclusive." in output
    assert "results/claims.md" in output
    figures = [f"{stem}.{kind}" for stem in (f"{NAME}_errors", "claims") for kind in ("png", "pdf")]
    tables = [f"{NAME}_bounds.{kind}" for kind in ("csv", "tex", "md")]
    assert sorted(os.listdir(project / "figures")) == sorted(figures + tables)
    assert len(project.errors()) == 2 * 3 * 2 * 13 * 2
    claims = pd.read_csv(project / "results/claims.csv")
    assert list(claims.experiment) == ["'" + NAME] * 4
    assert len(pd.read_csv(project / "results/slopes.csv")) == 2 * 13
    assert all(log.stat().st_size for log in project.folder.glob("logs/**/*.log"))

    runtimes = pd.read_csv(project / "results/runtimes.csv")
    assert list(runtimes.columns) == ["scenario", "methods", "blocks", "seconds", "peak_mb"]

    assert "Nothing to be done" in project.run()
    project.run("--report", "report.html")
    report = (project / "report.html").read_text()
    assert "data:image/png" in report
    assert not re.search(r"<(script|link)[^>]+(src|href)=.?http", report)


@pytest.mark.slow
def test_the_results_say_where_they_came_from_and_regenerate_their_data(reference):
    rows = reference.errors()
    assert list(rows.columns[:12]) == [
        *("experiment", "scenario", "T", "lam", "h0", "replicate", "method", "mode"),
        *("error", "signal_strength", "n_iter", "converged"),
    ]
    assert (rows.attrs["format_version"], rows.attrs["seed"]) == (1, 0)
    assert rows.attrs["settings"]["replicates"] == 3
    assert rows.attrs["software"][0]["tfm"] == tfm.__version__
    assert rows.attrs["software"][0]["blas"]
    for row in rows.iloc[::17].itertuples():
        data = tfm.regenerate(row.scenario, row.replicate, reference / ERRORS)
        fit, k = tfm.fit(data.x, (1, 2), row.method, h0=row.h0), row.mode - 1
        assert tfm.subspace_distance(fit.loadings[k], data.loadings[k]) == pytest.approx(row.error)
        assert (fit.signal_strengths[k], fit.n_iter) == pytest.approx(
            (row.signal_strength, row.n_iter)
        )


@pytest.mark.slow
def test_plain_snakemake_runs_the_paper_in_a_checkout(project):
    for name in ("Snakefile", "workflow", "profiles", "config", "environment.yml"):
        (project / name).symlink_to(ROOT / name)
    command = [sys.executable, "-m", "snakemake", "--cores", "2", ERRORS]
    output = project.call([*command, "--config", "experiments=II-2", "replicates=2", "seed=5"])
    assert "profiles/default" in output
    rows = project.errors()
    assert (set(rows.experiment), set(rows["T"]), rows.attrs["seed"]) == ({"II-2"}, {512, 1024}, 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (study(rank=1), "study.yaml: experiments.small: unknown key 'rank'"),
        ({**study(), "estimators": {"a": "broken.py:f"}}, "raised ZeroDivisionError"),
    ],
)
@pytest.mark.slow
def test_a_wrong_study_stops_before_any_job(project, content, message):
    project.write("1 / 0", "broken.py")
    project.write(content)
    output = project.run(ok=False)
    assert message in output
    assert "Traceback" not in output
    assert not (project / "results").exists()


@pytest.mark.slow
def test_windows_files_run_and_warnings_are_shown(project):
    for path in (project.write(study(h0=11)), project.write("seed: 4\n", "config/config.yaml")):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-16"))
    assert "Warning: study.yaml: experiments.small: h0 = 11 exceeds T/4" in project.run("--dry-run")
