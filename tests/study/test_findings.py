"""What the ledger and the results page say of planted errors."""

import html
import json
import re
from pathlib import Path

import pytest

from project import SMALL, study
from tfm.report import style
from tfm.study.analysis import chapters
from tfm.study.plots.ledger import build_ledger
from tfm.study.plots.page import write_page
from tfm.study.store.findings import Findings, Outcome

N = 12


def error(row):
    """iUP wins at T = 40 and loses at 50 to 52. At 60 both miss, 70 is open, and 80 fails."""
    if row.method == "UP":
        return 0.95 if row.T == 60 else 0.1
    open_ = (0.05, 0.2)[row.replicate % 2]
    return {40: 0.05, 50: 0.2, 51: 0.3, 52: 0.15, 60: 0.92, 70: open_, 80: None}[row.T]


def claim(statement, kind="less", **more):
    comparison = {"kind": kind, "left": "iUP", "right": "UP"}
    return {"statement": statement, "comparisons": comparison, **more}


CLAIMS = {
    "everywhere": claim("Sweeps always help.", gist="They help."),
    "short": claim("They help short series.", filter={"T": 40}, gist="Short ones gain."),
    "hard": claim("They help hard series.", filter={"T": [60, 70]}),
    "absent": claim("They help long series.", filter={"T": 900}, gist="Long ones gain."),
    "harm": claim("They harm.", "greater", filter={"T": [40, 50]}),
}


@pytest.fixture
def judged(plant, table):
    def judged(claims=CLAIMS, second=(50, 51, 52)):
        pair = {**SMALL, "methods": ["UP", "iUP"], "h0": 1}
        first = {**pair, "T": [40, 60, 70, 80], "question": "Do sweeps help?"}
        experiments = {"first": first, "second": {**pair, "T": list(second)}}
        plan = plant({"experiments": experiments, "claims": claims}, N, error)
        return plan, table(plan, "claims"), Findings.read(plan.paths.findings)

    return judged


def test_a_missed_space_is_told_from_too_few_replicates(judged):
    _, rows, findings = judged()
    reasons = rows.query("claim == 'everywhere'").set_index("T").reason.dropna().to_dict()
    assert reasons == {
        60: "both sides miss the space",
        70: "too few replicates",
        80: "half of the replicates or more failed",
    }
    assert findings.tally.headline[1:] == [
        "Comparisons (9): 2 reproduced, 0 tie, 3 inconclusive, 4 contradicted.",
        "Why inconclusive: " + "; ".join(f"{why} (1)" for why in reasons.values()) + ".",
    ]
    everywhere, short, *_, harm = findings.tally.claims
    assert list(everywhere.parts.values()) == [1, 0, 3, 1, 1, 1]
    assert everywhere.counterexample == (
        "“iUP < UP” fails most in second at T = 51, λ = 3, h0 = 1: "
        "the left side is 3 times the right."
    )
    assert (short.counterexample, "is 0.5 times" in harm.counterexample) == ("", True)


@pytest.mark.slow
def test_the_worst_counterexample_is_the_furthest_from_1_on_either_side(judged):
    def worst(Ts):
        claims = {"c": claim("They are alike.", "similar", filter={"T": Ts})}
        return re.search(r"T = (\d+)", judged(claims)[2].tally.claims[0].counterexample)[1]

    assert (worst([40, 52]), worst([40, 51])) == ("40", "51")


@pytest.mark.slow
def test_each_experiment_judges_the_claims_that_it_tests(judged):
    first, second = judged()[2].chapters
    assert (first.question, second.question) == ("Do sweeps help?", "")
    assert {c.claim: c.outcome for c in first.outcomes} == {
        "everywhere": "reproduced in part",
        "short": "reproduced",
        "hard": "inconclusive",
        "harm": "contradicted",
    }
    assert [(c.claim, c.outcome) for c in second.outcomes] == [
        ("everywhere", "contradicted"),
        ("harm", "reproduced"),
    ]
    assert (second.settings["T"], second.settings["methods"]) == ("50, 51, 52", "UP, iUP")
    assert not {"d1", "scenario", "df"} & set(second.settings)
    cells = re.findall(r">(0\.\d{3})<", second.tables[0])
    assert cells == ["0.100", "0.200", "0.100", "0.300", "0.100", "0.150"]


@pytest.mark.slow
def test_a_setting_that_two_experiments_share_is_judged_in_both(judged):
    _, rows, findings = judged(second=[40, 50])
    assert list(rows.query("claim == 'short'").also_in) == ["second"]
    assert findings.chapters[1].outcomes[0].outcome == "contradicted in part"


