"""Sphinx's settings for the manual. `scripts/docs` builds it.

The source folder is the top of the checkout, so that a relative link works both here and in the
repository. The pages hold no directives: the navigation is read from the links of index.md and of
each part's README.md.
"""

import re
from pathlib import Path

from pygments.lexers.special import TextLexer

from regionrisk import __version__

project = "regionrisk"
release = __version__
extensions = ["myst_parser"]
root_doc = "docs/index"
include_patterns = ["docs/**.md", "hazard/README.md", "inventory/README.md", "maps/README.md"]
exclude_patterns = [".*", "build", "demo*", "out", "regionrisk", "tests"]

myst_heading_anchors = 4
highlight_language = "none"
smartquotes = False

html_theme = "furo"
html_title = f"regionrisk {release}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False


def add_navigation(app, name, source):
    """Give the index, and each part's README, a hidden table of the pages that it links."""
    if name == root_doc or re.fullmatch(r"docs/\w+/README", name):
        pages = "\n".join(re.findall(r"\]\(([^)#]+)\.md\)", source[0]))
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def add_front_page(app, error):
    if error is None:
        redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        (Path(app.outdir) / "index.html").write_text(redirect, "utf-8")


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_front_page)
