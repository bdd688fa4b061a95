"""Read from a run what a ranking needs to know of each building."""

import tomllib
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

from regionrisk.errors import InputError
from regionrisk.formats import limits
from regionrisk.names import UNASSIGNED, name_key
from regionrisk.results.store import ResultsFile
from regionrisk.typology import FIRST_YEAR_OF_ERA, class_named
from regionrisk.words import Note, Text, language

MOST_BUILDINGS = 200_000
STUDIED_STOREYS = range(3, 6)
LIBRARY = "schools"
_SCHOOL_LEVELS = ("school", "okul")
_UNMAPPED = Note("school_ranking.unmapped")
_WORDED_COLUMNS = ("name", "earthquake", "second_earthquake", "notice", "attribution")
_STATED_VS30 = "ground_notes.stated_vs30"
_MEDIAN_PGV = """
    SELECT site_id, product(pow(median, weight)) ** (1 / sum(weight))
    FROM shaking JOIN branches USING (model) WHERE imt = 'PGV' AND weight > 0 GROUP BY site_id
"""


@dataclass(frozen=True)
class School:
    code: str
    name: Text

    @property
    def english(self) -> str:
        """Schools are matched and listed by this, so that a ranking is one in every language."""
        return language("en").written(self.name)


@dataclass(frozen=True, kw_only=True)
class Building:
    id: str
    count: float
    lon: float
    lat: float
    school: School | None
    areas: dict[str, str | None]  # names, by level
    exceedance: tuple[float, float, float]  # of IO, LS and CP
    pgv_cm_s: float | None
    footprint_m2: float | None
    storeys: int | None  # None unless known
    year: int | None
    structure: str | None
    upgrade: str | None
    assumed: tuple[Note, ...]
    outside_storeys: float | None  # the weight outside three to five
    extrapolated: float | None

    @property
    def is_new(self) -> bool:
        return self.upgrade == "rebuild" or (self.year or 0) >= FIRST_YEAR_OF_ERA[-1]


@dataclass(frozen=True, kw_only=True)
class Stock:
    run: dict[str, Any]  # the row of the table `run`
    texts: dict[str, Text | None]  # its worded columns
    buildings: list[Building]
    schools: list[School]  # all that the run has an area for
    excluded: list[tuple[str, Text]]  # id and reason
    notes: list[Text]
    sources: list[tuple[Text, Text]]

    @property
    def has_school_curves(self) -> bool:
        return bool(self.run["library"] == LIBRARY)


def read_stock(results: ResultsFile) -> Stock:
    with results:
        run = results.table("run").to_pylist()[0]
        _require_verdicts(results)
        rows = results.query("SELECT * EXCLUDE (geometry) FROM buildings ORDER BY id").to_pylist()
        names: dict[str, dict[str, str]] = defaultdict(dict)
        areas = "SELECT level, code, name FROM areas WHERE level != 'total' AND code != ?"
        for level, code, name in _tuples(results, areas, UNASSIGNED):
            names[level][code] = name
        school_level = next((each for each in names if name_key(each) in _SCHOOL_LEVELS), "")
        schools = {code: _school(code, name) for code, name in names.pop(school_level, {}).items()}
        heights = _heights_of_profiles(results)
        shares = _storey_shares(run["scenario"] or "")
        pgv_cm_s = dict(_tuples(results, _MEDIAN_PGV))
        stated_vs30 = _stated_vs30(results)
        buildings = [
            Building(
                **{key: row[key] for key in ("id", "count", "lon", "lat", "footprint_m2")},
                **{key: row.get(key) for key in ("year", "structure", "upgrade", "extrapolated")},
                school=schools.get(row.get(school_level)),
                areas={level: named.get(row[level]) for level, named in names.items()},
                exceedance=_exceedance(row),
                pgv_cm_s=pgv_cm_s.get(row["site_id"]),
                storeys=_known_storeys(row),
                assumed=_assumed(row, heights[row["profile_id"]], stated_vs30.get(row["site_id"])),
                outside_storeys=_outside(_known_storeys(row), heights[row["profile_id"]], shares),
            )
            for row in rows
            if row["mapped"]
        ]
        excluded = _tuples(results, "SELECT id, reason FROM excluded")
        text = cache(results.text)
        sources = _tuples(results, "SELECT name, citation FROM sources")
        return Stock(
            run=run,
            texts={column: text(run.get(column)) for column in _WORDED_COLUMNS},
            buildings=buildings,
            schools=list(schools.values()),
            excluded=[(id_, text(reason) or "") for id_, reason in excluded]
            + [(row["id"], _UNMAPPED) for row in rows if not row["mapped"]],
            notes=[note for _, note in results.notes()],
            sources=[(text(name) or "", text(citation) or "") for name, citation in sources],
        )


