"""Read exposure models: assets inline or in CSV files, with their costs as totals."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.formats.openquake.columns import Columns, first_repeat, read_columns
from regionrisk.formats.openquake.nrml import Element, read_nrml
from regionrisk.formats.openquake.terms import (
    COORDINATE_DECIMALS,
    PERIODS,
    Paths,
    as_paths,
    file_beside,
)
from regionrisk.words import Note, some, suggest

_BASES = ("aggregated", "per_asset", "per_area")
_NO_TAG = "?"
_PARTS = ("description", "conversions", "occupancyPeriods", "tagNames", "exposureFields", "assets")


@dataclass(frozen=True, eq=False)
class Exposure:
    """Assets in file order. Each of `values` is the total for the asset's `number` units."""

    ids: pa.Array
    taxonomy: pa.Array
    lon: Floats
    lat: Floats
    number: Floats
    values: dict[str, Floats]
    units: dict[str, str]
    tags: dict[str, pa.Array]
    files: tuple[Path, ...]


@dataclass(frozen=True)
class _Layout:
    costs: dict[str, str]  # the basis of each cost type
    area: str | None  # the basis of the area, if it is declared
    units: dict[str, str]
    periods: list[str]
    tags: list[str]
    headings: dict[str, str]  # the CSV heading of each renamed field


def read_exposure(paths: Paths, ignore_missing_costs: Collection[str] = ()) -> Exposure:
    """Read one exposure model, or join several.

    As in OpenQuake, ids from several models get the prefixes E01_, E02_, … and the tag
    `exposure`, and only the tags common to all are kept. An inline asset may lack a cost that
    is in `ignore_missing_costs`, which is then zero.
    """
    models = [_read_model(path, ignore_missing_costs) for path in as_paths(paths)]
    if len(models) == 1:
        return models[0]
    return _joined([_labelled(model, f"E{i:02d}") for i, model in enumerate(models, 1)])


def _read_model(path: Path, optional_costs: Collection[str]) -> Exposure:
    model = read_nrml(path, "exposureModel")
    model.allow(*_PARTS)
    layout, assets = _layout(model), model.one("assets")
    if bool(assets.children) == bool(assets.text):
        raise assets.error(Note("openquake_assets.inline_or_files"))
    if assets.children:
        return _inline(assets, layout, optional_costs)
    with assets.blamed():
        files = [file_beside(path, name) for name in assets.text.split()]
    tables = [read_columns(file) for file in files]
    exposure = _joined([_from_table(table, layout) for table in tables])
    row = first_repeat(exposure.ids)
    if row is not None:
        message = Note("openquake_assets.repeated_id", id=exposure.ids[row].as_py())
        for table in tables:
            if row < len(table):
                raise table.error(row, layout.headings.get("id", "id"), message)
            row -= len(table)
    return replace(exposure, files=(path, *files))


def _layout(model: Element) -> _Layout:
    costs, units, area = {}, {}, None
    if conversions := model.optional("conversions"):
        conversions.allow("costTypes", "area", "deductible", "insuranceLimit")
        if declared := conversions.optional("area"):
            area = _basis(declared, _BASES[:2])
            units["area"] = declared.attributes.get("unit", "")
        for cost in conversions.within("costTypes"):
            name = cost.get("name")
            if name in costs:
                raise cost.error(Note("openquake_assets.repeated_cost_type", name=name))
            costs[name], units[name] = _basis(cost, _BASES), cost.attributes.get("unit", "")
        area = costs.pop("area", area)
        if "per_area" in costs.values() and area not in _BASES[:2]:
            raise conversions.error(Note("openquake_assets.no_area"))
    headings = {}
    for field in model.within("exposureFields"):
        name = field.get("type") if field.get("oq") == "value" else field.get("oq")
        headings[name.removeprefix("value-").removeprefix("occupants_")] = field.get("input")
    periods, tags = model.words("occupancyPeriods"), model.words("tagNames")
    return _Layout(costs, area, units, periods, tags, headings)


def _basis(element: Element, choices: tuple[str, ...]) -> str:
    basis = element.get("type")
    if basis not in choices:
        raise element.error(
            Note("openquake_assets.unsupported_basis", basis=basis, hint=suggest(basis, choices))
        )
    return basis


def _from_table(table: Columns, layout: _Layout) -> Exposure:
    def heading(name: str) -> str:
        spellings = (name, f"value-{name}", f"occupants_{name}")
        return layout.headings.get(name) or table.first_of(*spellings) or name

    def present(name: str) -> bool:
        return name in layout.headings or heading(name) in table

    given = {name: table.numbers(heading(name)) for name in layout.costs}
    for name in ("area", "residents"):
        if present(name) or (name == "area" and layout.area):
            given[name] = table.numbers(heading(name))
    for period in dict.fromkeys([*layout.periods, *filter(present, (*PERIODS, "avg"))]):
        given[f"occupants_{period}"] = table.numbers(heading(period))
    number = table.numbers(heading("number"))
    return Exposure(
        table.text(heading("id")).combine_chunks(),
        table.text(heading("taxonomy")).combine_chunks(),
        *table.places(heading("lon"), heading("lat")),
        number,
        _totals(given, number, layout),
        layout.units,
        {tag: table.text(heading(tag), blanks=True).combine_chunks() for tag in layout.tags},
        (table.path,),
    )


