"""The whole workflow: its overhead, the start of a job, and its tables at 10,000 replicates.

Arguments choose among the parts: paper, theory, field, start, tables. All run by default.
"""

from common import show, show_machine

# isort: split
import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from tfm import bundle
from tfm.study.run.plan import Plan
from tfm.study.spec.settings import read_settings
from tfm.study.store.block import Block
from tfm.study.store.rows import ResultRow, read_block, write_rows


def plan_of(**config):
    return Plan.read(read_settings(config))


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def run(cores, **config):
    return measure(
        "tfm", "run", "--cores", str(cores), "--config", *(f"{k}={v}" for k, v in config.items())
    )


def measure(*arguments):
    """Wall seconds, core-seconds, and the peak MB of the largest process."""
    command = [sys.executable, "-m", *arguments]
    start = time.perf_counter()
    with open("run.log", "w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, stderr=log).pid, 0)
    assert status == 0, Path("run.log").read_text()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, round(peak)


def whole(study, **config):
    with empty_folder():
        wall, cpu, _ = run(2, study=study, **config)
        idle = run(2, study=study, **config)[1]
        plan = plan_of(study=study, **config)
        jobs = [(plan.job(block), read_block(block)[1]) for block in plan.blocks]
    seconds = sum(sum(facts.seconds.values()) for _, facts in jobs)
    memory = max(facts.peak_mb / job.memory_mb() for job, facts in jobs)
    limit = max(sum(facts.seconds.values()) / 60 / job.runtime_minutes() for job, facts in jobs)
    shares = (f"{share:.0%}" for share in (1 - seconds / 2 / wall, memory, limit))
    row = [study, wall, cpu, seconds, len(jobs), *shares, idle]
    columns = ["study", "wall, s", "CPU, s", "simulating and fitting, s", "blocks"]
    columns += [
        "all else, of the wall time",
        "most used of a memory request",
        "most used of a time limit",
        "with nothing to do, CPU s",
    ]
    show(f"study-{study}", f"Study {study} on two cores", columns, [row])


def start():
    """One job of the same size, started as the SLURM executor starts it on a node."""
    rows = []
    for side in (1, 100):
        grid = {"T": list(range(40, 40 + side)), "lam": list(range(1, 1 + side)), "figures": {}}
        model = {"dims": [5, 4], "ranks": [1, 1], "factors": {"ar": 0.8}, "methods": "iTIPUP"}
        with empty_folder():
            Path("s.yaml").write_text(json.dumps({"experiments": {"e": model | grid}}))
            plan = plan_of(study="s.yaml", replicates=1)
            plan.write_instructions()
            wall, _, peak = measure(
                *("snakemake", plan.blocks[0].path, "--cores", "1", "--mode", "remote"),
                *("--snakefile", str(bundle.root() / "Snakefile"), "--nolock", "--force"),
                *("--allowed-rules", "simulate", "--config", "study=s.yaml"),
            )
            read_block(plan.blocks[0])
        rows.append([side * side, wall, peak])
    show(
        "start",
        "A job on a cluster",
        ["scenarios in the study", "wall, s", "largest process, MB"],
        rows,
    )


def tables():
    """The blocks repeat two real replicates, scaled a little so that they do not compress away."""
    rows = []
    with empty_folder():
        run(2, replicates=2)
        real = {key: read_block(Block(key, 0, 1)) for key in plan_of(replicates=2).tasks}
        for count in (1000, 10_000):
            for block in plan_of(replicates=count).blocks:
                table, facts = real[block.task]
                two = [ResultRow(**row) for row in table.to_pylist()]
                made = [
                    row._replace(replicate=i, scores=[row.scores[0] * (1 - i / 1e5)])
                    for i in block.replicates
                    for row in two
                    if row.replicate == i % 2
                ]
                seconds = dict.fromkeys(block.replicates, facts.seconds[0])
                write_rows(block.path, made, replace(facts, seconds=seconds))
            wall, _, peak = run(2, replicates=count)
            size = round(Path("results/errors.parquet").stat().st_size / 1e6)
            rows.append([count, wall, peak, size])
    columns = ["replicates", "wall, s", "largest process, MB", "errors.parquet, MB"]
    show(
        "tables", "Aggregating, judging and plotting the paper's study on two cores", columns, rows
    )


PARTS = {
    "paper": lambda: whole("paper"),
    "theory": lambda: whole("theory"),
    "field": lambda: whole("field", seed=1),
    "start": start,
    "tables": tables,
}

if __name__ == "__main__":
    show_machine()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
