"""The look that all plots share, and how they are saved."""

import io
import math
import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import ParamSpec

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from regionrisk.curves.library import Library
from regionrisk.errors import InputError
from regionrisk.measures import unit_of
from regionrisk.names import printable
from regionrisk.words import language, worded

_P = ParamSpec("_P")
_FILE_TYPES = ("png", "svg", "pdf")
# Okabe and Ito's colour-blind-safe colours, darker as the state worsens.
COLOURS = {
    "physical": ("#56B4E9", "#E69F00", "#D55E00", "#000000"),
    "code_performance": ("#56B4E9", "#D55E00", "#000000"),
}
_UNANALYSED = "#EDEDED"
MUTED = "#555555"
LINE_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
BLUE, ORANGE, GREEN = LINE_COLOURS[:3]
_CHARACTERS_PER_INCH = 15  # of 8-point text


def styled(draw: Callable[_P, Figure]) -> Callable[_P, Figure]:
    # Titles come from users' files, where a dollar sign is not the start of a formula.
    settings = {"text.parse_math": False, "text.usetex": False, "font.size": 9}
    return matplotlib.rc_context(settings)(draw)  # type: ignore[arg-type]


def save_figure(figure: Figure, path: Path) -> None:
    """Write PNG, SVG or PDF, by the path's ending."""
    file_type = path.suffix.lower().removeprefix(".")
    if file_type not in _FILE_TYPES:
        raise InputError("plots.bad_suffix", path=path)
    picture = io.BytesIO()  # a failure while drawing must not spoil an earlier file
    figure.savefig(picture, format=file_type, dpi=130)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError("plots.unwritable", path=path, error=error.strerror) from error


def panel_grid(
    title: str, count: int, y_label: str, *, margin_in: float, panel_margin_in: float
) -> tuple[Figure, list[Axes], int]:
    """Return a titled figure, its ruled panels and its number of columns.

    The margins are the heights kept for text: in the whole figure, and in each panel.
    """
    columns = _column_count(max(count, 1))
    rows, width_in = math.ceil(count / columns), max(8.0, 2.7 * columns)
    row_in = min(4.2, panel_margin_in + 0.68 * (width_in / columns))
    figure = Figure(figsize=(width_in, margin_in + rows * row_in))
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.08)
    figure.suptitle(wrap(title, width_in * 0.56), fontsize=13, fontweight="bold")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for index, axes in enumerate(panels):
        rule(axes)
        if index % columns == 0:
            axes.set_ylabel(y_label)
        else:
            axes.tick_params(labelleft=False)
    return figure, panels, columns


def rule(axes: Axes) -> None:
    axes.grid(color="#DADADA", linewidth=0.5)
    axes.spines[["top", "right"]].set_visible(False)


def with_unit(measure: str) -> str:
    return f"{measure} ({unit_of(measure)})"


def shade_unanalysed(axes: Axes, analysed: tuple[float, float], end: float) -> None:
    lowest, highest = analysed
    for start, stop in ((0, lowest), (highest, max(highest, end))):
        axes.axvspan(start, stop, color=_UNANALYSED, linewidth=0, zorder=0)


def unanalysed_entry() -> Artist:
    return Patch(color=_UNANALYSED, label=worded("plots.not_analysed"))


def add_legend(figure: Figure, entries: Sequence[Artist], columns: int, note: str) -> None:
    figure.legend(
        handles=entries,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        title=note,
        title_fontsize=8,
    ).get_title().set_color(MUTED)


def state_entries(library: Library) -> list[Artist]:
    """Return the legend's line for each state."""
    return [
        Line2D([], [], color=colour, lw=1.8, label=_state_label(state))
        for state, colour in zip(library.states[1:], COLOURS[library.scale], strict=True)
    ]


def _column_count(panels: int) -> int:
    """Return the narrowest near-square grid among those with the fewest gaps."""
    side = math.ceil(math.sqrt(panels))
    return min((side, side + 1), key=lambda columns: -panels % columns)


def wrap(text: str, width_in: float, most_lines: int = 2) -> str:
    width = int(width_in * _CHARACTERS_PER_INCH)
    return textwrap.fill(printable(text), width, max_lines=most_lines, placeholder=" …")


def _state_label(state: str) -> str:
    say = language(None, "plots", "report")
    return say.template(state) or say.capital(say.term("state", state))
