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
from tfm.study.run.plan import Circumstances, Plan
from tfm.study.spec.settings import read_settings
from tfm.study.store.block import Block, blocks_of, forget
from tfm.study.store.rows import Facts, Row, read_block, write_block


def plan_of(afresh=True, **config):
    return Plan(read_settings(config), Circumstances(afresh, cores=2))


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
        jobs = plan_of(study=study, **config).jobs.values()
        facts = {
            job: [
                read_block(b)[1]
                for p in found.pieces
                for b in blocks_of(p.task.key)
                if b.first == p.first
            ]
            for job, found in enumerate(jobs)
        }
    seconds = [sum(sum(block.seconds) for block in blocks) for blocks in facts.values()]
    memory = max(b.peak_mb / job.memory_mb() for i, job in enumerate(jobs) for b in facts[i])
    limit = max(
        spent / 60 / job.runtime_minutes() for spent, job in zip(seconds, jobs, strict=True)
    )
    shares = (f"{share:.0%}" for share in (1 - sum(seconds) / 2 / wall, memory, limit))
    row = [study, wall, cpu, sum(seconds), len(jobs), sum(s < 10 for s in seconds), *shares]
    columns = ["study", "wall, s", "CPU, s", "simulating and fitting, s", "jobs", "jobs under 10 s"]
    columns += [
        "all else, of the wall time",
        "most used of a memory request",
        "most used of a time limit",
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
            first = next(iter(plan_of(study="s.yaml", replicates=1).jobs.values()))
            job = replace(first, pieces=first.pieces[:1])
            job.save()
            wall, _, peak = measure(
                *("snakemake", "--snakefile", str(bundle.root() / "Snakefile"), "--cores", "1"),
                *("--mode", "remote", "--nolock", "--force", "--allowed-rules", "simulate"),
                *("--target-jobs", f"simulate:job={job.name}", "--config", "study=s.yaml"),
            )
            assert blocks_of(job.pieces[0].task.key)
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
        real = {key: read_block(blocks_of(key)[0]) for key in plan_of(replicates=2).tasks}
        for count in (1000, 10_000):
            for key, (table, facts) in real.items():
                forget(key)
                two = [Row(**row) for row in table.to_pylist()]
                for first in range(0, count, 100):
                    made = [
                        row._replace(replicate=i, scores=[row.scores[0] * (1 - i / 1e5)])
                        for i in range(first, first + 100)
                        for row in two
                        if row.replicate == i % 2
                    ]
                    record = Facts(key, first, facts.software, facts.seconds * 50, facts.peak_mb)
                    write_block(Block(key, first, first + 99), made, record)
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
