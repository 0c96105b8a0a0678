"""index.html: a run's results on one page, which needs no other file and no network."""

import base64
from collections.abc import Sequence
from pathlib import Path

import jinja2

from tfm.files import write_text
from tfm.report.tables import Table
from tfm.study.design.captions import Picture
from tfm.study.plots.ledger import FILLS
from tfm.study.store.findings import Findings, Outcome
from tfm.study.store.manifest import Metadata
from tfm.study.store.parquet import read_metadata
from tfm.study.store.paths import Paths

_TYPES = {".png": "image/png", ".svg": "image/svg+xml", ".pdf": "application/pdf"}

MAX_LEADING = 5  # claims that open the page if none has a gist; a choice, for a short opening

# For each outcome, the words that lead in its claims, in the order in which the page has them.
_LEADS = {
    "reproduced": "Borne out",
    "reproduced in part": "Borne out in some settings, and contradicted in none",
    "contradicted in part": "Contradicted in some settings",
    "contradicted": "Contradicted",
    "tie": "The two sides tie",
    "inconclusive": "Not decided",
}


def write_page(paths: Paths, pictures: Sequence[Picture], bounds: dict[str, Table]) -> None:
    """Write a run's index.html from its findings, with its figures embedded.

    Parameters
    ----------
    paths : Paths
        Those of the run, whose findings and figures must have been written.
    pictures : sequence of Picture
        The experiments' figures, with their captions.
    bounds : dict of Table
        The table of sample-size bounds, for each experiment that has one.
    """
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["embedded"] = _as_data_url
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    findings = Findings.read(paths.findings)
    page = template.render(
        paths=paths,
        run=read_metadata(Metadata, paths.errors),
        findings=findings,
        opening=opening(findings.tally.claims),
        fills=FILLS,
        pictures=pictures,
        bounds=bounds,
    )
    write_text(paths.page, page)


def opening(claims: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    """Choose the claims that open the page, and group them under the words for their outcomes.

    They are the tested claims that have a gist, or if none has, the first few that were tested.
    """
    tested = [claim for claim in claims if claim.outcome != "not tested"]
    leading = [claim for claim in tested if claim.gist] or tested[:MAX_LEADING]
    groups: dict[str, list[Outcome]] = {lead: [] for lead in _LEADS.values()}
    for claim in leading:
        groups[_LEADS[claim.outcome]].append(claim)
    return {lead: group for lead, group in groups.items() if group}


def _as_data_url(path: str) -> str:
    """Return a picture's file as a data: URL, which holds all its content."""
    content = base64.b64encode(Path(path).read_bytes()).decode()
    return f"data:{_TYPES[Path(path).suffix]};base64,{content}"
