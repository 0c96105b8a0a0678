"""What a run says as it starts and as it ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tfm.errors import InputError, plural
from tfm.study.run.own.files import was_written
from tfm.study.run.plan import Plan
from tfm.study.run.task import HALF
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import DamagedError, read_metadata
from tfm.study.store.paths import BLOCKS

_SHOWN = (".png", ".pdf", ".svg", ".csv", ".tex", ".md", ".html")  # tables and figures


def stored(plan: Plan) -> Metadata | None:
    """What the folder's results say of themselves. A newer format is refused, and so is safe."""
    try:
        return read_metadata(Metadata, plan.paths.errors)
    except FileNotFoundError:
        return None
    except DamagedError as error:
        raise InputError(f"{error}; delete it, and it is rebuilt from the blocks") from None


def recomputed(plan: Plan) -> Iterator[str]:
    """A warning if blocks are missing that other code has computed with the same settings."""
    earlier = stored(plan)
    if earlier and earlier.manifest == plan.fingerprint:
        return
    keys = {*(earlier.tasks if earlier else ())}
    for scenario in {task.scenario.name for task in plan.tasks.values()}:
        found = Path(BLOCKS, scenario).glob("*/*.parquet")
        keys |= {f"{scenario}/{path.parent.name}" for path in found}
    codes = defaultdict(set)  # by the rest of the key
    for key in keys:
        codes[key[:-HALF]].add(key[-HALF:])
    older = set()  # the scenarios of results whose release named its blocks in another way
    if earlier and earlier.seed == plan.settings.seed and not earlier.cases[0].fittings:
        older = set(earlier.scenarios)

    again = [
        task
        for block in plan.blocks
        for task in [plan.tasks[block.task]]
        if task.scenario.name in older or codes[task.key[:-HALF]] - {task.key[-HALF:]}
        if not Path(block.path).exists() and task.key not in keys
    ]
    if again:
        labels = dict.fromkeys(task.label for task in again)
        names = ("the built-in methods" if label == "built in" else label for label in labels)
        yield (
            f"the code has changed since the earlier results of {', '.join(names)}, so they are "
            f"computed again: {plural(len(again), 'block')}"
        )
    inputs = sorted({file for task in again for files in task.loaded.values() for file in files})
    if written := [file for file in inputs if was_written(plan.design.path.parent / file)]:
        yield (
            f"your code writes {', '.join(written[:5])}, and a change there recomputes its "
            "results. To avoid that, keep a cache out of `watch`, and read it only in calls"
        )


def opening(plan: Plan, blocks: int) -> Iterator[str]:
    settings = plan.settings
    yield (
        f"Study {settings.study} ({', '.join(plan.experiments)}), seed {settings.seed}, "
        f"{settings.replicates} replicates: {plural(blocks, 'block')} to compute, of "
        f"{len(plan.blocks)}."
    )
    if (earlier := stored(plan)) and (other := earlier.settings.study) != settings.study:
        yield (
            f"Warning: this run replaces the tables of the study {other} in {plan.paths.results}/. "
            "To keep two studies side by side, give each a folder: --config folder=NAME"
        )


def closing(plan: Plan, outputs: Sequence[str], retry_command: str, retries: bool) -> Iterator[str]:
    """A run may have had narrower targets, so only what is as new as the results is theirs."""
    paths = plan.paths
    if not (metadata := stored(plan)):
        return
    if metadata.manifest != plan.fingerprint:
        yield (
            f"The tables and figures in {paths.results}/ and {paths.figures}/ are not from these "
            "settings and this code. A run without targets makes them anew; after --touch, add "
            "--forcerun aggregate to it."
        )
        return
    current = list(map(Path, fresh(plan, outputs)))
    if Path(paths.findings) in current:
        findings = Findings.read(paths.findings)
        yield from filter(None, [*findings.published, *findings.tally.headline, findings.agreement])
    results, figures = Path(paths.results), Path(paths.figures)
    yield "Results: " + ", ".join(str(path) for path in current if path.parent == results)
    if names := dict.fromkeys(path.stem for path in current if path.parent == figures):
        yield f"Figures and tables in {figures}/: {', '.join(names)}"
    for folder in (results, figures):
        others = {path for path in folder.glob("*") if path.suffix in _SHOWN and path.is_file()}
        if others := others - {*current, folder / "README.md"}:
            yield f"Also in {folder}/, but not from these results: {_by_stem(others)}"
    yield from metadata.troubles(retries)
    failures = sum(trouble.failures for trouble in metadata.trouble.values())
    cure = f" To try them again: {retry_command}" if failures else ""
    yield f"Failed calls: {failures}.{cure}"
    if Path(paths.page) in current:
        yield f"Read it all on one page: {paths.page}"


def fresh(plan: Plan, outputs: Sequence[str]) -> list[str]:
    """The outputs that are no older than the results. If the study now asks other questions of
    them, its verdicts are not among these."""
    paths = plan.paths
    since = Path(paths.errors).stat().st_mtime_ns
    found = Path(paths.findings).exists() and Findings.read(paths.findings)
    if found and found.questions != plan.questions.digest:
        asked = plan.questions
        verdicts = ["claims", "findings", "index", "published", "slopes"]
        verdicts += [*asked.tables, *asked.leaderboards]
        outputs = [output for output in outputs if Path(output).stem not in verdicts]
    timeless = {f"{name}_bounds" for name in plan.bounds}  # these do not read the results
    return [
        output
        for output, path in zip(outputs, map(Path, outputs), strict=True)
        if path.exists() and (path.stat().st_mtime_ns >= since or path.stem in timeless)
    ]


def _by_stem(files: Iterable[Path]) -> str:
    kinds = defaultdict(list)
    for file in sorted(files):
        kinds[file.stem].append(file.suffix[1:])
    return ", ".join(f"{stem} ({', '.join(found)})" for stem, found in kinds.items())
