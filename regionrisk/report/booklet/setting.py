"""The chapters on the buildings and on the shaking that they meet."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from regionrisk.figures import BUILDINGS
from regionrisk.measures import unit_of
from regionrisk.names import printable
from regionrisk.report.booklet import charts
from regionrisk.report.booklet.content import Block, Table, Text, table_of
from regionrisk.report.booklet.maps import Atlas
from regionrisk.report.fault import read_fault
from regionrisk.report.formatting import Formatter
from regionrisk.report.headline import coverage
from regionrisk.report.limits import ORIGINS, origins
from regionrisk.report.site_shaking import read_site_shaking, usual_shaking
from regionrisk.results.area_figures import floats
from regionrisk.typology import ERAS, HEIGHTS, STRUCTURES, class_named

_MOST_CLASSES = 12


def stock(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, area = formatter.say, formatter.overview.area
    yield Text(say("stock_lead"))
    facts = [(say("stock_assessed"), say.whole(area["buildings"])), *coverage(formatter)]
    for column, label in (("floor_area_m2", "floor_area"), ("occupants", "occupants")):
        facts += [(say(label), say.rounded(area[column]))] if column in area else []
    if "value" in area:
        facts.append((f"{say('value')} ({formatter.money})", say.rounded(area["value"])))
    yield Table(say("stock_totals"), [], facts)
    yield from _classes(formatter)
    if known := origins(formatter):
        columns = [(say("attribute"), [say.capital(say(f"attribute_{name}")) for name in known])]
        for origin in ORIGINS:
            cells = [say.percent(shares.get(origin, 0)) for shares in known.values()]
            columns.append((say.capital(say(origin)), cells))
        yield table_of(say("stock_origins"), columns, say("stock_origins_note"))
    yield from atlas.of(
        formatter.overview.first_of("upgraded") or (BUILDINGS if atlas.parts else None), 88
    )


def _classes(formatter: Formatter) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    rows = overview.rows(
        f"""SELECT p.class, sum(n * weight) AS number FROM class_profiles p JOIN (
            SELECT profile_id, sum(count) AS n FROM buildings WHERE {overview.inside} GROUP BY 1
        ) USING (profile_id) GROUP BY 1 ORDER BY 2 DESC, 1"""
    )
    share = {row["class"]: row["number"] / overview.area["buildings"] for row in rows}
    if not any(map(class_named, share)):
        listed = [(printable(name), say.percent(part)) for name, part in share.items()]
        yield Table(say("stock_classes"), [say("class"), say("share")], listed[:_MOST_CLASSES])
        return
    groups = {}
    for part, kinds in (("structure", STRUCTURES), ("era", ERAS), ("height", HEIGHTS)):
        sums: Counter[str] = Counter(dict.fromkeys(kinds, 0))
        for name, amount in share.items():
            sums[getattr(class_named(name), part, "other")] += amount
        labels = (say.term(part, kind) if kind in kinds else say("other") for kind in sums)
        groups[say(f"by_{part}")] = dict(zip(labels, sums.values(), strict=True))
    yield charts.shares(say("stock_classes"), groups, say)


def shaking(formatter: Formatter, atlas: Atlas) -> Iterator[Block]:
    say, overview = formatter.say, formatter.overview
    everything = read_site_shaking(overview.results)
    if not everything:
        return
    yield Text(say("shaking_lead_annual" if overview.annual else "shaking_lead"))
    usual, drawn = usual_shaking(everything), overview.run["field_measures"] or []
    yield atlas.shaking(next((each for each in usual if each.imt in drawn), usual[0]))
    sites = overview.results.query(
        f"""SELECT site_id, n, vs30, rjb_km FROM sites JOIN (
            SELECT site_id, sum(count) AS n FROM buildings WHERE {overview.inside} GROUP BY 1
        ) USING (site_id)"""
    )
    at_sites = {
        f"{formatter.phrase('fact', each.quantity)} ({unit_of(each.imt)})": each.by_site[
            sites["site_id"].to_numpy()
        ]
        for each in everything
    }
    at_sites |= {say("vs30"): floats(sites["vs30"]), say("distance"): floats(sites["rjb_km"])}
    rows = []
    for label, values in at_sites.items():
        if (known := ~np.isnan(values)).any():
            mean = np.average(values[known], weights=floats(sites["n"])[known])
            ends = (values[known].min(), mean, values[known].max())
            part = "" if known.all() else f" ({say('some_sites')})"
            rows.append([label + part, *map(say.rounded, ends)])
    headings = ["", say("lowest"), say("mean"), say("highest")]
    yield Table(say("shaking_table"), headings, rows, say("shaking_note"))
    if fault := read_fault(overview.results):
        yield atlas.fault(fault)
