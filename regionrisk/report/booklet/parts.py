"""The smaller areas that make up a booklet's own."""

import shapely

from regionrisk.results.area_figures import Row, floats, with_ratios
from regionrisk.results.overview import Overview
from regionrisk.results.schema import UNASSIGNED
from regionrisk.results.sql import identifier


def parts_by_level(overview: Overview) -> dict[str, list[Row]]:
    """Return the levels that divide the area, the finest first.

    An area that lies partly outside is marked `partly`, and holds the sums of its buildings
    inside, with no ranges.
    """
    areas, found = overview.areas, {}
    for level in areas.levels:
        rows = [areas.row(int(index)) for index in areas.at_level(level)]
        if not overview.is_whole:
            rows = _inside(overview, level, rows)
        if sum(row["code"] != UNASSIGNED for row in rows) > 1 and not all(
            row.get("partly") for row in rows
        ):
            found[level] = rows
    return found


def _inside(overview: Overview, level: str, rows: list[Row]) -> list[Row]:
    code = f"coalesce({identifier(level)}, '{UNASSIGNED}') AS code"
    listed = (f"sum({sql}) AS {identifier(name)}" for name, sql in overview.building_sums.items())
    table = overview.results.query(
        f"SELECT {code}, {', '.join(listed)} FROM buildings WHERE {overview.inside} GROUP BY 1"
    )
    sums = with_ratios({name: floats(table[name]) for name in overview.building_sums})
    place = {each: k for k, each in enumerate(table["code"].to_pylist())}
    set_aside = overview.rows(f"SELECT DISTINCT {code} FROM excluded WHERE {overview.inside}")
    boundary, inside = shapely.from_wkb(overview.area["geometry"]), []
    for row in rows:
        if (k := place.get(row["code"])) is None:
            inside += [row] if {"code": row["code"]} in set_aside and not row["buildings"] else []
        elif sums["buildings"][k] >= row["buildings"] * (1 - 1e-9):
            inside.append(row)
        else:
            shape = shapely.from_wkb(row["geometry"])
            shape = shapely.intersection(*shapely.make_valid([shape, boundary]))
            own = {name: float(values[k]) for name, values in sums.items()}
            inside.append(
                {name: row[name] for name in ("level", "code", "name")}
                | {name: value for name, value in own.items() if value == value}
                | {"geometry": shapely.to_wkb(shape), "partly": True}
            )
    return inside
