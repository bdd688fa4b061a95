"""Write a run out for other people and programs: the booklet, and the exports."""

import os
from pathlib import Path

from regionrisk.answer import Answer
from regionrisk.results.store import Opened, open_results


def write_booklet(
    results: Opened,
    out: str | os.PathLike[str] | None = None,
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


def export(
    results: Opened, out: str | os.PathLike[str] | None = None, *, format: str = "gpkg"
) -> Answer:
    """Write the results for QGIS, Excel and other programs, into `out` or else the run's `export`.

    `format` is gpkg, parquet, csv, xlsx or openquake.

    >>> [path.name for path in export(results, "for-qgis").files]
    ['results.gpkg']
    """
    from regionrisk.results.export import export as write_export

    return Answer(
        files=write_export(open_results(results), _folder(results, out, "export"), format)
    )


def _folder(results: Opened, out: str | os.PathLike[str] | None, name: str) -> Path:
    if out is not None:
        return Path(out)
    given = Path(results) if isinstance(results, str | os.PathLike) else results.path
    return (given if given.is_dir() else given.parent) / name
