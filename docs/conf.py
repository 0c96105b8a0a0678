"""Sphinx's settings for `make site`. The source is the whole checkout, so that a link is the same
on the site as in the Markdown files, and the README is the first page."""

import re
import runpy
from pathlib import Path

import tfm

ROOT = Path(__file__).resolve().parents[1]
PARTS = runpy.run_path(str(ROOT / "docs/reference.py"))["PARTS"]

project, release, root_doc = "tfm", tfm.__version__, "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "docs/*.md", "benchmarks/README.md"]
exclude_patterns = [".*", "docs/_build", "results", "logs"]

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = False
highlight_language = "none"
smartquotes = False  # which would turn --center into –center

html_theme, html_title = "furo", "tfm"
html_show_copyright = html_copy_source = False


def contents(readme):
    """The sidebar, from the README's table of the manual."""
    for caption, links in re.findall(r"^\| (.+?) \| (\[.*) \|$", readme, re.MULTILINE):
        pages = "".join(f"{name} <{to}>\n" for name, to in re.findall(r"\[(.+?)]\((.+?)\)", links))
        yield f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}```\n"


def complete(app, name, source):
    text = re.sub(r"<!-- from the code: (\w+) -->", lambda found: PARTS[found[1]](), source[0])
    if name == "benchmarks/README":  # its tables would come first in every search
        text = "---\nno-search: true\n---\n" + text
    source[0] = text + ("".join(contents(text)) if name == root_doc else "")


def setup(app):
    app.connect("source-read", complete)
