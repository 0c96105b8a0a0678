"""What a run says as it starts and as it ends."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tfm.errors import InputError, plural
from tfm.study.run.own.files import was_written
from tfm.study.run.plan import Plan
from tfm.study.run.task import Task, without_code
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import DamagedError, read_metadata
from tfm.study.store.paths import BLOCKS

_SHOWN = (".png", ".pdf", ".svg", ".csv", ".tex", ".md", ".html")  # tables and figures
_VERDICTS = ("claims", "findings", "index", "published", "slopes")  # the stems of their files
_FILES_NAMED = 5  # the most in one warning, to keep it short


def stored_metadata(plan: Plan) -> Metadata | None:
    """Return what the errors.parquet in a plan's folder says of itself, or None if there is none.

    A damaged file is refused. So is a newer format, which is thus never overwritten.
    """
    try:
        return read_metadata(Metadata, plan.paths.errors)
    except FileNotFoundError:
        return None
    except DamagedError as error:
        raise InputError(f"{error}; delete it, and it is rebuilt from the blocks") from None


def recomputed(plan: Plan) -> Iterator[str]:
    """Yield a warning if a change of code makes this run compute earlier results again.

    A second warning follows if the user's code itself writes files that count as that code.
    """
    tasks = _tasks_of_recomputed_blocks(plan)
    if not tasks:
        return
    labels = dict.fromkeys(task.label for task in tasks)
    names = ["the built-in methods" if label == "built in" else label for label in labels]
    yield (
        f"the code has changed since the earlier results of {', '.join(names)}, so they are "
        f"computed again: {plural(len(tasks), 'block')}"
    )
    inputs: set[str] = set()
    for task in tasks:
        for files in task.loaded.values():
            inputs.update(files)
    written = [file for file in sorted(inputs) if was_written(plan.design.path.parent / file)]
    if written:
        yield (
            f"your code writes {', '.join(written[:_FILES_NAMED])}, and a change there recomputes "
            "its results. To avoid that, keep a cache out of `watch`, and read it only in calls"
        )


def _tasks_of_recomputed_blocks(plan: Plan) -> list[Task]:
    """List the task of each block whose settings have so far been computed by other code alone."""
    earlier = stored_metadata(plan)
    if earlier and earlier.manifest == plan.fingerprint:
        return []
    computed = set(earlier.tasks if earlier else ())  # the keys of tasks
    for scenario in {task.scenario.name for task in plan.tasks.values()}:
        files = Path(BLOCKS, scenario).glob("*/*.parquet")
        computed |= {f"{scenario}/{file.parent.name}" for file in files}
    by_any_code = {without_code(key) for key in computed}
    older = set()  # the scenarios of results whose release named its blocks in another way
    if earlier and earlier.seed == plan.settings.seed and not earlier.cases[0].fittings:
        older = set(earlier.scenarios)

    tasks = []
    for block in plan.blocks:
        task = plan.tasks[block.task]
        is_known = without_code(task.key) in by_any_code or task.scenario.name in older
        if is_known and task.key not in computed and not Path(block.path).exists():
            tasks.append(task)
    return tasks


def opening(plan: Plan, blocks: int) -> Iterator[str]:
    """Yield the first lines of a run that has so many blocks to compute.

    They name the study, and warn if it will replace the tables of another.
    """
    settings = plan.settings
    yield (
        f"Study {settings.study} ({', '.join(plan.experiments)}), seed {settings.seed}, "
        f"{settings.replicates} replicates: {plural(blocks, 'block')} to compute, of "
        f"{len(plan.blocks)}."
    )
    earlier = stored_metadata(plan)
    if earlier and earlier.settings.study != settings.study:
        yield (
            f"Warning: this run replaces the tables of the study {earlier.settings.study} in "
            f"{plan.paths.results}/. "
            "To keep two studies side by side, give each a folder: --config folder=NAME"
        )


def closing(plan: Plan, outputs: Sequence[str], retry_command: str, retries: bool) -> Iterator[str]:
    """Yield the last lines of a run: its findings, its files, and its failed calls.

    Parameters
    ----------
    plan : Plan
    outputs : sequence of str
        All that a whole run makes. This one may have had narrower targets, so only what is as new
        as the results counts as theirs.
    retry_command : str
        The command that tries the failed calls again.
    retries : bool
        Whether the next run would repeat the calls that failed by their surroundings.
    """
    paths = plan.paths
    metadata = stored_metadata(plan)
    if not metadata:
        return
    if metadata.manifest != plan.fingerprint:
        yield (
            f"The tables and figures in {paths.results}/ and {paths.figures}/ are not from these "
            "settings and this code. A run without targets makes them anew; after --touch, add "
            "--forcerun aggregate to it."
        )
        return
    fresh = [Path(output) for output in fresh_outputs(plan, outputs)]
    if Path(paths.findings) in fresh:
        findings = Findings.read(paths.findings)
        yield from filter(None, [*findings.published, *findings.tally.headline, findings.agreement])
    yield from _lines_on_files(fresh, Path(paths.results), Path(paths.figures))
    yield from metadata.troubles(retries)
    failures = sum(trouble.failures for trouble in metadata.trouble.values())
    cure = f" To try them again: {retry_command}" if failures else ""
    yield f"Failed calls: {failures}.{cure}"
    if Path(paths.page) in fresh:
        yield f"Read it all on one page: {paths.page}"


def _lines_on_files(fresh: list[Path], results: Path, figures: Path) -> Iterator[str]:
    """Yield lines that name the fresh files in two folders, then their other tables and figures."""
    yield "Results: " + ", ".join(str(path) for path in fresh if path.parent == results)
    stems = dict.fromkeys(path.stem for path in fresh if path.parent == figures)
    if stems:
        yield f"Figures and tables in {figures}/: {', '.join(stems)}"
    for folder in (results, figures):
        present = {path for path in folder.glob("*") if path.suffix in _SHOWN and path.is_file()}
        others = present - {*fresh, folder / "README.md"}
        if others:
            yield f"Also in {folder}/, but not from these results: {_listed_by_stem(others)}"


def fresh_outputs(plan: Plan, outputs: Sequence[str]) -> list[str]:
    """Keep those of the outputs that exist and are no older than errors.parquet.

    If the study now asks other questions of the results, its verdicts are not kept. A table of
    bounds does not read the results, so it may be of any age.
    """
    results_time = Path(plan.paths.errors).stat().st_mtime_ns
    outdated = _stems_of_outdated_verdicts(plan)
    timeless = {f"{experiment}_bounds" for experiment in plan.bounds}
    fresh = []
    for output in outputs:
        path = Path(output)
        if path.stem in outdated or not path.exists():
            continue
        if path.stat().st_mtime_ns >= results_time or path.stem in timeless:
            fresh.append(output)
    return fresh


def _stems_of_outdated_verdicts(plan: Plan) -> set[str]:
    """Name the files that answer a study's questions, if those have changed since; or else none."""
    if not Path(plan.paths.findings).exists():
        return set()
    asked = plan.questions
    if Findings.read(plan.paths.findings).questions == asked.digest:
        return set()
    return {*_VERDICTS, *asked.tables, *asked.leaderboards}


def _listed_by_stem(files: Iterable[Path]) -> str:
    """List files in one line, with each stem once and its suffixes in brackets.

    Examples
    --------
    >>> _listed_by_stem([Path("b.csv"), Path("a.png"), Path("a.pdf")])
    'a (pdf, png), b (csv)'
    """
    suffixes = defaultdict(list)
    for file in sorted(files):
        suffixes[file.stem].append(file.suffix.removeprefix("."))
    return ", ".join(f"{stem} ({', '.join(found)})" for stem, found in suffixes.items())
