"""What the reader can colour the map by."""

from collections.abc import Sequence

from regionrisk.figures import BUILDINGS, GROUPS, Figure
from regionrisk.report.formatting import Formatter, InEach, in_each
from regionrisk.report.map.packing import Json


def theme_of(formatters: Sequence[Formatter], quantity: Figure) -> Json:
    """`column` names the array that holds its figures in a layer."""
    return {
        "column": quantity.column,
        "group": quantity.group,
        "form": quantity.form,
        "palette": quantity.palette,
        "lowIsBad": quantity.low_is_bad,
        "label": in_each(formatters, Formatter.phrase, "theme", quantity),
        "unit": in_each(formatters, Formatter.phrase, "unit", quantity),
        "fact": in_each(formatters, Formatter.phrase, "fact", quantity),
        "source": in_each(formatters, Formatter.source, quantity),
    }


def list_themes(
    formatters: Sequence[Formatter],
    levels: list[Json],
    detail: Json | None,
    with_own_layer: list[Json],
) -> list[Json]:
    """Offer only what the run holds and some layer can show."""
    themes = []
    for column, quantity in formatters[0].overview.figures.items():
        drawn_as = {"severe": "severe_share", "upgraded": "upgrade"}.get(column)
        in_detail = detail is not None and (column in detail or drawn_as in detail)
        if in_detail or levels:
            themes.append(theme_of(formatters, quantity) | {"areasOnly": not in_detail})
    themes = themes or [theme_of(formatters, BUILDINGS)]
    return sorted(with_own_layer + themes, key=lambda theme: GROUPS.index(theme["group"]))


def group_labels(formatters: Sequence[Formatter], themes: list[Json]) -> dict[str, InEach]:
    return {
        theme["group"]: in_each(formatters, Formatter.group, theme["group"]) for theme in themes
    }
