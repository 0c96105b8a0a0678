"""Where the results came from, and what they cost."""

from collections.abc import Sequence
from pathlib import Path

from tfm.files import write_text
from tfm.records import from_json, to_json
from tfm.report.tables import Heading, Section, Table, write_document
from tfm.study.store.aggregate import aggregate
from tfm.study.store.block import Block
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
    """Write the results with their record. Only the current manifest is kept."""
    manifest = from_json(Manifest, Path(manifest_path).read_bytes())
    survey = aggregate(manifest, Path(manifest_copy).stem, list(map(Block.at, blocks)), errors)
    for earlier in Path(manifest_copy).parent.glob("*.json"):
        earlier.unlink()
    write_text(manifest_copy, to_json(manifest))
    _write_provenance(read_metadata(Metadata, errors), survey, runtimes_csv, page)


def _write_provenance(metadata: Metadata, survey: Survey, runtimes_csv: str, page: str) -> None:
    seconds = {
        task: sum(sum(facts.seconds.values()) for facts in found)
        for task, found in survey.facts.items()
    }
    records = [
        [
            task.split("/")[0],
            metadata.tasks[task],
            len(found),
            round(seconds[task], 3),
            max(facts.peak_mb for facts in found),
        ]
        for task, found in survey.facts.items()
    ]
    runtimes = Table(["scenario", "methods", "blocks", "seconds", "peak_mb"], records)
    runtimes.write(runtimes_csv)

    settings = metadata.settings
    facts = {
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
        Table(["setting", "value"], list(facts.items())),
        Heading("Software that computed the blocks"),
        Table(["software", "version"], list(metadata.versions().items())),
        Heading("Run times"),
        f"Simulating and fitting took {sum(seconds.values()):.1f} core-seconds in all.",
        runtimes,
    ]
    write_document(page, sections)
