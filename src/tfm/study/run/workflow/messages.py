"""What a run says as it starts and as it ends."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tfm.study.run.plan import Plan
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata


def opening(plan: Plan) -> Iterator[str]:
    settings, jobs = plan.settings, plan.jobs.values()
    yield (
        f"Study {settings.study} ({', '.join(plan.experiments)}), seed {settings.seed}, "
        f"{settings.replicates} replicates: {sum(len(job.pieces) for job in jobs)} blocks to "
        f"compute, in {len(jobs)} jobs."
    )
    if plan.earlier and (other := plan.earlier.settings.study) != settings.study:
        yield (
            f"Warning: this run replaces the tables of the study {other} in {plan.paths.results}/. "
            "To keep two studies side by side, give each a folder: --config folder=NAME"
        )


def closing(plan: Plan, outputs: Sequence[str], retry_command: str) -> Iterator[str]:
    """A run may have had narrower targets, so only what is as new as the results is named."""
    paths = plan.paths
    if not Path(paths.errors).exists():
        return
    if (metadata := read_metadata(Metadata, paths.errors)).manifest != plan.fingerprint:
        return
    old = set(stale(plan, outputs))
    fresh = [Path(output) for output in outputs if output not in old]
    if Path(paths.findings) in fresh:
        findings = Findings.read(paths.findings)
        yield from filter(None, [*findings.tally.headline, findings.agreement])
    results, figures = Path(paths.results), Path(paths.figures)
    yield "Results: " + ", ".join(str(path) for path in fresh if path.parent == results)
    if names := dict.fromkeys(path.stem for path in fresh if path.parent == figures):
        yield f"Figures and tables in {figures}/: {', '.join(names)}"
    ours = {Path(output).stem for output in outputs}
    if earlier := {path.stem for path in figures.glob("*.png")} - ours:
        yield f"Also in {figures}/, but not from these results: {', '.join(sorted(earlier))}"
    yield from metadata.troubles()
    failures = sum(trouble.failures for trouble in metadata.trouble.values())
    yield f"Failed calls: {failures}." + f" To try them again: {retry_command}" * bool(failures)
    if Path(paths.page) in fresh:
        yield f"Read it all on one page: {paths.page}"


def stale(plan: Plan, outputs: Sequence[str]) -> list[str]:
    """The outputs that are missing, or older than the results."""
    since = Path(plan.paths.errors).stat().st_mtime_ns
    timeless = {f"{name}_bounds" for name in plan.experiments}  # these do not read the results
    return [
        output
        for output, path in zip(outputs, map(Path, outputs), strict=True)
        if not path.exists() or (path.stat().st_mtime_ns < since and path.stem not in timeless)
    ]
