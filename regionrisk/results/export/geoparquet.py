"""Export a Parquet file per table: GeoParquet where the table has geometry."""

import json
from pathlib import Path

import pyarrow.parquet
import pyproj

from regionrisk.results.export.geometry import as_layer
from regionrisk.results.export.tables import GEOMETRY, read_tables
from regionrisk.results.store import ResultsFile


def write(results: ResultsFile, folder: Path) -> None:
    for name, table in read_tables(results, geometry=True):
        if GEOMETRY in table.column_names:
            table, types = as_layer(table)
            crs = pyproj.CRS("EPSG:4326").to_json_dict()
            column = {"encoding": "WKB", "geometry_types": types, "crs": crs}
            geo = {"version": "1.0.0", "primary_column": GEOMETRY, "columns": {GEOMETRY: column}}
            table = table.replace_schema_metadata({"geo": json.dumps(geo)})
        pyarrow.parquet.write_table(table, folder / f"{name}.parquet")
