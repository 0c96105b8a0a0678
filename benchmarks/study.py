"""The whole workflow: its overhead, its use of two cores, and its tables at 10,000 replicates.

Arguments choose among the parts: cores, theory, tables. All run by default.
"""

from common import show, show_machine

# isort: split
import contextlib
import csv
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tfm.study.blockfile import read_block, write_block
from tfm.study.formats import read_metadata
from tfm.study.plan import make_plan


@contextlib.contextmanager
def empty_folder():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        yield


def run(cores, **config):
    """Wall seconds, core-seconds, and the peak MB of the largest process."""
    settings = [f"{key}={value}" for key, value in config.items()]
    command = [sys.executable, "-m", "tfm", "run", "--cores", str(cores), "--config", *settings]
    start = time.perf_counter()
    with open("run.log", "w") as log:
        _, status, usage = os.wait4(subprocess.Popen(command, stderr=log).pid, 0)
    assert status == 0, Path("run.log").read_text()
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return round(time.perf_counter() - start), round(usage.ru_utime + usage.ru_stime), round(peak)


def whole(study, *core_counts):
    rows = []
    for cores in core_counts:
        with empty_folder():
            wall, cpu, _ = run(cores, study=study)
            with open("results/runtimes.csv") as file:
                working = sum(float(row["seconds"]) for row in csv.DictReader(file))
            blocks = {
                b: read_metadata(path) for path, b in make_plan({"study": study}).blocks.items()
            }
        memory = max(facts["peak_mb"] / block.memory_mb() for block, facts in blocks.items())
        limit = max(sum(facts["seconds"]) / 60 / b.runtime_minutes() for b, facts in blocks.items())
        shares = (1 - working / cores / wall, memory, limit)
        rows.append([cores, wall, cpu, round(working), *(f"{share:.1%}" for share in shares)])
    columns = [
        "cores",
        "wall, s",
        "CPU, s",
        "simulating and fitting, s",
        "all else, of the wall time",
    ]
    show(f"Study {study}", [*columns, "most of a job's memory", "most of a job's time"], rows)


def tables():
    """The blocks repeat two real replicates, scaled a little so that they do not compress away."""
    rows = []
    with empty_folder():
        run(2, replicates=2)
        real = {}
        for path, block in make_plan({"replicates": 2}).blocks.items():
            table, facts = read_block(Path(path), block.task, block.replicates)
            real[block.task] = list(zip(*table.to_pydict().values(), strict=True)), facts
        for count in (100, 1000, 10_000):
            for path, block in make_plan({"replicates": count}).blocks.items():
                (scores, facts), size = real[block.task], len(block.task.rows())
                scaled = [
                    (error * (1 - i / 1e5), strength * (1 - i / 1e5), *rest)
                    for i in block.replicates
                    for error, strength, *rest in scores[i % 2 * size : (i % 2 + 1) * size]
                ]
                kept = {key: facts[key] for key in ("software", "seconds", "peak_mb")}
                write_block(Path(path), block.task, block.replicates, scaled, kept)
            wall, _, peak = run(2, replicates=count)
            rows.append(
                [count, wall, peak, round(Path("results/errors.parquet").stat().st_size / 1e6)]
            )
    columns = ["replicates", "wall, s", "largest process, MB", "errors.parquet, MB"]
    show("Aggregating, judging and plotting the paper's study on two cores", columns, rows)


PARTS = {
    "cores": lambda: whole("paper", 1, 2),
    "theory": lambda: whole("theory", 2),
    "tables": tables,
}

if __name__ == "__main__":
    show_machine()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
