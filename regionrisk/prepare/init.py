"""Write a commented scenario for a user's files, after trying it on them."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from regionrisk.arrays import Floats
from regionrisk.errors import InputError
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Level
from regionrisk.names import name_key
from regionrisk.prepare.detect import CODE_WORDS, Found, Survey, area_columns, survey
from regionrisk.prepare.draft import PRESET, Draft, as_toml, scenario_text
from regionrisk.prepare.inventory_only import prepare_scenario
from regionrisk.prepare.join_keys import shared_key
from regionrisk.results.staging import staged
from regionrisk.scenario.earthquake import read_preset
from regionrisk.scenario.inventory_input import complete, read_levels
from regionrisk.scenario.vs30 import Vs30Map
from regionrisk.words import Note

_PRESET_REACH_KM = 150


def write_scenario(
    paths: Sequence[Path], out: Path, options: Mapping[str, Any], *, force: bool = False
) -> list[tuple[str, str]]:
    """Write the scenario, and return each file with the use made of it."""
    if out.suffix.lower() != ".toml" or out.is_dir():
        raise InputError(f"{out}: name a scenario file that ends in .toml.")
    if out.exists() and not force:
        raise InputError(
            f"{out}: it exists. Name another with --out, or add --force to replace it."
        )
    joined = [Path(options["attributes"])] if "attributes" in options else []
    found = survey(paths, options)
    with staged(out.parent) as scratch, _quietly():
        draft = _choose_buildings(found, paths, out, options, joined)
        _add_the_rest(draft, found)
        (scratch / out.name).write_text(scenario_text(draft), encoding="utf-8")
    unused = [(path, f"not used: {why}") for path, why in draft.unused.items()]
    return [(str(path), role) for path, role in (*draft.roles, *unused)]


@contextmanager
def _quietly() -> Iterator[None]:
    """The trials would repeat each warning."""
    log = logging.getLogger("regionrisk")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)


def _choose_buildings(
    found: Survey, asked: Sequence[Path], out: Path, options: Mapping[str, Any], joined: list[Path]
) -> Draft:
    if not found.buildings:
        why = "".join(f"\n  {path}: {reason}" for path, reason in found.unused.items())
        raise InputError(
            f"{asked[0]}: no buildings were found. Name a layer of footprints or points, or a "
            f"table with lon and lat.{why}"
        )
    main, *others = found.buildings
    draft = Draft(out, {"buildings": None, **main.options}, unused=dict(found.unused))
    draft.inventory |= {k: v for k, v in options.items() if k not in ("layer", "sheet", "crs")}
    if "crs" in options:
        draft.inventory["crs"] = options["crs"]
    if joined:
        draft.inventory["attributes"] = draft.relative(joined[0])
        draft.inventory |= {key: options[key] for key in ("sheet",) if key in options}
        draft.roles.append((joined[0], "attributes"))
        draft.unused.pop(joined[0], None)
    files = [main.path]
    for other in (*found.tables, *others):
        if any(other.path.resolve() == each.resolve() for each in joined):
            continue
        is_table = (
            other.table.row_word in (Note("table.line"), Note("file_notes.row"))
            and not other.usual_m2
        )
        may_join = is_table and main.usual_m2 and "attributes" not in draft.inventory
        if may_join and (key := shared_key(main.table, other.table)):
            draft.inventory |= {"attributes": draft.table(other), "key": _one_or_all(key)}
            draft.roles.append((other.path, f"attributes, joined by {' = '.join(key)}"))
        elif other.geometry is None:
            draft.unused[other.path] = (
                "no shared column of ids is clear; use --attributes and --key"
            )
        elif other.path in asked and other.options == main.options:
            files.append(other.path)
        else:
            draft.unused[other.path] = "it may hold more buildings; if so, add it to buildings"
    draft.inventory["buildings"] = _one_or_all([draft.relative(each) for each in files])
    draft.roles[:0] = [(each, "buildings") for each in files]
    return draft


def _add_the_rest(draft: Draft, found: Survey) -> None:
    """Add each optional file that proves to work, and say why any other does not."""
    for file in found.areas:
        _add_areas(draft, file)
    prepared = prepare_scenario(draft.scenario(), draft.path)
    given = prepared.given
    lon, lat = given["lon"].to_numpy(), given["lat"].to_numpy()
    if not _preset_reaches(np.median(lon), np.median(lat)):
        draft.centre = (round(float(np.median(lon)), 3), round(float(np.median(lat)), 3))
    draft.hints = [
        f"# columns = {as_toml({ours: heading})}  # if that is what the column holds"
        for _, ours, heading in prepared.ledger.candidates
        if given[ours].isna().all() and ours in ("storeys", "year", "structure")
    ]
    _keep_useful_levels(draft, prepared.inventory.levels)
    draft.currency = prepared.ledger.currency[0] if prepared.ledger.currency else None
    if prepared.ledger.unfit_to_run:
        draft.roles.append((draft.path, "before a run, state cost_per_m2 and currency in [value]"))
    levels = read_levels(draft.scenario().areas, Ledger())
    for key, files in (("stock", found.stock), ("population", found.population)):
        for file in files:
            if key in draft.inventory:
                draft.unused[file.path] = f"another file is the {key}"
                continue
            draft.inventory[key] = draft.table(file)
            try:
                trial = draft.scenario()
                whole = complete(given, trial.inventory, trial.value, levels, Ledger())
                added = whole.column("count").sum() - given["count"].sum()
                more = f", adding {added:,.0f} unmapped buildings" if key == "stock" else ""
                draft.roles.append((file.path, key + more))
            except InputError as error:
                del draft.inventory[key]
                draft.unused[file.path] = _cause(error)
    for path in found.vs30:
        draft.vs30.append(draft.relative(path))
        try:
            Vs30Map(draft.scenario().shaking.vs30, levels, Ledger()).at(lon, lat)
            draft.roles.append((path, "vs30"))
        except InputError as error:
            draft.vs30.pop()
            draft.unused[path] = _cause(error)


def _add_areas(draft: Draft, file: Found) -> None:
    columns = area_columns(file.table)
    if columns is None or file.geometry is None or shapely.is_missing(file.geometry).all():
        draft.unused[file.path] = "no column tells its areas apart; give each a code"
        return
    words = name_key(f"{file.path.stem} {columns[0]} {columns[1]}")
    kind = "mahalle" if "mahalle" in words else "district" if "ilce" in words else "area"
    level = _free_level(kind, draft.areas)
    area = {"level": level, "file": draft.relative(file.path), "code": columns[0]}
    area |= {"name": columns[1]} if columns[1] else {}
    own = {key: value for key, value in file.options.items() if key != "sheet"}
    draft.areas.append({**area, **own, "_path": file.path, "_kind": kind})


def _free_level(kind: str, areas: Sequence[Mapping[str, Any]]) -> str:
    return f"{kind}_{len(areas) + 1}" if any(kind == area["level"] for area in areas) else kind


def _keep_useful_levels(draft: Draft, levels: Sequence[Level]) -> None:
    """Of equally fine levels keep one: it holds the buildings, and has codes if any does."""
    held = [int((level.of_building != NO_AREA).sum()) for level in levels]
    sizes = [_size_of_own_area(level) for level in levels]

    def merit(index: int) -> tuple[bool, bool, int]:
        coded = not set(name_key(draft.areas[index]["code"]).split("_")).isdisjoint(CODE_WORDS)
        return held[index] >= 0.9 * max(held), coded, held[index]

    kept: list[int] = []
    for index in sorted(range(len(levels)), key=merit, reverse=True):
        file = draft.areas[index]["_path"]
        twins = [draft.areas[k]["_path"] for k in kept if _equally_fine(sizes[index], sizes[k])]
        if not held[index]:
            draft.unused[file] = "no building lies in its polygons"
        elif twins:
            draft.unused[file] = f"{twins[0].name} gives areas of the same size"
        else:
            kept.append(index)
    areas, draft.areas = [draft.areas[index] for index in sorted(kept)], []
    for area in areas:
        area["level"] = _free_level(area["_kind"], draft.areas)
        draft.areas.append(area)
        draft.roles.append((area["_path"], f'areas of level "{area["level"]}"'))


def _size_of_own_area(level: Level) -> Floats:
    sizes = shapely.area(shapely.from_wkb(level.areas["geometry"].to_numpy()))
    return np.where(level.of_building == NO_AREA, np.nan, sizes[level.of_building])


def _equally_fine(sizes: Floats, others: Floats) -> bool:
    ratios = (sizes / others)[~np.isnan(sizes + others)]
    return bool(len(ratios) and 2 / 3 < np.median(ratios) < 3 / 2)


def _preset_reaches(lon: Floats, lat: Floats) -> bool:
    fault = cartesian_km(*read_preset(PRESET).rupture().patches.reshape(-1, 3)[:, :2].T)
    here = cartesian_km(np.atleast_1d(lon), np.atleast_1d(lat))
    return bool(np.linalg.norm(fault - here, axis=1).min() < _PRESET_REACH_KM)


def _cause(error: InputError) -> str:
    return str(error).partition(": ")[2] or str(error)


def _one_or_all(items: list[str]) -> str | list[str]:
    return items[0] if len(items) == 1 else items
