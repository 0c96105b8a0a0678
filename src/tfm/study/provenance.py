"""Where the results came from, and what they cost."""

import json
from pathlib import Path

from tfm.study.formats import read_metadata
from tfm.tables import Heading, Section, Table, write_document


def write_provenance(errors: str, manifest_path: str, runtimes_csv: str, page: str) -> None:
    metadata = read_metadata(errors)
    records, total = [], 0.0
    for key, entry in json.loads(Path(manifest_path).read_text("utf-8"))["tasks"].items():
        blocks = [read_metadata(path) for path in entry["blocks"]]
        seconds = sum(sum(block["seconds"]) for block in blocks)
        total += seconds
        task = entry["task"]
        records.append(
            [
                key.split("/")[0],
                task["methods"][0] if task["estimator"] else "built in",
                len(blocks),
                round(seconds, 3),
                max(block["peak_mb"] for block in blocks),
            ]
        )
    runtimes = Table(["scenario", "methods", "blocks", "seconds", "peak_mb"], records)
    runtimes.write(runtimes_csv)

    settings = metadata["settings"]
    facts = {
        "study": settings["study"],
        "experiments": ", ".join(settings["experiments"]),
        "replicates": settings["replicates"],
        "seed": metadata["seed"],
        "format version": metadata["format_version"],
        **{f"estimator {name}": reference for name, reference in settings["estimators"].items()},
    }
    sections: list[Section] = [
        Heading("Provenance"),
        Table(["setting", "value"], list(facts.items())),
        Heading("Software that computed the blocks"),
        Table.of(list(metadata["software"][0]), metadata["software"]),
        Heading("Run times"),
        f"Simulating and fitting took {total:.1f} core-seconds in all.",
        runtimes,
    ]
    write_document(page, sections)
