"""Write tables and pictures into docs/evidence/earthquakes.md."""

import math
import re
from pathlib import Path

from regionrisk.report.plots.style import save_figure

ROOT = Path(__file__).parents[2]
PAGE = ROOT / "docs" / "evidence" / "earthquakes.md"


def figure(value):
    """Two digits below 10, three above."""
    if isinstance(value, str) or value is None:
        return value or ""
    if isinstance(value, int) or value == 0:
        return f"{value:,.0f}"
    decimals = (1 if abs(value) < 10 else 2) - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def write_table(name, headings, rows):
    """Replace the table that follows the comment of that name, and print it."""
    lines = [" | ".join(["", *map(figure, row), ""]).strip() for row in (headings, *rows)]
    lines.insert(1, "|---" * len(headings) + "|")
    table = "\n".join([f"<!-- {name} -->", *lines, ""])
    print(table, flush=True)
    old = rf"<!-- {name} -->\n(\|.*\n)*"
    page, found = re.subn(old, lambda _: table, PAGE.read_text("utf-8"))
    if found != 1:
        raise SystemExit(f"{PAGE} needs one line <!-- {name} -->.")
    PAGE.write_text(page, "utf-8")


def write_listing(name, listing):
    cells = [[str(cell).replace("*", "\\*") for cell in row] for row in listing.rows]
    write_table(name, list(map(str, listing.columns)), cells)


def write_picture(name, drawn):
    save_figure(drawn, ROOT / "maps" / f"validation-{name}.png")
