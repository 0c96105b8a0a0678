"""Snakemake's own flags do what its manual says."""

import re
import shlex
import shutil
import subprocess
import sys
import time

import pandas as pd
import pytest

from project import ERRORS, ROOT, SMALL, study

pytestmark = pytest.mark.slow

PLAIN = "[x[k, :, :1], x[k, :2].T]"


def own(project, body, **changes):
    project.write(
        f"import os, time\ndef f(x, ranks, h0):\n    {body}\n    return {PLAIN}\n", "m.py"
    )
    project.write({**study(methods="own", h0=1, **changes), "estimators": {"mine": "m.py:f"}})


def files(project):
    """All but Snakemake's own, with their times of writing."""
    found = (path for path in project.folder.rglob("*") if path.is_file())
    return {path: path.stat().st_mtime_ns for path in found if ".snakemake" not in path.parts}


def graph(project, *flags, **config):
    """The label of each node, with whether it is still to do, and the edges between labels."""
    text = project.run(*flags, **config)
    nodes = re.findall(r'(\d+)\[label = "(.*?)".*style="(.*)"', text)
    labels = {number: label for number, label, _ in nodes}
    edges = {(labels[a], labels[b]) for a, b in re.findall(r"(\d+) -> (\d+)", text)}
    return {label: "dashed" not in style for _, label, style in nodes}, edges


def test_the_graph_is_the_same_on_any_cores_before_and_after_a_run(project):
    project.write(study(T=[40, 60], methods=["iTOPUP", "PE"]))
    before = files(project)
    assert project.run("-n").count("Simulating") == 2
    nodes, edges = graph(project, "--dag", "--cores", "1")
    assert files(project) == before
    simulations = sorted(label for label in nodes if label.startswith("simulate"))
    assert sorted(re.findall(r"scenario: d5x4_r1x2_T(\d+)_", " ".join(simulations))) == ["40", "60"]
    assert {a for a, b in edges if b == "aggregate"} == set(simulations)
    assert all(nodes.values())

    project.run()
    assert graph(project, "--dag", "--cores", "8") == (dict.fromkeys(nodes, False), edges)
    assert {("simulate", "aggregate"), ("aggregate", "figure"), ("figure", "page")} <= graph(
        project, "--rulegraph"
    )[1]
    rows = [line.split("\t") for line in project.run("--summary").splitlines() if "\t" in line]
    blocks = {project / row[0]: row for row in rows if row[2] == "simulate"}
    assert set(blocks) == set(project.blocks())
    for path, row in blocks.items():
        assert row[4:] == ["ok", "no update"]
        assert "replicate 2 took" in (project / row[3]).read_text()
        assert path.parts[-3] in row[3]


def test_touching_changes_dates_alone(computed):
    before = {path: (written, path.read_bytes()) for path, written in computed.blocks().items()}
    computed.run(ERRORS, "--touch", "--forceall")
    for path, (written, content) in before.items():
        assert (computed.blocks()[path] > written, path.read_bytes()) == (True, content)
    assert "Nothing to be done" in computed.run(ERRORS, "-n")


def test_forcing_computes_afresh_and_deleting_takes_its_targets_alone(project):
    own(project, "k = int(os.environ['K']); x[0, 0, 0] > 0 or open('absent')", bounds={"b": {}})

    def errors(k, *flags):
        project.env["K"] = str(k)
        project.run(ERRORS, *flags, replicates=6)
        return list(project.errors().error.dropna())

    old, new = errors(0), errors(1, "--forceall")
    assert 0 < len(old) == len(new) < 12
    assert not set(old) & set(new)
    assert errors(0, "--forcerun", "simulate") == old

    assert errors(1) == old  # a retry, which keeps the replicates that did not fail

    project.run(table := "figures/small_bounds.csv")
    kept = project.blocks()
    project.run(table, "--delete-all-output", replicates=6)
    assert ((project / table).exists(), project.blocks()) == (False, kept)
    project.run("--delete-all-output", replicates=6)
    assert ((project / ERRORS).exists(), project.blocks()) == (False, {})
    assert errors(1) == new


def test_a_block_or_a_figure_as_the_target_makes_no_other(project):
    project.write(study(T=[40, 60], methods="UP", figures={"a": {}, "b": {"formats": "svg"}}))
    block = re.search(r"results/blocks/\S*_T60_\S*", project.run("--summary"))[0]
    project.run(block)
    assert list(project.blocks()) == [project / block]
    assert list(pd.read_parquet(project / block).replicate.unique()) == [0, 1, 2]
    assert project.run("figures/small_b.svg").count("Simulating") == 1
    assert [path.name for path in (project / "figures").iterdir()] == ["small_b.svg"]


def test_a_dry_run_leaves_a_live_run_alone(project):
    wait = (
        "open('waiting', 'w')\n    while len(x) == 40 and os.path.exists('hold'): time.sleep(0.05)"
    )
    own(project, f"k = 0\n    if len(x) == 40: {wait}", T=[40, 60])
    hold = project.write("", "hold")
    run = subprocess.Popen(project.arguments(ERRORS, "--cores", "2"), cwd=project.folder)
    try:
        while run.poll() is None and not (project.blocks() and (project / "waiting").exists()):
            time.sleep(0.05)
        project.run(ERRORS, "-n", "--forceall")
        project.run(ERRORS, "-n", seed=1)
    finally:
        hold.unlink()
    assert run.wait(timeout=120) == 0
    assert project.errors().error.count() == 12


