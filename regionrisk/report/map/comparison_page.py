"""The map of what changes between two runs."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Floats
from regionrisk.figures import Figure, In
from regionrisk.report.formatting import Formatter, in_each
from regionrisk.report.map.frame import page_languages
from regionrisk.report.map.layers import (
    DRAWN,
    area_layer,
    drawn_first,
    group_labels,
    outlines_of,
    theme_of,
    too_many,
)
from regionrisk.report.map.packing import Json, Pack, gather, pack_shapes, three_figures
from regionrisk.report.map.page import Panel, Section, drawing_remarks, panel_map, sources_section
from regionrisk.results.comparison import Changes
from regionrisk.results.overview import floats, read_overview
from regionrisk.results.schema import TOTAL
from regionrisk.results.store import ResultsFile

_PHRASES = {"theme": "fact", "unit": "unit"}
_ENDS = ("a", "b", "change")


def write_comparison_map(a: ResultsFile, b: ResultsFile, comparison: Changes, path: Path) -> None:
    """Write one HTML file that opens with no network."""
    with a, b:
        overviews, pack = (read_overview(a), read_overview(b)), Pack()
        pairs = [[Formatter(each, say) for each in overviews] for say in page_languages()]
        formatters = [second for _, second in pairs]
        compared = [q for name, q in overviews[1].figures.items() if name in comparison.figures]
        leading = [each.column for each in compared if In.HEADLINE in each.places]
        levels = _levels(pairs[0], formatters, pack, comparison, compared)
        detail = _detail(a, b, pack, comparison, leading or [compared[0].column])
        themes = [_theme(formatters, each, detail) for each in compared]
        themes = [theme for theme in themes if levels or not theme["areasOnly"]]
        data = {
            "themes": themes,
            "groups": group_labels(formatters, themes),
            "levels": levels,
            "detail": detail,
            **{name: [] for name in ("states", "measures", "layers")},
        }
        panels = [_panel(pair, comparison, compared, data) for pair in pairs]
        panel_map(formatters, data, pack, panels).save(path)


def _theme(formatters: Sequence[Formatter], figure: Figure, detail: Json | None) -> Json:
    def of_change(formatter: Formatter, kind: str) -> str:
        return formatter.say(f"{kind}_change", **{kind: formatter.phrase(_PHRASES[kind], figure)})

    column = f"{figure.column}_change"
    return theme_of(formatters, figure) | {
        "column": column,
        "compares": figure.column,
        "palette": "change",
        "label": in_each(formatters, of_change, "theme"),
        "unit": in_each(formatters, of_change, "unit"),
        "source": None,
        "areasOnly": column not in (detail or ()),
    }


def _levels(
    pair: Sequence[Formatter],
    formatters: Sequence[Formatter],
    pack: Pack,
    comparison: Changes,
    compared: list[Figure],
) -> list[Json]:
    boundary = {
        (area["level"], area["code"]): area["geometry"]
        for formatter in pair
        for area in formatter.overview.areas.labels.to_pylist()
    }
    ends = (*_ENDS, "change_p05", "change_p95")
    names = ["only_in_a", "only_in_b", *(f"{q.column}_{end}" for q in compared for end in ends)]
    layers = []
    for level in comparison.areas["level"].unique().to_pylist():
        if level != TOTAL:
            areas = comparison.areas.filter(pc.field("level") == level)
            shapes = [boundary[level, code] for code in areas["code"].to_pylist()]
            areas = areas.append_column("geometry", pa.array(shapes, "binary"))
            figures = {name: floats(areas[name]) for name in names}
            figures["buildings"] = np.fmax(*(floats(areas[f"buildings_{side}"]) for side in "ab"))
            layers.append(area_layer(formatters, pack, areas, figures))
    return drawn_first(layers)


def _detail(
    a: ResultsFile, b: ResultsFile, pack: Pack, comparison: Changes, names: list[str]
) -> Json | None:
    rows = comparison.buildings.filter(pc.field("mapped") & pc.is_finite(pc.field("lon")))
    if not len(rows):
        return None
    columns = {f"{n}_{end}": floats(rows[f"{n}_{end}"]) for n in names for end in _ENDS}
    count = np.fmax(floats(rows["count_a"]), floats(rows["count_b"]))

    def packed(figures: Mapping[str, Floats]) -> Json:
        return {name: pack.numbers(three_figures(values)) for name, values in figures.items()}

    if too_many(a) or too_many(b):
        cells = gather(floats(rows["lon"]), floats(rows["lat"]))
        # As in the areas, a building that one run lacks adds nothing to that run's sum.
        sums = {name: cells.add_up(np.nan_to_num(values)) for name, values in columns.items()}
        sums |= {f"{name}_change": sums[f"{name}_b"] - sums[f"{name}_a"] for name in names}
        return cells.layer(pack) | packed(sums) | {"buildings": pack.exact(cells.add_up(count))}
    drawn = pa.concat_tables(each.query(f"SELECT id, geometry {DRAWN}") for each in (b, a))
    geometry = drawn["geometry"].take(pc.index_in(rows["id"], drawn["id"].combine_chunks()))
    return packed(columns) | {
        "kind": "buildings",
        "shapes": pack_shapes(pack, outlines_of(rows.append_column("geometry", geometry))),
        "id": rows["id"].to_pylist(),
        "held_by": pack.texts(rows["held_by"].to_pylist()),
        "upgrade": pack.texts(rows["upgrade_b"].to_pylist()),
        "buildings": pack.exact(count),
    }


def _panel(
    pair: Sequence[Formatter], comparison: Changes, compared: list[Figure], data: Json
) -> Panel:
    formatter, say = pair[1], pair[1].say
    (total,) = comparison.areas.filter(pc.field("level") == TOTAL).to_pylist()

    def section(figure: Figure) -> Section:
        def show(end: str) -> str:
            value = total[f"{figure.column}_{end}"]
            text = formatter.number(figure.form, value)
            return f"+{text}" if end not in ("a", "b") and value > 0 and text[0] != "<" else text

        facts = [("A", show("a")), ("B", show("b"))]
        if len({total[f"{figure.column}_change_{end}"] for end in ("p05", "p95")}) > 1:
            spread = say("between_changes", low=show("change_p05"), high=show("change_p95"))
            facts.append((say("change_range"), spread))
        label, unit = (formatter.phrase(kind, figure) for kind in ("fact", "unit"))
        return Section(say("theme_change", theme=label), show("change"), unit, facts)

    notes = Section(
        say("group_stock"),
        facts=[
            (say("only_in", side=side.upper()), say.whole(total[f"only_in_{side}"]))
            for side in "ab"
        ],
        remarks=[
            say("same_fields" if comparison.same_fields else "other_fields"),
            say("code_verdicts") if formatter.overview.run["scale"] == "code_performance" else "",
            *drawing_remarks(say, data),
        ],
        warnings=[say.written(note) for note in comparison.notes[1:]],
    )
    names = [each.title for each in pair]
    if names[0] == names[1]:  # as a what-if often keeps its scenario's name
        names = [f"{each.title} ({each.overview.results.path.parent.name})" for each in pair]
    notices = dict.fromkeys(each.own(each.overview.run["notice"]) for each in pair)
    return Panel(
        say,
        say("kicker_comparison"),
        say("comparison_title"),
        [say("run_named", side=side, name=name) for side, name in zip("AB", names, strict=True)],
        " ".join(notices).strip(),
        [*(section(each) for each in compared if In.HEADLINE in each.places), notes],
        [
            *(section(each) for each in compared if In.HEADLINE not in each.places),
            sources_section(pair),
        ],
    )
