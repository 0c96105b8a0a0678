"""Where the results came from, and what they cost."""

from collections.abc import Sequence
from pathlib import Path

from tfm.files import write_text
from tfm.records import from_json, to_json
from tfm.report.tables import Heading, Section, Table, write_document
from tfm.study.store.aggregate import aggregate
from tfm.study.store.block import Block, scenario_of
from tfm.study.store.manifest import Manifest, Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.survey import Survey


def gather(
    manifest_path: str,
    blocks: Sequence[str],
    errors: str,
    manifest_copy: str,
    runtimes_csv: str,
    page: str,
) -> None:
    """Join a run's blocks into errors.parquet, and record where they came from and their cost.

    Parameters
    ----------
    manifest_path : str
        The manifest to read.
    blocks : sequence of str
        The paths of all the run's blocks.
    errors : str
        Where to write errors.parquet.
    manifest_copy : str
        Where to copy the manifest. The file's stem is the manifest's fingerprint. Earlier copies
        in its folder are deleted.
    runtimes_csv : str
        Where to write the time and the memory that each task took.
    page : str
        Where to write the document with the run's settings, software and times.
    """
    manifest = from_json(Manifest, Path(manifest_path).read_bytes())
    fingerprint = Path(manifest_copy).stem
    survey = aggregate(manifest, fingerprint, [Block.at(path) for path in blocks], errors)
    for earlier in Path(manifest_copy).parent.glob("*.json"):
        earlier.unlink()
    write_text(manifest_copy, to_json(manifest))
    _write_provenance(read_metadata(Metadata, errors), survey, runtimes_csv, page)


def _write_provenance(metadata: Metadata, survey: Survey, runtimes_csv: str, page: str) -> None:
    """Write each task's time and memory as CSV, and a page with those, settings and software."""
    rows = []
    seconds: dict[str, float] = {}  # by task
    for task, blocks in survey.facts.items():
        seconds[task] = sum(sum(facts.seconds.values()) for facts in blocks)
        peak_mb = max(facts.peak_mb for facts in blocks)
        methods = metadata.tasks[task]
        rows.append([scenario_of(task), methods, len(blocks), round(seconds[task], 3), peak_mb])
    runtimes = Table(["scenario", "methods", "blocks", "seconds", "peak_mb"], rows)
    runtimes.write(runtimes_csv)

    settings = metadata.settings
    run = {
        "study": settings.study,
        "experiments": ", ".join(settings.experiments),
        "replicates": settings.replicates,
        "seed": metadata.seed,
        "format version": metadata.format_version,
        **{f"estimator {name}": source for name, source in settings.estimators.items()},
        **{f"generator {name}": own.function.source for name, own in metadata.generators.items()},
    }
    sections: list[Section] = [
        Heading("Provenance"),
        Table(["setting", "value"], list(run.items())),
        Heading("Software that computed the blocks"),
        Table(["software", "version"], list(metadata.versions().items())),
        Heading("Run times"),
        f"Simulating and fitting took {sum(seconds.values()):.1f} core-seconds in all.",
        runtimes,
    ]
    write_document(page, sections)
