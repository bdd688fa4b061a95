"""One small inventory, saved in every form that a municipality may have it in."""

import datetime
import shutil
import warnings

import geopandas
import pandas as pd
import shapely
import xlwt
from builders import outline

from regionrisk.prepare.inventory import prepare

IDS = ["007", "Ş-2", "=3", "40837"]
SHAPES = [shapely.geometry.shape(outline(28.895 + i / 100, 41, 15 + i)) for i in range(4)]
CLEAN = {
    "id": IDS,
    "storeys": [5, 4, 1, None],
    "year": [1975, 1999, None, 2010],
    "structure": ["rc", "masonry", "timber", "steel"],
    "floor_area": [1250.5, None, 300, None],
}
TURKISH = [
    ["Bina envanteri"],
    [],
    ["BİNA_ID", "Kat Sayısı", "YAPIM YILI", "Taşıyıcı Sistem", "İnşaat Alanı (m²)", "wkt"],
    [IDS[0], "Z+4", 1975, "BETONARME", "1.250,50", SHAPES[0].wkt],
    [IDS[1], " B+Z+3 ", datetime.date(1999, 8, 17), "Yığma", "", SHAPES[1].wkt],
    [],
    ["'=3", 1, "-", "ahşap", 300, SHAPES[2].wkt],
    [40837.0, "", 2010, "ÇELİK", "", SHAPES[3].wkt],
    ["GENEL TOPLAM", 10, "", "", "1.550,50", ""],
]
LAYERS = ["geojson", "gpkg", "shp", "fgb", "kml", "kmz", "gdb", "parquet", "zip", "gdb.zip"]
TABLES = ["csv", "tsv", "xlsx", "xls", "ods"]


def save_layer(folder, kind, crs=4326, columns=CLEAN, shapes=SHAPES):
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs)
    path = folder / f"b.{kind}"
    if inner := {"zip": "shp", "kmz": "kml", "gdb.zip": "gdb"}.get(kind):
        (folder / "packed").mkdir()
        save_layer(folder / "packed", inner, crs, columns, shapes)
        shutil.move(shutil.make_archive(folder / "a", "zip", folder / "packed"), path)
    elif kind == "parquet":
        frame.to_parquet(path)
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame.to_file(path, driver={"gdb": "OpenFileGDB", "kml": "KML"}.get(kind))
    return path


def save_table(folder, kind, rows=TURKISH):
    path = folder / f"t.{kind}"
    if kind in ("csv", "tsv"):
        separator, encoding = (";", "cp1254") if kind == "csv" else ("\t", "utf-16")
        path.write_bytes("\r\n".join(separator.join(map(str, r)) for r in rows).encode(encoding))
    elif kind == "xls":
        book = xlwt.Workbook()
        sheet, dated = book.add_sheet("Sayfa1"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                sheet.write(r, c, cell, *([dated] if isinstance(cell, datetime.date) else []))
        book.save(path)
    else:
        width = max(map(len, rows))
        padded = [[*row, *[None] * (width - len(row))] for row in rows]
        pd.DataFrame(padded, dtype=object).to_excel(path, header=False, index=False)
    return path


def read(path, **keys):
    return prepare(path, keys)


def by_id(prepared, column):
    rows = prepared.inventory.rows
    return dict(zip(rows["id"].to_pylist(), rows[column].to_pylist(), strict=True))


def excluded(prepared):
    return {id_: str(reason) for id_, _, reason in prepared.ledger.excluded}
