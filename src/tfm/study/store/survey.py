"""A first reading of the blocks: whether they may be compared, and what went wrong in them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, product
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from tfm.errors import InputError
from tfm.study.store.block import Block, scenario_of
from tfm.study.store.command import replay_command
from tfm.study.store.draft import Facts
from tfm.study.store.manifest import Manifest, Trouble
from tfm.study.store.parquet import DamagedError
from tfm.study.store.rows import read_block

_SHORT_SEED = 7  # the hexadecimal digits of a stream that seed R; NumPy's global generator takes 8


class _Call(NamedTuple):
    """One of the calls that a task makes in each replicate."""

    fitting: int
    h0: int
    method: str


class _DataSeen(NamedTuple):
    """The data of one replicate of a scenario."""

    data_hash: str
    task: str  # the first that had them


def named_rows(manifest: Manifest, block: Block) -> tuple[pa.Table, Facts]:
    """Read a block, and fill in the name that the study now gives to its declared method."""
    table, facts = read_block(block)
    names = pc.fill_null(table["method"], manifest.tasks[block.task])
    return table.set_column(table.column_names.index("method"), "method", names), facts


class Survey:
    """What one pass over a run's blocks finds. It keeps none of their rows.

    Attributes
    ----------
    facts : dict
        By task, the `Facts` of each of its blocks.
    modes : dict
        By task, the most modes that its data had, or 0 if every call failed.
    trouble : dict
        The failures and warnings of each function, by a name such as "estimator mine".

    Raises
    ------
    DamagedError
        If blocks are damaged. It names all of them at once.
    InputError
        If two methods saw different data in one replicate, so that they cannot be compared.
    """

    def __init__(self, manifest: Manifest, blocks: Sequence[Block]) -> None:
        self._manifest = manifest
        self.facts: dict[str, list[Facts]] = defaultdict(list)
        self.modes: dict[str, int] = defaultdict(int)
        self.trouble: dict[str, Trouble] = defaultdict(Trouble)
        self._data: dict[str, dict[int, _DataSeen]] = defaultdict(dict)  # by scenario, replicate
        self._undrawn: set[tuple[str, int]] = set()  # scenarios and replicates without data

        used = _calls_used(manifest)
        damaged = []
        for block in blocks:
            try:
                table, facts = named_rows(manifest, block)
            except DamagedError as error:
                damaged.append(str(error))
                continue
            task = block.task
            self.facts[task].append(facts)
            self.modes[task] = max(self.modes[task], pc.max(table["mode"]).as_py())
            self._check_same_data(task, table)
            self._count_trouble(task, table, used[task])
        if damaged:
            raise DamagedError("\n".join(damaged))

    def repeated(self) -> dict[str, int]:
        """Count, for each scenario that has any, the replicates that repeat another's series.

        Two that got the same short seed are not counted. That is chance, and no fault of the
        generator: among 10,000 replicates it happens in one scenario of six.
        """
        counts: Counter[str] = Counter()
        seed = self._manifest.seed
        for name, by_replicate in self._data.items():
            by_series = defaultdict(list)
            for replicate, seen in by_replicate.items():
                series_hash, _, _ = seen.data_hash.partition("-")  # the rest is of the loadings
                by_series[series_hash].append(replicate)
            scenario = self._manifest.scenario(name)
            for replicates in by_series.values():
                if len(replicates) > 1:
                    seeds = {scenario.data_stream(seed, r)[:_SHORT_SEED] for r in replicates}
                    counts[name] += len(seeds) - 1
        return {name: count for name, count in counts.items() if count}

    def unwatched(self) -> dict[str, list[str]]:
        """List, for each of the user's functions, the files that it read and no digest covers."""
        files: dict[str, set[str]] = defaultdict(set)
        for facts in self._all_facts():
            for function, read in facts.unwatched.items():
                files[function].update(read)
        return {function: sorted(read) for function, read in files.items()}

    def hashes(self) -> dict[str, list[str]]:
        """List, for each unwatched file, every hash that it had when some block's call read it."""
        known: dict[str, set[str]] = defaultdict(set)
        for facts in self._all_facts():
            for read in facts.unwatched.values():
                for file, then in read.items():
                    known[file].add(then)
        return {file: sorted(hashes) for file, hashes in known.items()}

    def software(self) -> list[dict[str, str]]:
        """List the distinct sets of software versions that computed the blocks."""
        distinct = {}
        for facts in self._all_facts():
            for versions in facts.software:
                distinct[str(versions)] = versions
        return list(distinct.values())

    def _all_facts(self) -> Iterator[Facts]:
        """Yield the facts of every block, task by task."""
        return chain.from_iterable(self.facts.values())

    def _check_same_data(self, task: str, table: pa.Table) -> None:
        """Note the hash of each replicate's data in a block; refuse one unlike another task's."""
        scenario = scenario_of(task)
        drawn = table.filter(pc.field("data_hash").is_valid())
        distinct = drawn.group_by(["replicate", "data_hash"], use_threads=False).aggregate([])
        for row in distinct.to_pylist():
            replicate, data_hash = row["replicate"], row["data_hash"]
            first = self._data[scenario].setdefault(replicate, _DataSeen(data_hash, task))
            if first.data_hash != data_hash:
                tasks = [first.task, task]
                raise InputError(self._different_data_message(scenario, replicate, tasks))

    def _different_data_message(self, scenario: str, replicate: int, tasks: list[str]) -> str:
        """Word the error that these tasks saw different data, with its likely cause and cure."""
        manifest = self._manifest
        generator = manifest.scenario(scenario).generator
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

    def _count_trouble(self, task: str, table: pa.Table, used: set[_Call]) -> None:
        """Add a block's failures and warnings to `trouble`, for the calls that the run uses."""
        scenario = scenario_of(task)
        study, seed = self._manifest.settings.study, self._manifest.seed
        one_for_each_call = pc.field("mode") <= 1  # mode 0 if it failed, and otherwise its first
        troubled = pc.field("message").is_valid() | (pc.field("warnings") > 0)
        for row in table.filter(one_for_each_call & troubled).to_pylist():
            method, replicate, blame = row["method"], row["replicate"], row["blame"]
            if _Call(row["fitting"], row["h0"], method) not in used:
                continue
            if row["warnings"]:
                self.trouble[f"estimator {method}"].warnings += row["warnings"]
            if row["message"] is None:
                continue
            if not row["data_hash"]:  # one failure of the generator, which all methods share
                if (scenario, replicate) in self._undrawn:
                    continue
                self._undrawn.add((scenario, replicate))
            trouble = self.trouble[blame or f"estimator {method}"]
            trouble.failures += 1
            trouble.transient += row["transient"]
            if not trouble.replay:
                trouble.message = row["message"].removeprefix(f"{blame}: ")
                trouble.replay = replay_command(method, scenario, replicate, row["h0"], study, seed)


def _calls_used(manifest: Manifest) -> dict[str, set[_Call]]:
    """Return, by task, the calls whose rows go into the run's results.

    A block may hold more, since it also serves the experiments that are not selected.
    """
    used: dict[str, set[_Call]] = defaultdict(set)
    for case in manifest.cases:
        for task, fittings in case.fittings.items():
            used[task].update(_Call(*call) for call in product(fittings, case.h0, case.methods))
    return used
