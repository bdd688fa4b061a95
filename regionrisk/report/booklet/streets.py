"""The chapter on blocked streets and the routes that they cut."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from regionrisk.figures import BLOCKED
from regionrisk.report.booklet.content import Block, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.formatting import Formatter
from regionrisk.results.area_figures import floats

_LISTED = 10


def streets(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    if not overview.has_streets:
        return
    yield Text(say("streets_lead"))
    segments = _segments(formatter)
    if len(segments):
        chance, length_km = floats(segments["p_blocked"]), floats(segments["length_m"]) / 1000
        assumed = np.isin(segments["width_source"].to_numpy(), ["given"], invert=True)
        facts = [
            (say("streets_count"), say.whole(len(segments))),
            (say("streets_length"), say.rounded(length_km.sum())),
            (say("streets_blocked"), say.counted(np.nansum(chance))),
            (say("streets_unknown"), say.whole(np.isnan(chance).sum())),
            (say("streets_assumed"), say.percent(assumed.mean())),
        ]
        yield Table(formatter.group("streets"), [], facts, formatter.source(BLOCKED))
        yield atlas.streets(segments)
    if rows := overview.rows(f"FROM access WHERE {overview.own_rows} ORDER BY kind"):

        def cells(column: str, form: str) -> list[str]:
            return [
                "" if row[column] is None else formatter.number(form, row[column]) for row in rows
            ]

        known = [{name: value for name, value in row.items() if value is not None} for row in rows]
        columns = [
            (say("destination"), [say.capital(say.term("kind", row["kind"])) for row in rows]),
            (say("access_cut_off"), cells("cut_off", "percent")),
            (say("nine_in_ten"), [formatter.spread("cut_off", "percent", row) for row in known]),
            (say("access_people"), cells("occupants_cut_off", "whole")),
            (say("access_unconnected"), cells("unconnected", "count")),
        ]
        yield table_of(say("access_title"), columns, say("access_note"))
    for quantity in overview.in_group("streets")[:2]:
        yield from atlas.of(quantity, 80)
    if len(likely := segments.filter(pc.field("p_blocked") > 0)):
        worst = likely.sort_by([("p_blocked", "descending"), ("id", "ascending")])[:_LISTED]
        listed = [
            (
                *(row["id"], row["name"] or say("street")),
                say("sourced", figure=say.brief(row["width_m"]), source=say(row["width_source"])),
                say.percent(row["p_blocked"]),
            )
            for row in worst.to_pylist()
        ]
        headings = [say("id"), say("name"), f"{say('street_width')} (m)", say("street_blocked")]
        yield Table(say("streets_worst"), headings, listed, text_columns=2)


def _segments(formatter: Formatter) -> pa.Table:
    """A segment belongs to the area that holds its middle."""
    overview = formatter.overview
    segments = overview.results.query("FROM streets")
    if overview.is_whole:
        return segments
    lines = shapely.from_wkb(segments["geometry"].to_numpy())
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    boundary = shapely.from_wkb(overview.area["geometry"])
    shapely.prepare(boundary)
    return segments.filter(shapely.covers(boundary, middles))
