"""index.html: a run's results on one page, which needs no other file and no network."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2

from tfm.files import write_text
from tfm.study.design.captions import Picture
from tfm.study.store.findings import Findings
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import Paths
from tfm.tables import Table

_TYPES = {".png": "image/png", ".svg": "image/svg+xml", ".pdf": "application/pdf"}


def write_page(paths: Paths, pictures: Sequence[Picture], bounds: dict[str, Table]) -> None:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["embedded"] = _embedded
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    page = template.render(
        paths=paths,
        run=read_metadata(Metadata, paths.errors),
        findings=Findings.read(paths.findings),
        pictures=pictures,
        bounds=bounds,
    )
    write_text(paths.page, page)


def _embedded(path: str) -> str:
    content = base64.b64encode(Path(path).read_bytes()).decode()
    return f"data:{_TYPES[Path(path).suffix]};base64,{content}"
