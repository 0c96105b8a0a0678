"""Sphinx's settings for `make site`.

The source is the whole checkout, so that a link is the same on the site as in the Markdown files,
and the README is the first page. Mathematics becomes MathML as the site is built. Browsers draw
that themselves, so the site needs no network.
"""

import re
import runpy
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import tfm

ROOT = Path(__file__).resolve().parents[1]
filled_reference = runpy.run_path(str(ROOT / "docs/reference.py"))["filled"]

project = "tfm"
release = tfm.__version__
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "docs/*.md", "benchmarks/README.md"]
exclude_patterns = [".*", "docs/_build", "results", "logs"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # so that "$5 and $6" stays text
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_param = napoleon_use_rtype = False
# Attributes are listed as parameters are. As entries of their own, they would clash with members.
napoleon_custom_sections = [("Attributes", "params_style")]
highlight_language = "none"
smartquotes = False  # which would turn --center into –center

html_theme = "furo"
html_title = "tfm"
html_math_renderer = "mathml"
html_show_copyright = html_copy_source = False


def sidebar(readme):
    """Return the directives that make the sidebar, one for each row of the README's last table."""
    directives = []
    for caption, links in re.findall(r"^\| (.+?) \| (\[.*) \|$", readme, re.MULTILINE):
        pages = "".join(f"{name} <{to}>\n" for name, to in re.findall(r"\[(.+?)]\((.+?)\)", links))
        directives.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}```\n")
    return "".join(directives)


def complete(app, name, source):
    """Add to a page what only the site has. Sphinx passes its text as a list of one string."""
    if name == root_doc:
        source[0] += sidebar(source[0])
    elif name == "docs/reference":
        source[0] = filled_reference(source[0])
    elif name == "benchmarks/README":  # its tables would come first in every search
        source[0] = "---\nno-search: true\n---\n" + source[0]


def write_inline_math(writer, node):
    """Write a formula within a line as MathML."""
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def write_displayed_math(writer, node):
    """Write a displayed formula as MathML."""
    mathml = convert(node.astext(), display="block")
    writer.body.append(f'<div style="padding: 0.5em 0">{mathml}</div>')
    raise nodes.SkipNode


def setup(app):
    """Connect the functions above to Sphinx."""
    app.connect("source-read", complete)
    app.add_html_math_renderer("mathml", (write_inline_math, None), (write_displayed_math, None))