def _require_verdicts(results: ResultsFile) -> None:
    columns = "SELECT column_name FROM duckdb_columns() WHERE table_name = 'buildings'"
    if "p_past_cp" not in results.query(columns)[0].to_pylist():
        raise InputError("school_ranking.no_verdicts", path=results.path, library=LIBRARY)
    rows = results.query("SELECT count(*) FROM buildings")[0][0].as_py()
    limits.require_within(
        results.path, rows, MOST_BUILDINGS, Note("school_ranking.buildings_to_rank")
    )


def _tuples(results: ResultsFile, sql: str, *parameters: Any) -> list[Any]:
    return [tuple(row.values()) for row in results.query(sql, parameters).to_pylist()]


def _stated_vs30(results: ResultsFile) -> dict[int, float]:
    """Return the Vs30 of each site that takes the one value which the scenario states."""
    sites = _tuples(results, "SELECT site_id, vs30, vs30_source FROM sites")
    sources = {source for _, _, source in sites}
    stated = {name for name in sources if getattr(results.text(name), "key", "") == _STATED_VS30}
    return {site: vs30 for site, vs30, source in sites if source in stated}


def _school(code: str, name: str) -> School:
    """An area with no name is called by its code."""
    unnamed = name == code and code.isdigit()
    return School(code, Note("school_ranking.unnamed_school", code=code) if unnamed else name)


def _exceedance(row: dict[str, Any]) -> tuple[float, float, float]:
    """The results hold the chance of being in each state, not of being in it or a worse one."""
    cp = row["p_past_cp"]
    return cp + row["p_past_ls"] + row["p_past_io"], cp + row["p_past_ls"], cp


def _known_storeys(row: dict[str, Any]) -> int | None:
    return round(row["storeys"]) if row["storeys_source"] in ("given", "derived") else None


def _heights_of_profiles(results: ResultsFile) -> dict[int, dict[str, float]]:
    """Return weights by height class; none for a building that names its own curve."""
    heights: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    sql = "SELECT profile_id, class, weight FROM class_profiles WHERE weight > 0"
    for profile, name, weight in _tuples(results, sql):
        if typed := class_named(name):
            heights[profile][typed.height] += weight
    return heights


def _storey_shares(scenario: str) -> dict[int, float]:
    try:
        shares = tomllib.loads(scenario).get("inventory", {}).get("storey_shares", {})
    except tomllib.TOMLDecodeError:  # an OpenQuake job
        return {}
    return {int(storeys): float(share) for storeys, share in shares.items()}


def _outside(
    storeys: int | None, heights: dict[str, float], shares: dict[int, float]
) -> float | None:
    """The column `extrapolated` will not do: it also counts the age and structure."""
    if storeys is not None:
        return float(storeys not in STUDIED_STOREYS)
    if not heights:
        return None
    five, six = shares.get(5, 0), shares.get(6, 0)
    inside = heights.get("3-4", 0) + heights.get("5-6", 0) * (
        five / (five + six) if five + six else 0.5
    )
    return max(0.0, 1 - inside)


def _assumed(
    row: dict[str, Any], heights: dict[str, float], vs30: float | None
) -> tuple[Note, ...]:
    assumed = []
    if row["storeys_source"] == "derived":
        assumed.append(Note("school_assumed.storeys_from_area"))
    elif row["storeys_source"] != "given":
        assumed.append(
            Note("school_assumed.storeys_as", height=min(heights))
            if len(heights) == 1
            else Note("school_assumed.storeys")
        )
    assumed += [
        Note(f"school_assumed.{key}")
        for key in ("year", "structure")
        if row[f"{key}_source"] == "assumed"
    ]
    if row.get("upgrade") is None:
        assumed.append(Note("school_assumed.as_built"))
    if vs30 is not None:
        assumed.append(Note("school_assumed.vs30", vs30=vs30))
    return tuple(assumed)
