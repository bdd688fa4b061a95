"""Write a commented scenario for a user's files, after trying it on them."""

import json
import logging
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from regionrisk.arrays import Floats
from regionrisk.errors import InputError, checked_language
from regionrisk.formats.schema import validate
from regionrisk.hazard.sphere import cartesian_km
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.model import NO_AREA, Level
from regionrisk.names import name_key, printable
from regionrisk.prepare.detect import (
    CODE_WORDS,
    Cause,
    Found,
    Survey,
    area_columns,
    shared_key,
    survey,
)
from regionrisk.prepare.inventory import prepare_scenario
from regionrisk.results.staging import staged
from regionrisk.scenario.earthquake import read_preset
from regionrisk.scenario.inventory_input import complete, read_levels
from regionrisk.scenario.schema import Scenario
from regionrisk.scenario.sites import Vs30Map
from regionrisk.words import Language, Note, joined, language, sentences

_PRESET_REACH_KM = 150
_TABLE_ROWS = (Note("table.line"), Note("file_notes.row"))  # not a layer's features
PRESET = "marmara-m7.5"
_STAND_IN_VS30 = 350
_COMMENTED = ("attributes", "key", "stock", "population")


@dataclass
class Draft:
    path: Path
    inventory: dict[str, Any]
    areas: list[dict[str, Any]] = field(default_factory=list)
    vs30: list[str] = field(default_factory=list)
    centre: tuple[float, float] | None = None  # of buildings that the preset does not reach
    roles: list[tuple[Path, Note]] = field(default_factory=list)
    unused: dict[Path, Note] = field(default_factory=dict)
    hints: list[dict[str, str]] = field(default_factory=list)  # `columns` that may be meant
    currency: str | None = None  # of the values given

    def relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file.resolve(), self.path.parent.resolve())).as_posix()
        except ValueError:  # on another Windows drive
            return file.resolve().as_posix()

    def table(self, file: Found) -> Any:
        name, sheet = self.relative(file.path), file.options.get("sheet")
        return {"file": name, "sheet": sheet} if sheet else name

    def scenario(self) -> Scenario:
        return validate(Scenario, tomllib.loads(_scenario_text(self, language("en"))), self.path)


def _as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _keys(keys: Mapping[str, Any], comments: Mapping[str, str]) -> Iterator[str]:
    for key, value in keys.items():
        if not key.startswith("_"):
            yield f"{key} = {_as_toml(value)}" + (f"  # {comments[key]}" if key in comments else "")


def _scenario_text(draft: Draft, say: Language) -> str:
    name = printable(draft.path.name)
    lines = [
        f"# {say('init.how_to_check', file=name)}",
        f"# {say('init.how_to_run', file=name)}",
        *(
            printable(f"# {say('init.file_not_used', file=path.name, reason=reason)}")
            for path, reason in draft.unused.items()
        ),
        "",
        f"name = {_as_toml(printable(draft.path.resolve().parent.name) or 'Scenario')}",
    ]
    # A notice is stored with the results, in English, and translated where it is shown.
    notice = sentences(
        Note("notice_notes.stand_in_earthquake") if draft.centre else None,
        None if draft.vs30 else Note("notice_notes.stand_in_vs30", vs30=_STAND_IN_VS30),
    ).text("en")
    if notice:
        lines.append(f"notice = {_as_toml(notice)}  # {say('init.on_notice')}")
    comments = {key: say(f"init.on_{key}") for key in _COMMENTED}
    lines += ["", "[inventory]", *_keys(draft.inventory, comments)]
    lines += [f"# columns = {_as_toml(hint)}  # {say('init.on_columns')}" for hint in draft.hints]
    for area in draft.areas:
        lines += ["", f"[[areas]]  # {say('init.on_areas')}", *_keys(area, {})]
    lines += ["", "[earthquake]"]
    if draft.centre:
        lines += [
            f"# {say('init.on_stand_in')}",
            "magnitude = 6.5",
            "rake = 0",
            f"fault = {{ centre = {_as_toml([*draft.centre, 10])} }}  # {say('init.on_centre')}",
        ]
    else:
        lines.append(f'preset = "{PRESET}"  # {say("init.on_preset")}')
    vs30 = [*draft.vs30, _STAND_IN_VS30] if draft.vs30 else _STAND_IN_VS30
    lines += [
        "",
        "[shaking]",
        f"vs30 = {_as_toml(vs30)}  # {say('init.on_vs30')}",
        f"fields = 1000  # {say('init.on_fields')}",
        "",
        f"# {say('init.on_curves')}",
        "# [curves]",
        '# library = "istanbul"',
        "",
        f"# {say('init.on_value')}",
        "# [value]",
        "# cost_per_m2 = 20000",
        f'# currency = "{draft.currency or "TRY"}"',
    ]
    return "\n".join(lines) + "\n"


