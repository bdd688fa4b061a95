"""Put questions to a finished run, and write it out for other people and programs."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from regionrisk.answer import Answer, Bullets, Listing
from regionrisk.api.arguments import FilePath
from regionrisk.errors import errors_in
from regionrisk.results.export import export as write_export
from regionrisk.results.store import Opened, open_results
from regionrisk.words import VALIDATION, WARNING, Note

if TYPE_CHECKING:
    import geopandas
    import shapely

_QUERY_HEAD = 100


def query(results: Opened, sql: str) -> Answer:
    """Ask the results a question in DuckDB's SQL. They cannot be changed.

    >>> query(results, "SELECT name, buildings FROM areas")
    name           buildings
    -------------  ---------
    All buildings         12
    """
    return Answer(listing=Listing.of_arrow(open_results(results).query(sql), head=_QUERY_HEAD))


def notes(results: Opened) -> Answer:
    """List all that a run warned of and assumed, and why it set any rows aside.

    The table has `topic`, `key` and `note`. A key stays the same whatever the wording.

    >>> "run_notes.skill" in set(notes(results).table["key"])
    True
    """
    with open_results(results) as opened:
        said = sorted(opened.notes(), key=lambda pair: (pair[0] != WARNING, pair[0] != VALIDATION))
        reasons = opened.query(
            "SELECT reason, count(*) FROM excluded GROUP BY 1 ORDER BY 2 DESC, 1"
        )
        for reason, rows in zip(*reasons.to_pydict().values(), strict=True):
            note = Note("report.exclusion", count=rows, reason=opened.text(reason))
            said.append(("excluded", note))
    rows = [(topic, note.key if isinstance(note, Note) else None, note) for topic, note in said]
    shown = [Note("command.warning", note=n) if topic == WARNING else n for topic, n in said]
    return Answer(listing=Listing(("topic", "key", "note"), rows), shown=[Bullets(shown)])


def totals(
    results: Opened,
    polygons: "FilePath | geopandas.GeoDataFrame | shapely.Geometry",
    *,
    name: str | None = None,
    crs: str | None = None,
) -> Answer:
    """Add up the buildings inside each polygon, with percentiles from the run's own fields.

    `polygons` is a file, a GeoDataFrame or one shape in WGS 84. `name` is the column that names
    each, and `crs` that of a file or frame which states none. Polygons may overlap.

    >>> import shapely
    >>> table = totals(results, shapely.box(28.89, 40.98, 28.9045, 41.0)).table
    >>> float(table.set_index("figure")["expected"]["buildings"])
    5.0
    """
    import shapely

    from regionrisk.planning.polygon import totals_of_polygons

    opened = open_results(results)
    if isinstance(polygons, shapely.Geometry):
        names, tables = [1], totals_of_polygons(opened, [polygons])
    else:
        from regionrisk.formats.layers import read_layer, read_layer_of_frame

        if isinstance(polygons, str | os.PathLike):
            layer = read_layer(Path(polygons), crs=crs)
        else:
            layer = read_layer_of_frame(polygons, "polygons", crs=crs)
        heading = layer.table.require(name, "--name") if name else layer.table.find(["name", "ad"])
        names = list(layer.table.codes(heading) if heading else range(1, len(layer.geometry) + 1))
        with errors_in(layer.table.path):
            tables = totals_of_polygons(opened, list(layer.geometry))
    rows = [
        (label, *row.values())
        for label, table in zip(names, tables, strict=True)
        for row in table.to_pylist()
    ]
    return Answer(listing=Listing(("polygon", *tables[0].column_names), rows, digits="rounded"))


def write_booklet(
    results: Opened,
    out: FilePath | None = None,
    *,
    area: str | None = None,
    lang: str | None = None,
) -> Answer:
    """Write a booklet of the results as HTML and PDF, into `out` or else the run's `report`.

    `area` is a code or a name at any level, and `lang` is `en` or `tr`.

    >>> [path.name for path in write_booklet(results, "report", lang="tr").files]
    ['booklet-tr.html', 'booklet-tr.pdf']
    """
    from regionrisk.report.booklet.writing import write_booklet_files

    opened = open_results(results)
    files = write_booklet_files(opened, _folder(results, out, "report"), area=area, lang=lang)
    return Answer(files=files)


def export(results: Opened, out: FilePath | None = None, *, format: str = "gpkg") -> Answer:
    """Write the results for QGIS, Excel and other programs, into `out` or else the run's `export`.

    `format` is gpkg, parquet, csv, xlsx or openquake.

    >>> [path.name for path in export(results, "for-qgis").files]
    ['results.gpkg']
    """
    files = write_export(open_results(results), _folder(results, out, "export"), format)
    return Answer(files=files)


def _folder(results: Opened, out: FilePath | None, name: str) -> Path:
    if out is not None:
        return Path(out)
    given = Path(results) if isinstance(results, str | os.PathLike) else results.path
    return (given if given.is_dir() else given.parent) / name
