"""Admit uploaded files and check them as an inventory, as `init` and `inventory check` do.

Only kinds of file that cannot stand for another file or an address are kept.
"""

import json
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import rasterio

from regionrisk import api
from regionrisk.errors import InputError
from regionrisk.formats.archives import opened_zip, unpacked
from regionrisk.formats.coordinates import names_a_path
from regionrisk.formats.gdal_layers import SHAPEFILE_PARTS
from regionrisk.formats.layers import LAYER_SUFFIXES
from regionrisk.formats.limits import require_within
from regionrisk.formats.schema import validate
from regionrisk.formats.text import read_toml
from regionrisk.inventory.demo.inputs import write_inputs
from regionrisk.inventory.ledger import Ledger
from regionrisk.prepare.inventory import findings, prepare_scenario
from regionrisk.scenario.schema import Scenario
from regionrisk.service.scenarios import require_confined
from regionrisk.service.wording import as_json
from regionrisk.words import Note, Text, some

_MOST_IDS, _MOST_PLACES = 20, 1500
_RASTERS = (".tif", ".tiff")
_KEPT = (*LAYER_SUFFIXES, *SHAPEFILE_PARTS, *_RASTERS, ".gdbtable", ".gdbtablx", ".toml", ".xml")
_REFUSED = {".ini": "uploads.job_refused", ".vrt": "uploads.vrt_refused"}
# GDAL reads these beside a raster unasked, and they can name other files.
_SIDECAR = re.compile(r"(?i)\.tiff?\.|\.aux[./]")


def check_demo(folder: Path) -> dict[str, Any]:
    folder.mkdir(exist_ok=True)
    path = write_inputs(folder, folder=folder)
    return _checked(read_toml(path), path, {})


def check_upload(
    received: Path, folder: Path, options: Mapping[str, Any], most_bytes: int
) -> dict[str, Any]:
    left_out = _admit(received, folder, most_bytes)
    documents = {path: read_toml(path) for path in folder.glob("*.[tT][oO][mM][lL]")}
    scenarios = sorted(
        p for p, keys in documents.items() if "inventory" in keys or p.stem == "scenario"
    )
    if len(scenarios) > 1:
        raise InputError("uploads.several_scenarios", names=some(p.name for p in scenarios))
    if scenarios and options:
        raise InputError(
            "uploads.option_beside_scenario", path=scenarios[0], option=next(iter(options))
        )
    for file in folder.glob("*/**/scenario.toml"):
        name = file.relative_to(folder).as_posix()
        left_out[name] = Note("upload_findings.scenario_in_subfolder")
    if scenarios:
        return _checked(documents[scenarios[0]], scenarios[0], left_out)
    require_confined({"inventory": options}, folder)
    if "attributes" in options:
        options = {**options, "attributes": str(folder / options["attributes"])}
    within = [p for p in sorted(folder.rglob("*")) if p.is_dir() and p.suffix.lower() != ".gdb"]
    path = folder / "scenario.toml"
    roles = api.init_scenario([folder, *within], out=path, **options).listing.rows
    scenario = read_toml(path)
    del scenario["name"]  # the folder's, which is an id
    uses = {Path(file).relative_to(folder).as_posix(): use for file, use in roles}
    return _checked(scenario, path, uses | left_out)


def _checked(scenario: dict[str, Any], path: Path, files: Mapping[str, Text]) -> dict[str, Any]:
    require_confined(scenario, path.parent)
    prepared = prepare_scenario(validate(Scenario, scenario, path), path)
    places = prepared.given[["lon", "lat"]].to_numpy(float)
    chosen = np.random.default_rng(0).permutation(len(places))[:_MOST_PLACES]
    ledger = Ledger()  # which remembers the note behind each English text
    found = {
        "name": scenario.get("name") or prepared.section.buildings[0].stem,
        "buildings": float(prepared.inventory.column("count").sum()),
        "files": {name: ledger.stored(use) for name, use in files.items()},
        "findings": [
            row._asdict()
            | {
                "finding": ledger.stored(row.finding),
                "ids": list(map(ledger.stored, row.ids[:_MOST_IDS])),
            }
            for row in findings(prepared)
        ],
        "scenario": scenario,
        "places": places[chosen].round(5).tolist(),
    }
    found["texts"] = {english: as_json(note) for note, english in ledger.texts.items()}
    # Findings may name a file, and where the service keeps it is nobody's business.
    own_folder = json.dumps(str(path.parent / "_"))[1:-2]
    return json.loads(json.dumps(found, default=str).replace(own_folder, ""))


def _admit(received: Path, folder: Path, most_bytes: int) -> dict[str, Note]:
    """Move what is safe into `folder`, unpacking zips. Return each other file with the reason."""
    left_out: dict[str, Note] = {}
    files = sorted(received.iterdir())
    # A scenario sent beside a zip names the zip itself.
    has_scenario = any(file.suffix.lower() == ".toml" for file in files)
    zips = [file for file in files if file.suffix.lower() == ".zip" and not has_scenario]
    size = 0
    for file in zips:
        with opened_zip(file) as archive:
            size += sum(member.file_size for member in archive.infolist())
        require_within(file, size, most_bytes, Note("uploads.unpacked_bytes"))
    folder.mkdir()
    for file in zips:
        with unpacked(file) as root:
            while len(inside := list(root.iterdir())) == 1 and _is_plain_folder(inside[0]):
                root = inside[0]
            left_out |= _move(root, folder)
        file.unlink()
    left_out |= _move(received, folder)

    if not any(folder.iterdir()):
        names = some(left_out) if left_out else Note("uploads.no_files")
        raise InputError("uploads.none_readable", names=names)
    return left_out


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


def _move(source: Path, folder: Path) -> dict[str, Note]:
    left_out = {}
    for file in sorted(filter(Path.is_file, source.rglob("*"))):
        name, suffix = file.relative_to(source).as_posix(), file.suffix.lower()
        if suffix in _REFUSED:
            raise InputError(_REFUSED[suffix], name=name)
        if suffix not in _KEPT or _SIDECAR.search(name):
            if ".gdb/" not in name.lower():
                left_out[name] = Note("upload_findings.kind_not_read")
            continue
        target = folder / name
        if target.exists() or any(map(Path.is_file, target.parents)):
            raise InputError("uploads.same_name", name=name)
        if suffix in _RASTERS:
            _require_plain_raster(file, name)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, target)
    return left_out


def _require_plain_raster(file: Path, name: str) -> None:
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(file, driver="GTiff") as raster,
        ):
            refers = raster.tags(ns="OVERVIEWS") or (raster.crs and names_a_path(raster.crs.wkt))
    except rasterio.errors.RasterioError as error:
        raise InputError("uploads.broken_raster", name=name) from error
    if refers:
        raise InputError("uploads.raster_refers", name=name)
