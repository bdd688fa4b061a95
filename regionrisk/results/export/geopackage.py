"""Export one GeoPackage, with a layer per table."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from regionrisk.results.export.geometry import as_layer
from regionrisk.results.export.tables import GEOMETRY, flattened, read_tables
from regionrisk.results.store import ResultsFile

_VERSION = "1.2"  # older releases of QGIS warn about later ones


def write(results: ResultsFile, folder: Path) -> None:
    for name, table in read_tables(results, geometry=True):
        options = {"FID": _unused("fid", table)}
        spatial: dict[str, Any] = {}
        if GEOMETRY in table.column_names:
            table, types = as_layer(table)
            options["GEOMETRY_NAME"] = _unused("geom", table)
            # Outlines and points stay in one layer, so that its sums are the run's totals.
            kind = "Unknown" if len(types) > 1 else next(iter(types), "MultiPolygon")
            spatial = {"geometry_name": GEOMETRY, "geometry_type": kind, "crs": "EPSG:4326"}
        try:
            pyogrio.write_arrow(
                _for_gdal(table),
                folder / "results.gpkg",
                layer=name,
                driver="GPKG",
                dataset_options={"VERSION": _VERSION},
                layer_options=options,
                **spatial,
            )
        except (DataLayerError, DataSourceError) as error:
            raise OSError(str(error)) from error


def _unused(name: str, table: pa.Table) -> str:
    """Name a column of the format's own, which must not be that of a user's area level."""
    taken = {column.lower() for column in table.column_names}
    while name in taken:
        name += "_"
    return name


def _for_gdal(table: pa.Table) -> pa.Table:
    # GDAL would round a large seed to a real number, and GeoPackage wants times in UTC.
    types = {pa.uint64(): pa.int64(), pa.timestamp("us"): pa.timestamp("us", "UTC")}
    table = flattened(table)
    fields = [
        field.with_type(types.get(field.type, field.type)).with_metadata(
            {"GDAL:OGR:comment": (field.metadata or {}).get(b"description", b"")}
        )
        for field in table.schema
    ]
    return table.cast(pa.schema(fields))
