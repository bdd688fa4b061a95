"""Write the cleaned, classified inventory as a file that can be run in its sources' place.

The recognised headings hold only what was given. Estimates have headings of their own, which no
reader takes up, so an assumption never comes back as a fact.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely

from regionrisk.arrays import NOTHING
from regionrisk.errors import InputError
from regionrisk.inventory.attributes import BUILT_MARK
from regionrisk.prepare.inventory_only import Prepared
from regionrisk.results.export.geometry import as_layer
from regionrisk.results.staging import staged

_SUFFIXES = (".gpkg", ".parquet", ".geoparquet", ".csv")
_GIVEN = (
    *("storeys", "year", "structure", "use", "class", "floor_area_m2", "value", "occupants"),
    *("concrete_mpa", "steel_mpa", "open_ground_storey", "upgrade"),
)
_ESTIMATED = ("storeys", "floor_area_m2", "value")
_FORMULA_START = r"^(?=[-=+@\t\r])"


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
