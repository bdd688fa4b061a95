"""Admit uploaded files: only kinds that cannot stand for another file or an address."""

import re
import shutil
from pathlib import Path

import rasterio

from regionrisk.errors import InputError
from regionrisk.formats import shapefile
from regionrisk.formats.archives import opened_zip, unpacked
from regionrisk.formats.crs import names_a_path
from regionrisk.formats.layers import LAYER_SUFFIXES
from regionrisk.formats.limits import require_within
from regionrisk.words import some

_RASTERS = (".tif", ".tiff")
_KEPT = (*LAYER_SUFFIXES, *shapefile.PARTS, *_RASTERS, ".gdbtable", ".gdbtablx", ".toml", ".xml")
_REFUSED = {
    ".ini": "an OpenQuake job names other files. Run it with regionrisk run",
    ".vrt": "a VRT names other files. Upload the layer or GeoTIFF itself",
}
# GDAL reads these beside a raster unasked, and they can name other files.
_SIDECAR = re.compile(r"(?i)\.tiff?\.|\.aux[./]")


def admit(received: Path, folder: Path, most_bytes: int) -> dict[str, str]:
    """Move what is safe into `folder`, unpacking zips. Return each other file with the reason."""
    left_out: dict[str, str] = {}
    files = sorted(received.iterdir())
    # A scenario sent beside a zip names the zip itself.
    has_scenario = any(file.suffix.lower() == ".toml" for file in files)
    zips = [file for file in files if file.suffix.lower() == ".zip" and not has_scenario]
    size = 0
    for file in zips:
        with opened_zip(file) as archive:
            size += sum(member.file_size for member in archive.infolist())
        require_within(file, size, most_bytes, "unpacked bytes")
    folder.mkdir()
    for file in zips:
        with unpacked(file) as root:
            while len(inside := list(root.iterdir())) == 1 and _is_plain_folder(inside[0]):
                root = inside[0]
            left_out |= _move(root, folder)
        file.unlink()
    left_out |= _move(received, folder)

    if not any(folder.iterdir()):
        raise InputError(
            f"None of the files can be read ({some(left_out) or 'there are none'}). Upload a "
            "layer, such as a zipped shapefile, or a table with locations."
        )
    return left_out


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and path.suffix.lower() != ".gdb"


def _move(source: Path, folder: Path) -> dict[str, str]:
    left_out = {}
    for file in sorted(filter(Path.is_file, source.rglob("*"))):
        name, suffix = file.relative_to(source).as_posix(), file.suffix.lower()
        if suffix in _REFUSED:
            raise InputError(f"{name}: {_REFUSED[suffix]}.")
        if suffix not in _KEPT or _SIDECAR.search(name):
            if ".gdb/" not in name.lower():
                left_out[name] = "not used: files of this kind are not read"
            continue
        target = folder / name
        if target.exists() or any(map(Path.is_file, target.parents)):
            raise InputError(f"{name}: two files have this name. Rename one.")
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
        raise InputError(f"{name}: this is not a whole GeoTIFF. Export it again.") from error
    if refers:
        raise InputError(f"{name}: it names another file. Export it again as a plain GeoTIFF.")
