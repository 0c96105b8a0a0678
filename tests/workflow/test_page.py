"""results/index.html, Snakemake's report, and what a terminal shows."""

import html
import os
import pty
import re
import shutil
import subprocess

import pytest

from project import SMALL, study

MARKUP = "a </script><h1>heading</h1> <img src=x> {{ 1 + 1 }}"


def marked_up():
    first = {**SMALL, "T": [40, 80], "slope": "T", "bounds": {MARKUP: {}}, "methods": ["UP", "own"]}
    first |= {"figures": {"errors": {"caption": MARKUP}}, "tables": {"t": {"caption": MARKUP}}}
    first["question"] = MARKUP
    comparison = {"kind": "less", "left": "own", "right": "UP"}
    return {
        "estimators": {MARKUP: "PE"},
        "experiments": {"a & b": first},
        "claims": {
            MARKUP: dict.fromkeys(["statement", "gist", "place"], MARKUP)
            | {"comparisons": comparison}
        },
        "leaderboard": {},
    }


def rendered(project, name):
    """The page as Chromium has built it, with no network."""
    browser = [shutil.which("chromium"), "--headless", "--disable-gpu", "--no-first-run"]
    browser += ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    browser += ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
    browser += [f"--user-data-dir={project / 'browser'}", "--allow-file-access-from-files"]
    browser += ["--virtual-time-budget=5000", "--dump-dom", *["--no-sandbox"] * (os.geteuid() == 0)]
    address = (project / name).as_uri()
    return subprocess.run(
        [*browser, address], capture_output=True, text=True, check=True, timeout=120
    ).stdout


@pytest.mark.slow
def test_the_page_holds_the_whole_run_and_a_terminal_gets_a_bar(project):
    project.write(marked_up())
    ours, theirs = pty.openpty()
    environment = project.env | {"TERM": "xterm"}
    run = subprocess.Popen(project.arguments(), cwd=project.folder, env=environment, stderr=theirs)
    os.close(theirs)
    shown = b""
    with pytest.raises(OSError, match="Input/output"), open(ours, "rb", 0) as terminal:  # noqa: PT012
        while True:
            shown += terminal.read(4096)
    assert run.wait() == 0
    assert "━" in shown.decode()
    assert b"Finished jobid" not in shown
    assert shown.decode().rstrip().endswith("results/index.html")

    page = (project / "results/index.html").read_text()
    assert re.findall("<h2[^>]*>(.*)</h2>", page) == [
        "Leaderboard",
        f'<span class="small">Experiment a &amp; b</span> {html.escape(MARKUP)}',
        "All claims",
        "Provenance",
    ]
    assert (page.count("<h1"), page.count("<script")) == (1, 0)
    assert re.findall(r'<img src="?(.{14})', page) == ["data:image/png"] * 3
    assert page.count(html.escape(MARKUP)) >= 9
    median = project.errors().query("method == 'UP' and mode == 1 and T == 80").error.median()
    assert f">{median:.4f}<" in page


FRAME = """<iframe src="results/index.html" style="width: 360px" onload="
  const page = this.contentDocument, all = page.documentElement;
  document.title = [all.scrollWidth <= all.clientWidth, page.querySelectorAll('h1').length,
                    [...page.images].filter(image => image.naturalWidth > 100).length]"></iframe>"""


LAYOUT = """<iframe src="results/index.html" style="width: %dpx" onload="
  const box = name => this.contentDocument.querySelector(name).getBoundingClientRect();
  const figure = box('.beside img'), claims = box('.beside .claims');
  document.title = [claims.left >= figure.right, claims.top >= figure.bottom,
                    this.contentDocument.querySelectorAll('details[open]').length]"></iframe>"""


@pytest.mark.browser
def test_both_pages_open_offline_with_text_as_text(project):
    project.write(marked_up())
    project.run()
    project.write(FRAME, "phone.html")
    assert "<title>true,1,3</title>" in rendered(project, "phone.html")
    for width, beside_below_unfolded in ((1300, "true,false,0"), (360, "false,true,0")):
        project.write(LAYOUT % width, "frame.html")
        assert f"<title>{beside_below_unfolded}</title>" in rendered(project, "frame.html")

    project.run("--report", "report.html")
    shown = re.sub(r"<script.*?</script>", "", rendered(project, "report.html"), flags=re.DOTALL)
    assert "heading</h1>" not in shown
    for word in ("Claims", "Figures", "Tables", "Provenance", "Statistics"):
        assert re.search(f">{word}<", shown), word


@pytest.mark.slow
def test_conda_is_refused_before_any_job_and_memory_is_limited(project):
    project.write(study())
    assert "--sdm conda cannot work" in project.run("--sdm", "conda", ok=False)
    output = project.run("results/errors.parquet")
    limit = int(re.search(r"Provided resources: mem_mb=\D*(\d+)", output)[1])
    assert 0 < limit < os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e6