def opening(plan):
    Path("figures").mkdir(exist_ok=True)
    Path("figures/claims.png").touch()
    write_page(plan.paths, [], {})
    page = html.unescape(Path(plan.paths.page).read_text())
    groups = re.findall(r"<b>([^<]*):</b>(.*?)</p>", page.partition("</section>")[0], re.DOTALL)
    for anchor in re.findall(r'href="#([^"]*)"', page):
        assert f'id="{anchor}"' in page
    return {lead: re.findall(r'claim-(\d)">“(.*?)”', text) for lead, text in groups}


@pytest.mark.slow
def test_the_page_opens_with_the_claims_that_have_a_gist_or_else_the_first(judged):
    assert opening(judged()[0]) == {
        "Borne out": [("2", "Short ones gain.")],
        "Contradicted in some settings": [("1", "They help.")],
    }
    assert "1 for, 3 against" in Path("results/index.html").read_text()
    plain = {name: {**keys, "gist": ""} for name, keys in CLAIMS.items()}
    assert opening(judged(plain)[0]) == {
        "Borne out": [("2", "They help short series.")],
        "Contradicted in some settings": [("1", "Sweeps always help."), ("5", "They harm.")],
        "Not decided": [("3", "They help hard series.")],
    }


@pytest.mark.slow
def test_the_page_tells_of_experiments_left_out_of_majorities_and_of_other_doubts(
    compute, judged, table
):
    opening(judged({"c": claim("They mostly help.", mostly=True)})[0])
    page = Path("results/index.html").read_text()
    assert "Inconclusive (a majority decides)." in page
    assert "The cause of the last: half of the replicates or more failed." in page
    assert "a part of the study" not in page
    table(plan := compute(None, N, experiments="second"), "claims")
    opening(plan)
    assert "It leaves out first." in Path("results/index.html").read_text()
    assert "not judged: first." in Path("results/claims.md").read_text()


@pytest.mark.slow
def test_the_chart_labels_each_claim_with_its_statement(judged):
    with style.styled():
        figure = build_ledger(judged()[2].tally.claims)
    (axes,) = figure.axes
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert labels == [keys["statement"] for keys in CLAIMS.values()]
    bars = [(7 * bar.get_x(), 7 * bar.get_width()) for bar in axes.patches[:5]]
    assert bars == [pytest.approx(bar) for bar in [(0, 1), (1, 3), (4, 1), (5, 1), (6, 1)]]
    assert "tie" not in [text.get_text() for text in figure.legends[0].get_texts()]


def test_findings_that_an_earlier_release_left_are_read(tmp_path):
    counts = {"reproduced": 1, "tie": 0, "inconclusive": 2, "contradicted": 0}
    old = {"claim": "c", "outcome": "reproduced in part", "statement": "", "place": "", **counts}
    chapter = {"experiment": "e", "settings": {}, "tables": [], "claims": "<table></table>"}
    tally = {"headline": ["Claims (1)"], "claims": [old]}
    path = tmp_path / "findings.json"
    path.write_text(json.dumps({"tally": tally, "agreement": None, "chapters": [chapter]}))
    assert Findings.read(path).tally.claims[0].parts["otherwise inconclusive"] == 2


def test_a_long_grid_is_shown_at_its_least_h0_or_not_at_all(plant, table, monkeypatch):
    plan = plant(study(methods="UP", T=list(range(40, 53))), 1, lambda row: row.h0 / 10)

    def chapter(most):
        monkeypatch.setattr(chapters, "MAX_ROWS", most)
        table(plan, "summary")
        return Findings.read(plan.paths.findings).chapters[0]

    assert re.findall(r"0\.\d00", chapter(13).tables[0]) == ["0.100"] * 13
    short = chapter(12)
    assert (short.tables, short.settings["T"][-13:]) == ([], "48, 49, …, 52")


def test_the_chart_writes_each_count_in_the_middle_of_a_part_that_has_room():
    claims = [
        Outcome("short", "contradicted in part", 30, 1, 0, 19, "", ""),
        Outcome("long", "tie", 0, 2, 0, 0, "word " * 25, ""),
    ]
    (axes,) = build_ledger(claims).axes
    first, second = axes.get_yticks()
    assert [(text.get_text(), text.get_position()) for text in axes.texts] == [
        ("30", pytest.approx((0.3, first))),
        ("19", pytest.approx((0.81, first))),
        ("contradicted in part", pytest.approx((1.015, first))),
        ("2", pytest.approx((0.5, second))),
        ("tie", pytest.approx((1.015, second))),
    ]
    # The rows fill the axes from the top down, and that with two lines of text is the higher.
    bottom, top = axes.get_ylim()
    assert (top, bottom) == (0, pytest.approx(2 * (second - first)))
    assert 0 < first < bottom - second