def _inline(assets: Element, layout: _Layout, optional_costs: Collection[str]) -> Exposure:
    assets.allow("asset")
    rows = [_amounts(asset, layout) for asset in assets.children]
    names = dict.fromkeys([*layout.costs, *(name for row in rows for name in row)])
    for asset, row in zip(assets.children, rows, strict=True):
        if missing := [name for name in names if name not in row and name not in optional_costs]:
            raise asset.error(Note("openquake_assets.no_value", names=some(missing)))
    given = {name: np.array([row.get(name, 0.0) for row in rows]) for name in names}
    lon, lat, number = (given.pop(name) for name in ("lon", "lat", "number"))
    ids, taxonomy = (
        pa.array([asset.get(name) for asset in assets.children]) for name in ("id", "taxonomy")
    )
    repeat = first_repeat(ids)
    if repeat is not None:
        raise assets.children[repeat].error(Note("openquake_assets.this_id_repeated"))
    labels = [(asset.optional("tags") or asset).attributes for asset in assets.children]
    tags = {tag: pa.array([each.get(tag, _NO_TAG) for each in labels]) for tag in layout.tags}
    values = _totals(given, number, layout)
    return Exposure(ids, taxonomy, lon, lat, number, values, layout.units, tags, (assets.path,))


def _amounts(asset: Element, layout: _Layout) -> dict[str, float]:
    asset.allow("location", "costs", "occupancies", "tags")
    pairs = [("number", asset.number("number", 1.0))]
    if layout.area or "area" in asset.attributes:
        pairs.append(("area", asset.number("area", 1.0)))
    if "residents" in asset.attributes:
        pairs.append(("residents", asset.number("residents")))
    costs = [cost for cost in asset.within("costs") if cost.get("type") in layout.costs]
    pairs += [(cost.get("type"), cost.number("value")) for cost in costs]
    for each in asset.within("occupancies"):
        pairs.append((f"occupants_{each.get('period').lower()}", each.number("occupants")))
    amounts = dict(pairs)
    if len(amounts) < len(pairs):
        raise asset.error(Note("openquake_assets.repeated_amount"))
    for name, amount in pairs:
        if amount < 0:
            raise asset.error(Note("openquake_assets.negative", name=name, amount=amount))
    location = asset.one("location")
    for name, most in (("lon", 180), ("lat", 90)):
        amounts[name] = round(location.number(name), COORDINATE_DECIMALS)
        if abs(amounts[name]) > most:
            raise location.error(Note("openquake.off_the_globe", name=name))
    return amounts


def _totals(given: dict[str, Floats], number: Floats, layout: _Layout) -> dict[str, Floats]:
    totals = dict(given)
    if layout.area == "per_asset":
        totals["area"] = given["area"] * number
    for name, basis in layout.costs.items():
        if basis != "aggregated":
            totals[name] = given[name] * (number if basis == "per_asset" else totals["area"])
    occupants = [given[f"occupants_{each}"] for each in PERIODS if f"occupants_{each}" in given]
    if occupants and "occupants_avg" not in given:
        totals["occupants_avg"] = np.mean(occupants, axis=0)
    return totals


def _labelled(model: Exposure, label: str) -> Exposure:
    ids = pc.binary_replace_slice(model.ids, 0, 0, f"{label}_")
    return replace(model, ids=ids, tags=model.tags | {"exposure": pa.repeat(label, len(ids))})


def _joined(parts: list[Exposure]) -> Exposure:
    first = parts[0]
    if len(parts) == 1:
        return first
    for part in parts[1:]:
        differing = (part.values.keys() ^ first.values.keys()) | {
            name for name, _ in part.units.items() ^ first.units.items()
        }
        if differing:
            raise InputError(
                "openquake_assets.files_differ",
                path=part.files[0],
                other=first.files[0],
                names=some(sorted(differing)),
            )
    tags = [tag for tag in first.tags if all(tag in part.tags for part in parts)]
    return Exposure(
        ids=pa.concat_arrays([part.ids for part in parts]),
        taxonomy=pa.concat_arrays([part.taxonomy for part in parts]),
        lon=np.concatenate([part.lon for part in parts]),
        lat=np.concatenate([part.lat for part in parts]),
        number=np.concatenate([part.number for part in parts]),
        values={key: np.concatenate([part.values[key] for part in parts]) for key in first.values},
        units=first.units,
        tags={tag: pa.concat_arrays([part.tags[tag] for part in parts]) for tag in tags},
        files=tuple(file for part in parts for file in part.files),
    )
