"""A first reading of the blocks: whether they may be compared, and what went wrong in them."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import pyarrow as pa
import pyarrow.compute as pc

from tfm.errors import InputError
from tfm.study.store.block import Block
from tfm.study.store.command import replay_command
from tfm.study.store.draft import Facts
from tfm.study.store.manifest import Manifest, Trouble
from tfm.study.store.parquet import DamagedError
from tfm.study.store.rows import read_block

_SHORT_SEED = 7  # the hexadecimal digits of a stream that seed R; NumPy's global generator takes 8


def named_rows(manifest: Manifest, block: Block) -> tuple[pa.Table, Facts]:
    """A block's rows, with a declared method under the name that the study now gives it."""
    table, facts = read_block(block)
    names = pc.fill_null(table["method"], manifest.tasks[block.task])
    return table.set_column(table.column_names.index("method"), "method", names), facts


class Survey:
    def __init__(self, manifest: Manifest, blocks: Sequence[Block]) -> None:
        """Refuses damaged blocks, all of them at once, and methods that saw different data."""
        self._manifest = manifest
        self.facts: dict[str, list[Facts]] = defaultdict(list)  # by task
        self.modes: dict[str, int] = defaultdict(int)  # by task
        self.trouble: dict[str, Trouble] = defaultdict(Trouble)
        # By scenario and replicate: the hash of the data, and the first task that had it.
        self._data: dict[str, dict[int, tuple[str, str]]] = defaultdict(dict)
        self._undrawn: set[tuple[str, int]] = set()

        # A block also serves the experiments that are not selected.
        used: dict[str, set[tuple[int, int, str]]] = defaultdict(set)
        for case in manifest.cases:
            for task, fittings in case.fittings.items():
                used[task].update(
                    (i, h0, m) for i in fittings for h0 in case.h0 for m in case.methods
                )
        damaged = []
        for block in blocks:
            try:
                table, facts = named_rows(manifest, block)
            except DamagedError as error:
                damaged.append(str(error))
                continue
            self.facts[task := block.task].append(facts)
            self.modes[task] = max(self.modes[task], pc.max(table["mode"]).as_py())
            self._pair(task, table)
            self._count_trouble(task, table, used[task])
        if damaged:
            raise DamagedError("\n".join(damaged))

    def repeated(self) -> dict[str, int]:
        """For each scenario that has any, the replicates whose series equals an earlier one's.

        Two that got the same short seed are not counted. That is chance, and no fault of the
        generator: among 10,000 replicates it happens in one scenario of six.
        """
        counts: Counter[str] = Counter()
        for name, hashes in self._data.items():
            by_series = defaultdict(list)
            for replicate, (data_hash, _) in hashes.items():
                by_series[data_hash.partition("-")[0]].append(replicate)
            scenario, seed = self._manifest.scenario(name), self._manifest.seed
            for replicates in by_series.values():
                if len(replicates) > 1:
                    seeds = {scenario.data_stream(seed, r)[:_SHORT_SEED] for r in replicates}
                    counts[name] += len(seeds) - 1
        return {name: count for name, count in counts.items() if count}

    def unwatched(self) -> dict[str, list[str]]:
        files: dict[str, set[str]] = defaultdict(set)
        for facts in (facts for found in self.facts.values() for facts in found):
            for name, read in facts.unwatched.items():
                files[name].update(read)
        return {name: sorted(read) for name, read in files.items()}

    def hashes(self) -> dict[str, list[str]]:
        """Those that each unwatched file had when some block read it."""
        known: dict[str, set[str]] = defaultdict(set)
        for facts in (facts for found in self.facts.values() for facts in found):
            for file, then in (
                pair for files in facts.unwatched.values() for pair in files.items()
            ):
                known[file].add(then)
        return {file: sorted(hashes) for file, hashes in known.items()}

    def software(self) -> list[dict[str, str]]:
        every = (s for found in self.facts.values() for facts in found for s in facts.software)
        return list({str(versions): versions for versions in every}.values())

    def _pair(self, task: str, table: pa.Table) -> None:
        scenario = task.partition("/")[0]
        drawn = table.filter(pc.field("data_hash").is_valid())
        for row in (
            drawn.group_by(["replicate", "data_hash"], use_threads=False).aggregate([]).to_pylist()
        ):
            known, first = self._data[scenario].setdefault(
                row["replicate"], (row["data_hash"], task)
            )
            if known != row["data_hash"]:
                raise InputError(self._unpaired(scenario, row["replicate"], [first, task]))

    def _unpaired(self, scenario: str, replicate: int, tasks: list[str]) -> str:
        manifest, generator = self._manifest, self._manifest.scenario(scenario).generator
        names = (manifest.tasks[task].replace("built in", "the built-in methods") for task in tasks)
        cause = "Probably NumPy was upgraded between their runs. Add --forcerun simulate."
        if generator.is_own:
            cause = (
                f"Probably a file or a library behind the generator {generator.name} changed "
                "between their runs: name the file under its `watch`, or add --forcerun simulate. "
                "If that does not help, the generator draws numbers that tfm cannot seed, as "
                "np.random.default_rng() and parallel workers do, or keeps a state between calls: "
                "in Python draw from its argument rng, and give each worker a seed from there."
            )
        return (
            f"{' and '.join(names)} saw different data in replicate {replicate} of the scenario "
            f"{scenario}, so they cannot be compared. {cause}"
        )

    def _count_trouble(self, task: str, table: pa.Table, used: set[tuple[int, int, str]]) -> None:
        scenario, manifest = task.partition("/")[0], self._manifest
        troubled = pc.field("message").is_valid() | (pc.field("warnings") > 0)
        for row in table.filter((pc.field("mode") <= 1) & troubled).to_pylist():
            method, replicate, blame = row["method"], row["replicate"], row["blame"]
            if (row["fitting"], row["h0"], method) not in used:
                continue
            if row["warnings"]:
                self.trouble[f"estimator {method}"].warnings += row["warnings"]
            if row["message"] is None or (
                not row["data_hash"] and (scenario, replicate) in self._undrawn
            ):
                continue
            if not row["data_hash"]:  # one failure of the generator, which all methods share
                self._undrawn.add((scenario, replicate))
            trouble = self.trouble[blame or f"estimator {method}"]
            trouble.failures += 1
            trouble.transient += row["transient"]
            if not trouble.replay:
                trouble.message = row["message"].removeprefix(f"{blame}: ")
                where = manifest.settings.study, manifest.seed
                trouble.replay = replay_command(method, scenario, replicate, row["h0"], *where)
