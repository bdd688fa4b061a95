"""Sphinx's settings for the manual. `scripts/docs` builds it.

The source folder is the top of the checkout, so that a relative link works both here and in the
repository. The pages hold no directives: the navigation is read from the links of index.md.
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
    """Give the index one hidden table of contents for each of its sections."""
    if name != root_doc:
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"\]\(([^)#]+)\.md\)", section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def add_front_page(app, error):
    if error is None:
        redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
        (Path(app.outdir) / "index.html").write_text(redirect, "utf-8")


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("build-finished", add_front_page)