def test_another_directory_gets_the_files_the_profile_and_the_count_of_failures(project):
    own(project, "k = 0; assert x[0, 0, 0] > 0")
    project.write("resources: {mark: 7}\n", "mine/config.yaml")
    flags = ["-d", "out", "--profile", "mine"]
    output = project.run(ERRORS, *flags, study=project / "study.yaml", replicates=6)
    failed = pd.read_parquet(project / "out" / ERRORS).query("mode == 1").error.isna().sum()
    command = shlex.join(["tfm", "run", "--directory", str(project / "out")])
    assert f"Failed calls: {failed}. To try them again: {command}" in output
    assert re.search(r"Provided resources: mark=\D*7", output)
    assert not (project / "results").exists()


MODULES = """
module first:
    snakefile: {snakefile!r}
    config: {{"study": "study.yaml", "replicates": 3}}

use rule * from first as first_*

module second:
    snakefile: {snakefile!r}
    config: {{"study": "study.yaml", "replicates": 2, "seed": 1}}
    prefix: "other"

use rule * from second as second_*

module third:
    snakefile: {snakefile!r}
    config: {{"study": "study.yaml", "replicates": 1, "folder": "third"}}

use rule * from third exclude simulate as third_*

rule paper:
    input: rules.first_aggregate.output.errors, rules.second_all.input,
        "results/third/errors.parquet"
    output: "paper.parquet"
    default_target: True
    run: shell("cp {{input[0]}} {{output}}")
"""


def test_the_workflow_is_a_module_several_times_over(project, reference):
    project.write(study(T=[40, 60]))
    project.write(MODULES.format(snakefile=str(ROOT / "Snakefile")), "Snakefile")
    project.write("seed: 42\nsamples: theirs.tsv\n", "config/config.yaml")
    command = [sys.executable, "-m", "snakemake", "--cores", "2", "--config", "theirs=1"]
    assert "Failed calls" not in project.call(command)
    assert (project / "paper.parquet").read_bytes() == (reference / ERRORS).read_bytes()
    assert set(pd.read_csv(project / "other/results/summary.csv").replicates) == {2}
    assert "data:image/png" in (project / "other/results/index.html").read_text()
    assert not (project / "figures").exists()
    assert project.call(command).rstrip().endswith("up to date).")


def test_a_method_that_always_fails_lets_the_study_end(project):
    own(project, "k = 0; time.sleep(9 * (len(x) == 40)); open('absent')", T=[40, 60], figures={})
    text = (project / "study.yaml").read_text()
    project.write(text.replace("m.py:f", "{function: 'm.py:f', timeout: 1}"))
    assert "The next run repeats 2 of them" in project.run(replicates=2)
    shutil.rmtree(project / ".snakemake")  # as when the results are copied from a cluster
    output = project.run(replicates=2)
    assert re.findall(r"Simulating \w+_T(\d+)", output) == ["60"]
    assert "Failed calls: 4." in output
    assert "next run repeats" not in output
    assert "Nothing to be done" in project.run("-n", replicates=2)
    project.run("--report", "report.html", replicates=2)
    assert '"rule": "simulate"' in (project / "report.html").read_text()


def test_results_of_an_earlier_release_are_not_recomputed_in_silence(project):
    stored = ROOT / "tests/fixtures/format-1"
    shutil.copy(stored / "study.yaml", project.folder)
    (project / "results").mkdir()
    shutil.copy(stored / "errors.parquet", project / ERRORS)
    warning = "Warning: the code has changed since the earlier results of the built-in methods"
    assert warning in project.run("-n", replicates=2)
    assert warning not in project.run("-n", replicates=2, seed=77)


def test_every_table_and_figure_of_other_results_is_named(project):
    one = {**SMALL, "methods": "UP", "tables": {"t": {}}, "figures": {}}
    project.write({"experiments": {"e": one, "f": one | {"figures": {"g": {}}}}, "leaderboard": {}})
    assert "not from these" not in project.run()
    project.write({"experiments": {"e": one, "f": one | {"figures": {"g": {}}}}})
    output = project.run("results/summary.csv", experiments="e", seed=1)
    assert re.findall("but not from these results: (.*)", output) == [
        "index (html), leaderboard (csv, md, tex)",
        "f_g (pdf, png), f_t (csv, md, tex), leaderboard (pdf, png)",
    ]

    claim = {"comparisons": {"kind": "less", "left": "UP", "right": 0.5}}
    project.write({"experiments": {"e": one, "f": one}, "claims": {"c": claim}})
    output = project.run(ERRORS, experiments="e", seed=1)
    assert "no claims" not in output
    assert "not from these results: claims (csv, md)" in output


def test_the_manual_pictures_the_real_rules(project):
    nodes, edges = graph(project, "--rulegraph", study="paper")
    picture = (ROOT / "docs/images/rulegraph.svg").read_text()
    assert set(re.findall(r">(\w+)</text>", picture)) == set(nodes)
    assert picture.count('class="edge"') == len(edges)
