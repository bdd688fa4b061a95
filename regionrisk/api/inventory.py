"""Get started: run the demo, write a first scenario, and check, clean or download buildings."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypedDict, Unpack

from regionrisk.answer import Answer, Listing, bullets
from regionrisk.api.arguments import FilePath, refuse_unknown, within
from regionrisk.errors import InputError, checked_language
from regionrisk.words import Language, Note, joined, some

if TYPE_CHECKING:
    from regionrisk.prepare.inventory import Finding
    from regionrisk.report.opened import Results

log = logging.getLogger(__name__)

NOMINATIM_URL, OVERPASS_URL = "https://nominatim.openstreetmap.org", "https://overpass-api.de/api"
_DAY_S = 86_400
# In the order in which people read them: the answer, what may be wrong, and then the detail.
_SECTIONS = ("total", "warning", "set aside", "repaired", "assumed", "improve", "understood")
_UNLABELLED = ("total", "warning", "improve")


class ReadingKeys(TypedDict, total=False):
    """How to read files that no scenario describes yet. Each is a key of [inventory]."""

    crs: str | None
    encoding: str | None
    layer: str | None
    sheet: str | None
    decimal: Literal[".", ","] | None
    swap_axes: bool | None
    attributes: FilePath | None
    key: str | Sequence[str] | None
    columns: Mapping[str, str] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NewScenario(Answer):
    """`scenario` is the file to read, edit and run."""

    scenario: Path


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InventoryCheck(Answer):
    """Each finding has a `section`, a `subject`, the `finding` as a note, a `number` and `ids`."""

    findings: Sequence["Finding"]

    def text(self, lang: str | None = None) -> str:
        say, blocks = checked_language(lang), []
        for section in _SECTIONS:
            if own := [found for found in self.findings if found.section == section]:
                title = say(f"findings.title_{section.replace(' ', '_')}")
                blocks.append("\n".join([title, *bullets(_lines(section, own, say), say)]))
        return "\n\n".join(blocks)


def demo(out: FilePath | None = None, *, schools: bool = False, make_map: bool = True) -> "Results":
    """Run a Marmara earthquake on generated buildings, and open the results.

    `out`, by default demo or demo-schools, gets the results and a folder `inputs` to edit. With
    `schools` the buildings are schools, and `inputs` holds their survey.csv for `rank_schools`.

    >>> "p_past_cp" in demo(schools=True, make_map=False).frame("buildings")
    True
    """
    from regionrisk.inventory.demo.inputs import write_inputs as write_town
    from regionrisk.pipeline import run
    from regionrisk.results.staging import staged
    from regionrisk.schools.demo import write_inputs as write_schools

    folder = Path(out or ("demo-schools" if schools else "demo"))
    inputs, write = folder / "inputs", write_schools if schools else write_town
    key = "school_ranking.demo_generating" if schools else "demo.generating"
    log.info(Note(key, folder=inputs))
    with staged(inputs) as scratch:
        scenario = write(scratch, folder=inputs)
    return run(scenario, folder, make_map=make_map)


def init_scenario(
    files: FilePath | Sequence[FilePath] = ".",
    *,
    out: FilePath = "scenario.toml",
    force: bool = False,
    lang: str | None = None,
    **reading: Unpack[ReadingKeys],
) -> NewScenario:
    """Write a commented scenario for some files or folders, after trying it on them.

    The table gives each file and the use made of it. `lang` is the language of the comments,
    and `force` replaces an existing scenario.

    >>> _ = Path("blocks.csv").write_text("lon,lat,storeys\\n28.9,40.99,5\\n")
    >>> new = init_scenario("blocks.csv")
    >>> new.scenario.name, new.table.values.tolist()
    ('scenario.toml', [['blocks.csv', 'buildings']])
    """
    from regionrisk.prepare.init import write_scenario

    given = [files] if isinstance(files, str | os.PathLike) else files or ["."]
    path = Path(out)
    uses = write_scenario(list(map(Path, given)), path, _stated(reading), force=force, lang=lang)
    return NewScenario(listing=Listing(("file", "use"), uses), files=[path], scenario=path)


def check_inventory(file: FilePath, **reading: Unpack[ReadingKeys]) -> InventoryCheck:
    """Say what is understood, repaired, assumed and set aside in a building file or a scenario.

    Totals are in rows, buildings, m² and the inventory's currency. The table lists every id.

    >>> _ = Path("blocks.csv").write_text("id,lon,lat,KAT\\na,28.9,40.99,5\\nb,,,3\\n")
    >>> table = check_inventory("blocks.csv", columns={"storeys": "KAT"}).table
    >>> table.loc[table["section"] == "set aside", ["finding", "ids"]].values.tolist()
    [['it has no usable location', ['b']]]
    """
    from regionrisk.prepare.inventory import findings, prepare

    return _checked(findings(prepare(Path(file), _stated(reading))))


def build_inventory(
    file: FilePath, out: FilePath, *, force: bool = False, **reading: Unpack[ReadingKeys]
) -> InventoryCheck:
    """Write the cleaned, classified buildings of a file or a scenario as .gpkg, .parquet or .csv.

    The findings are what it leaves out, and its totals. `force` replaces an existing file.

    >>> _ = Path("blocks.csv").write_text("lon,lat,floor_area_m2\\n28.9,40.99,800\\n")
    >>> built = build_inventory("blocks.csv", "clean.csv")
    >>> float(built.table.set_index("subject")["number"]["floor_area_m2"])
    800.0
    """
    from regionrisk.prepare.inventory import check_target, findings, prepare, write_built

    path = Path(out)
    check_target(path, force=force)
    prepared = prepare(Path(file), _stated(reading))
    write_built(prepared, path)
    kept = [found for found in findings(prepared) if found.section in ("set aside", "total")]
    return _checked(kept, [path])


def download_inventory(
    place: str,
    out: FilePath,
    *,
    admin_level: int = 8,
    refresh: bool = False,
    cache: FilePath | None = None,
    max_area_km2: float = 1000,
    timeout_s: int = 180,
    max_wait_s: int = 300,
    contact: str | None = None,
    nominatim_url: str | None = None,
    overpass_url: str | None = None,
) -> NewScenario:
    """Get a place's footprints, schools, streets and boundaries from OpenStreetMap.

    `place` is a name, or an id such as "relation/123". `admin_level` is OSM's level of the
    sub-areas, where 8 is a mahalle. Replies are kept in `cache`, or else in `out`/cache. The
    servers are those of REGIONRISK_NOMINATIM_URL and REGIONRISK_OVERPASS_URL, or else the public
    ones. The table gives the rows of each layer. It needs the extra `regionrisk[osm]`.

    >>> download_inventory("Zeytinburnu, İstanbul", "town").scenario.name  # doctest: +SKIP
    'scenario.toml'
    """
    within("admin_level", admin_level, 2, 12)
    within("max_area_km2", max_area_km2, 0, float("inf"))
    within("timeout_s", timeout_s, 1, _DAY_S)
    within("max_wait_s", max_wait_s, 0, _DAY_S)
    if find_spec("osmnx") is None:
        raise InputError("osm.needs_osmnx")
    from regionrisk.inventory.osm.download import fetch
    from regionrisk.inventory.osm.folder import CREDIT, LAYER_FILES, check_folder, write_folder
    from regionrisk.inventory.osm.place import find_place
    from regionrisk.inventory.osm.transport import Cache, Server
    from regionrisk.results.staging import staged

    def server(name: str, url: str | None, public_url: str, route: str) -> Server:
        if url is None:
            url = os.environ.get(f"REGIONRISK_{name.upper()}_URL") or public_url
        return Server(name, url.rstrip("/").removesuffix(route), timeout_s, max_wait_s, contact)

    nominatim = server("Nominatim", nominatim_url, NOMINATIM_URL, "/search")
    overpass = server("Overpass", overpass_url, OVERPASS_URL, "/interpreter")
    folder = Path(out)
    replies = Cache(Path(cache or folder / "cache"), refresh=refresh)
    with staged(folder, outdated=LAYER_FILES) as scratch:
        check_folder(folder)
        found = find_place(place, nominatim, replies, max_area_km2=max_area_km2)
        data = fetch(found, overpass, replies, admin_level=admin_level)
        written = write_folder(data, scratch, folder=folder)

    layers = {folder / name: rows for name, rows in written.rows.items()}
    notes = [Note("osm.incomplete")]
    if written.scenario != "scenario.toml":
        notes.append(Note("osm.scenario_kept", path=folder / "scenario.toml"))
    date = data.map_date or Note("osm.unknown_date")
    return NewScenario(
        listing=Listing(("file", "rows"), [(str(path), rows) for path, rows in layers.items()]),
        lead=[Note("osm.downloaded", place=found, credit=CREDIT, date=date)],
        shown=[
            Note("osm.layer", rows=rows, file=path if rows else Note("osm.none", layer=path.stem))
            for path, rows in layers.items()
        ],
        notes=notes,
        files=[*(path for path, rows in layers.items() if rows), folder / written.scenario],
        scenario=folder / written.scenario,
    )


def _stated(reading: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys that were given, as a scenario would state them."""
    known = ReadingKeys.__annotations__
    refuse_unknown(reading, known)
    keys = {key: reading[key] for key in known if reading.get(key) not in (None, (), [], {})}
    if "attributes" in keys:
        keys["attributes"] = os.fspath(keys["attributes"])
    if "key" in keys and not isinstance(keys["key"], str):
        keys["key"] = list(keys["key"])
    if "columns" in keys:
        keys["columns"] = dict(keys["columns"])
    return keys


def _checked(findings: Sequence["Finding"], files: Sequence[Path] = ()) -> InventoryCheck:
    rows = [(*found[:-1], list(map(str, found.ids))) for found in findings]
    return InventoryCheck(
        listing=Listing(findings[0]._fields, rows), files=files, findings=findings
    )


def _lines(section: str, findings: Sequence["Finding"], say: Language) -> Iterator[Note]:
    for subject, alike in groupby(findings, lambda found: found.subject):
        label = None if section in _UNLABELLED else say.term("finding_subjects", subject)
        lines = [_line(found) for found in alike]
        for line in [joined(lines, "; ")] if section == "understood" else lines:
            yield joined([label, line], ": ")


def _line(found: "Finding") -> Note:
    if found.section == "total":
        return Note("findings.total", number=found.number, finding=found.finding)
    if not found.ids:
        return found.finding
    if found.section == "improve":
        return Note("findings.dearest", finding=found.finding, ids=found.ids[:5])
    return Note("findings.of_rows", finding=found.finding, rows=len(found.ids), ids=some(found.ids))