def write_scenario(
    paths: Sequence[Path],
    out: Path,
    options: Mapping[str, Any],
    *,
    force: bool = False,
    lang: str | None = None,
) -> list[tuple[str, Note]]:
    """Write the scenario, and return each file with the use made of it."""
    say = checked_language(lang)
    if out.suffix.lower() != ".toml" or out.is_dir():
        raise InputError("init.not_toml", path=out)
    if out.exists() and not force:
        raise InputError("init.exists", path=out)

    found = survey(paths, options)
    with staged(out.parent) as scratch, _quietly():
        draft = _choose_buildings(found, paths, out, options)
        _add_the_rest(draft, found)
        (scratch / out.name).write_text(_scenario_text(draft, say), encoding="utf-8")
    unused = [(path, _not_used(why)) for path, why in draft.unused.items()]
    return [(str(path), role) for path, role in (*draft.roles, *unused)]


def _not_used(reason: Note) -> Note:
    if isinstance(reason, Cause):
        return reason.after(Note("init.unused"))
    return Note("init.not_used", reason=reason)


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
    found: Survey, asked: Sequence[Path], out: Path, options: Mapping[str, Any]
) -> Draft:
    if not found.buildings:
        unused = [
            why.after(f"  {path}")
            if isinstance(why, Cause)
            else Note("init.listed", path=path, reason=why)
            for path, why in found.unused.items()
        ]
        raise InputError(joined([Note("init.no_buildings", path=asked[0]), *unused], "\n"))
    main, *others = found.buildings
    draft = Draft(out, {"buildings": None, **main.options}, unused=dict(found.unused))
    draft.inventory |= {k: v for k, v in options.items() if k not in ("layer", "sheet", "crs")}
    if "crs" in options:
        draft.inventory["crs"] = options["crs"]
    attributes = Path(options["attributes"]) if "attributes" in options else None
    if attributes:
        draft.inventory["attributes"] = draft.relative(attributes)
        draft.inventory |= {key: options[key] for key in ("sheet",) if key in options}
        draft.roles.append((attributes, Note("init.as_attributes")))
        draft.unused.pop(attributes, None)
    files = [main.path]
    for other in (*found.tables, *others):
        if attributes and other.path.resolve() == attributes.resolve():
            continue
        is_table = other.table.row_word in _TABLE_ROWS and not other.usual_m2
        may_join = is_table and main.usual_m2 and "attributes" not in draft.inventory
        if may_join and (key := shared_key(main.table, other.table)):
            draft.inventory |= {"attributes": draft.table(other), "key": _one_or_all(key)}
            draft.roles.append((other.path, Note("init.as_attributes_by", key=key)))
        elif other.geometry is None:
            draft.unused[other.path] = Note("init.no_shared_key")
        elif other.path in asked and other.options == main.options:
            files.append(other.path)
        else:
            draft.unused[other.path] = Note("init.more_buildings")
    draft.inventory["buildings"] = _one_or_all([draft.relative(each) for each in files])
    draft.roles[:0] = [(file, Note("init.as_buildings")) for file in files]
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
        {ours: heading}
        for _, ours, heading in prepared.ledger.candidates
        if given[ours].isna().all() and ours in ("storeys", "year", "structure")
    ]
    _keep_useful_levels(draft, prepared.inventory.levels)
    draft.currency = prepared.ledger.currency[0] if prepared.ledger.currency else None
    if prepared.ledger.unfit_to_run:
        draft.roles.append((draft.path, Note("init.state_cost")))
    levels = read_levels(draft.scenario().areas, Ledger())
    for key, files in (("stock", found.stock), ("population", found.population)):
        for file in files:
            if key in draft.inventory:
                draft.unused[file.path] = Note(f"init.other_{key}")
                continue
            draft.inventory[key] = draft.table(file)
            try:
                trial = draft.scenario()
                whole = complete(given, trial.inventory, trial.value, levels, Ledger())
                added = whole.column("count").sum() - given["count"].sum()
                role = (
                    Note("init.as_stock", added=added)
                    if key == "stock"
                    else Note("init.as_population")
                )
                draft.roles.append((file.path, role))
            except InputError as error:
                del draft.inventory[key]
                draft.unused[file.path] = _cause(error)
    for path in found.vs30:
        draft.vs30.append(draft.relative(path))
        try:
            Vs30Map(draft.scenario().shaking.vs30, levels, Ledger()).at(lon, lat)
            draft.roles.append((path, Note("init.as_vs30")))
        except InputError as error:
            draft.vs30.pop()
            draft.unused[path] = _cause(error)


def _add_areas(draft: Draft, file: Found) -> None:
    columns = area_columns(file.table)
    if columns is None or file.geometry is None or shapely.is_missing(file.geometry).all():
        draft.unused[file.path] = Note("init.no_area_codes")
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
            draft.unused[file] = Note("init.empty_areas")
        elif twins:
            draft.unused[file] = Note("init.same_areas", file=twins[0].name)
        else:
            kept.append(index)
    areas, draft.areas = [draft.areas[index] for index in sorted(kept)], []
    for area in areas:
        area["level"] = _free_level(area["_kind"], draft.areas)
        draft.areas.append(area)
        draft.roles.append((area["_path"], Note("init.as_areas", level=area["level"])))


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


def _cause(error: InputError) -> Note:
    return Cause(error.note, error.note.values.get("place") or error.note.values.get("path"))


def _one_or_all(items: list[str]) -> str | list[str]:
    return items[0] if len(items) == 1 else items
