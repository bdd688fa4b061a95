"""Read an inventory without running it, say what was made of its files, and write it out clean.

The clean file can be run in its sources' place. Its recognised headings hold only what was given.
Estimates have headings that no reader takes up, so an assumption never comes back as a fact.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from regionrisk.arrays import NOTHING, Flags
from regionrisk.errors import InputError
from regionrisk.formats.schema import Section, validate
from regionrisk.inventory.attributes import BUILT_MARK
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Inventory
from regionrisk.results.export.geometry import as_layer
from regionrisk.results.staging import staged
from regionrisk.scenario.inventory_input import complete, read_given, read_levels
from regionrisk.scenario.schema import InventorySection, Scenario, ValueSection, read_scenario
from regionrisk.typology import CLASSES
from regionrisk.words import WARNING, Note, Text, some

_ASSUMED = ("storeys", "year", "structure", "floor_area")
# Our judgement of how much each matters: storeys set both the value and the curve.
_GAINS = {"storeys": 3, "year": 2, "structure": 1}
_MOST_SEPARATE_REPAIRS = 8
_LARGEST = 10

_SUFFIXES = (".gpkg", ".parquet", ".geoparquet", ".csv")
_GIVEN = (
    *("storeys", "year", "structure", "use", "class", "floor_area_m2", "value", "occupants"),
    *("concrete_mpa", "steel_mpa", "open_ground_storey", "upgrade"),
)
_ESTIMATED = ("storeys", "floor_area_m2", "value")
_FORMULA_START = r"^(?=[-=+@\t\r])"


@dataclass(frozen=True, eq=False)
class Prepared:
    section: InventorySection
    value: ValueSection
    given: pd.DataFrame  # the mapped rows of `inventory`, with only what their files say
    inventory: Inventory
    ledger: Ledger
    inputs: tuple[Path, ...]


class _OneFile(Section):
    inventory: InventorySection


def prepare(path: Path, options: Mapping[str, Any]) -> Prepared:
    """`options` are keys of [inventory], for a building file."""
    if path.suffix.lower() == ".toml":
        if options:
            raise InputError(
                "inventory_files.state_in_scenario", path=path, key=next(iter(options))
            )
        return prepare_scenario(read_scenario(path), path)
    if not path.exists():
        raise InputError("inventory_files.missing", path=path)
    keys = {"buildings": str(path), **options}
    section = validate(_OneFile, {"inventory": keys}, Path(path.name)).inventory
    return prepare_scenario(Scenario.model_construct(inventory=section), path)


def prepare_scenario(scenario: Scenario, path: Path) -> Prepared:
    ledger, section = Ledger(), scenario.inventory
    levels = read_levels(scenario.areas, ledger)
    given = read_given(section, levels, ledger, scenario.earthquake)
    inventory = complete(given, section, scenario.value, levels, ledger)
    tables = [section.attributes, section.stock, section.population, *section.surveys]
    tables += [area.lookup for area in scenario.areas]
    files = [each.file for each in (*tables, *scenario.areas) if each is not None]
    inputs = (path, *section.buildings, *files)
    return Prepared(section, scenario.value, given, inventory, ledger, inputs)


class Finding(NamedTuple):
    section: str  # understood, repaired, assumed, set aside, warning, total or improve
    subject: str
    finding: Note
    number: float | None = None  # of rows, or the total itself
    ids: Sequence[Text] = ()  # of buildings, or the places of another table's rows


def findings(prepared: Prepared) -> list[Finding]:
    ledger = prepared.ledger
    return [
        *(Finding("understood", file, what) for file, what in ledger.understood),
        *_shapes_and_classes(prepared),
        *_repaired(prepared),
        *_assumed(prepared),
        *_set_aside(prepared),
        *(
            Finding("warning", "", note)
            for topic, note in ledger.notes
            if topic == WARNING and note.key != "building_notes.repairs"  # those are listed above
        ),
        *_totals(prepared),
        *_improvements(prepared),
    ]


def _about(
    section: str, subject: str, what: Note, prepared: Prepared, rows: Flags
) -> list[Finding]:
    ids = prepared.given["id"].to_numpy()[rows].tolist()
    return [Finding(section, subject, what, len(ids), ids)] if ids else []


def _is_assumed(prepared: Prepared, attribute: str) -> Flags:
    sources = prepared.inventory.rows[f"{attribute}_source"][: len(prepared.given)].to_numpy()
    assumed = sources == "assumed"
    # A row that names its class needs no year or structure.
    classed = prepared.given["class"].notna().to_numpy()
    return assumed & ~classed if attribute in ("year", "structure") else assumed


def _shapes_and_classes(prepared: Prepared) -> Iterator[Finding]:
    parts = shapely.get_num_geometries(prepared.given["geometry"].to_numpy()) > 1
    yield from _about("understood", "geometry", Note("findings.several_parts"), prepared, parts)
    if own := prepared.inventory.classes[len(CLASSES) :]:
        yield Finding("understood", "class", Note("findings.own_classes", classes=some(own, 8)))


def _repaired(prepared: Prepared) -> Iterator[Finding]:
    grouped: dict[str, dict[Note, list[str]]] = defaultdict(lambda: defaultdict(list))
    for id_, attribute, what in prepared.ledger.repairs:
        grouped[attribute][what].append(id_)
    for attribute, kinds in grouped.items():
        ranked = sorted(kinds.items(), key=lambda kind: -len(kind[1]))
        for what, ids in ranked[:_MOST_SEPARATE_REPAIRS]:
            yield Finding("repaired", attribute, what, len(ids), ids)
        if rest := [id_ for _, ids in ranked[_MOST_SEPARATE_REPAIRS:] for id_ in ids]:
            yield Finding("repaired", attribute, Note("findings.other_repairs"), len(rest), rest)


def _assumed(prepared: Prepared) -> Iterator[Finding]:
    taken = [note for topic, note in prepared.ledger.notes if topic == "province"]
    for attribute in _ASSUMED:
        what = Note(f"findings.no_{attribute}")
        if attribute == "structure" and prepared.section.priors:
            what = Note("findings.no_structure_own")
        elif attribute == "structure" and taken:
            what = Note("findings.no_structure_province", province=taken[0].values["province"])
        yield from _about("assumed", attribute, what, prepared, _is_assumed(prepared, attribute))
    for level in prepared.inventory.levels:
        outside = level.of_building[: len(prepared.given)] == NO_AREA
        yield from _about("assumed", level.name, Note("findings.unassigned"), prepared, outside)
    for topic, note in prepared.ledger.notes:
        if topic in ("province", "value", "stock") or note.key == "building_notes.halls":
            yield Finding("assumed", topic, note)


def _set_aside(prepared: Prepared) -> Iterator[Finding]:
    ledger = prepared.ledger
    buildings = [(id_, reason) for id_, _, reason in ledger.excluded]
    for subject, rows in (("buildings", buildings), ("tables", ledger.other_rows)):
        by_reason = defaultdict(list)
        for id_, reason in rows:
            by_reason[reason].append(id_)
        for reason, ids in by_reason.items():
            yield Finding("set aside", subject, reason, len(ids), ids)


def _totals(prepared: Prepared) -> Iterator[Finding]:
    inventory, used, aside = prepared.inventory, len(prepared.given), len(prepared.ledger.excluded)
    yield Finding("total", "rows_read", Note("findings.rows_read"), used + aside)
    yield Finding("total", "rows_used", Note("findings.rows_used"), used)
    yield Finding("total", "rows_set_aside", Note("findings.rows_set_aside"), aside)
    ours = {text: note for note, text in prepared.ledger.texts.items()}
    currency = ours.get(inventory.currency, inventory.currency)
    for subject, column, what in (
        ("buildings", "count", Note("findings.buildings")),
        ("floor_area_m2", "floor_area_m2", Note("findings.floor_area")),
        ("value", "value", Note("findings.value", currency=currency)),
    ):
        yield Finding("total", subject, what, round(float(inventory.column(column).sum()), 2))


def _improvements(prepared: Prepared) -> Iterator[Finding]:
    """Rank what is missing by the share of value that rests on it."""
    given, section = prepared.given, prepared.section
    value = prepared.inventory.column("value")[: len(given)]
    share = value / (value.sum() or 1)
    ranked: list[tuple[float, Finding]] = []
    for attribute, weight in _GAINS.items():
        rows = np.flatnonzero(_is_assumed(prepared, attribute))
        if len(rows):
            largest = given["id"].to_numpy()[rows[np.argsort(-value[rows])[:_LARGEST]]].tolist()
            advice = Note(f"findings.add_{attribute}")
            said = Note("findings.lacking", advice=advice, share=share[rows].sum())
            finding = Finding("improve", attribute, said, len(rows), largest)
            ranked.append((weight * share[rows].sum(), finding))
    if prepared.value.cost_per_m2 is None and (priced := share[given["value"].isna()].sum()):
        ranked.append((2.5 * priced, Finding("improve", "value", Note("findings.state_cost"))))
    if section.stock is None:
        ranked.append((0.5, Finding("improve", "stock", Note("findings.add_stock"))))
    for file, ours, heading in prepared.ledger.candidates:
        if given[ours].isna().all() and not heading.endswith("_used"):
            said = Note("findings.name_column", heading=heading, file=file, attribute=ours)
            ranked.append((4 if ours in _GAINS else 0, Finding("improve", ours, said)))
    yield from (finding for _, finding in sorted(ranked, key=lambda each: -each[0]))


def check_target(out: Path, *, force: bool) -> None:
    if out.suffix.lower() not in _SUFFIXES or out.is_dir():
        raise InputError("inventory_files.bad_suffix", path=out)
    if out.exists() and not force:
        raise InputError("inventory_files.exists", path=out)


def write_built(prepared: Prepared, out: Path) -> None:
    import geopandas  # which checking an inventory does without

    if out.exists() and any(map(out.samefile, prepared.inputs)):
        raise InputError("inventory_files.is_input", path=out)
    frame, suffix = _frame(prepared), out.suffix.lower()
    rows = prepared.inventory.rows.select(["geometry", "lon", "lat"])
    shapes = shapely.from_wkb(as_layer(rows)[0]["geometry"].to_numpy())
    # SQLite would apply the journal of an earlier file to the new one.
    journals = [f"{out.name}-{each}" for each in ("wal", "shm", "journal")]
    with staged(out.parent, outdated=journals) as scratch:
        try:
            if suffix == ".csv":
                _write_csv(frame, shapes, scratch / out.name)
                return
            layer = geopandas.GeoDataFrame(frame, geometry=shapes, crs="EPSG:4326")
            if suffix == ".gpkg":
                layer.to_file(scratch / out.name, driver="GPKG", layer="buildings", VERSION="1.2")
            else:
                layer.to_parquet(scratch / out.name, index=False)
        except (OSError, RuntimeError) as error:
            raise InputError("inventory_files.unwritable", path=out, reason=error) from error


def _frame(prepared: Prepared) -> pd.DataFrame:
    inventory = prepared.inventory
    frame = inventory.rows.select(["id", "lon", "lat", "count", "mapped"]).to_pandas()
    for name in _GIVEN:
        column = prepared.given[name]
        frame[name] = column.astype("string") if column.dtype == object else column
    likeliest = np.array(inventory.classes, object)[inventory.weights.argmax(axis=1)]
    frame[BUILT_MARK] = likeliest[inventory.profile]
    frame["likeliest_weight"] = inventory.weights.max(axis=1).toarray()[inventory.profile]
    for name in _ESTIMATED:
        frame[f"{name}_used"] = inventory.column(name)
    frame["footprint_m2"] = inventory.column("footprint_m2")
    for level in inventory.levels:
        area = pa.array(level.of_building, mask=level.of_building < 0)
        frame[f"{level.name}_code"] = level.areas["code"].take(area).to_pandas()
        frame[f"{level.name}_name"] = level.areas["name"].take(area).to_pandas()
    return frame


def _write_csv(frame: pd.DataFrame, shapes: np.ndarray, path: Path) -> None:
    """An apostrophe keeps a spreadsheet from taking text for a formula. Our reader drops it."""
    for name in frame.select_dtypes(exclude=["number", "bool"]):
        frame[name] = frame[name].astype(object).str.replace(_FORMULA_START, "'", regex=True)
    is_point = shapely.get_type_id(shapes) == 0  # these have lon and lat
    outlines = np.where(is_point, NOTHING, shapes)
    frame["wkt"] = shapely.to_wkt(outlines, rounding_precision=-1)
    frame.columns = frame.columns.astype(object).str.replace(_FORMULA_START, "'", regex=True)
    # Without the byte-order mark Excel misreads Turkish letters.
    frame.to_csv(path, index=False, encoding="utf-8-sig")
