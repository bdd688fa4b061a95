"""The routes that read a finished run."""

import threading
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import FileResponse

from regionrisk.errors import InputError
from regionrisk.results.sql import identifier
from regionrisk.service import models
from regionrisk.service.limits import RefusalError
from regionrisk.service.views import RunView
from regionrisk.service.work_routes import Served
from regionrisk.words import Note, language, suggest

router = APIRouter(prefix="/runs/{run}")
_recent_view, _opening = lru_cache(maxsize=8)(RunView), threading.Lock()
_FILE: dict[str, Any] = {
    "response_class": FileResponse,
    "responses": {200: {"description": "A file", "content": {"*/*": {}}}},
}


async def _results_file(service: Served, run: str) -> Path:
    return service.results_file(run)


ResultsFile = Annotated[Path, Depends(_results_file)]


def _view(file: ResultsFile) -> RunView:
    with _opening:
        return _recent_view(file)


View = Annotated[RunView, Depends(_view)]


def _json(text: bytes) -> Response:
    return Response(text, media_type="application/json")


def _download(file: Path) -> FileResponse:
    return FileResponse(file, filename=file.name)


@router.get("/summary", response_model=models.Summary)
def get_summary(view: View, lang: models.Language = "en") -> Any:
    """The totals, with the run's assumptions and warnings."""
    if lang == "en":  # as it is stored
        return view.summary
    say = language(lang)
    notes = [{"topic": topic, "note": say.written(note)} for topic, note in view.notes]
    return view.summary | {"notes": notes}


# The page's own, and no part of the interface: its wording changes with the page.
@router.get("/panel", include_in_schema=False, response_model=None)
def get_panel(view: View, lang: models.Language = "en") -> Any:
    return view.panel(lang)


@router.get("/tables", response_model=list[models.Table])
def list_tables(view: View) -> Any:
    """Every table, with the meaning and unit of each column."""
    return view.tables


@router.get("/tables/{table}", response_model=models.Rows)
def read_table(
    service: Served,
    view: View,
    run: str,
    table: str,
    offset: Annotated[int, Query(ge=0, le=10**12)] = 0,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
) -> Response:
    """Some rows of a table, in its stored order."""
    if table not in (names := [each["name"] for each in view.tables]):
        raise RefusalError(404, Note("service.no_table", table=table, hint=suggest(table, names)))
    limit = min(limit, service.limits.sql_rows)
    sql = f"FROM {identifier(table)} LIMIT {limit + 1} OFFSET {offset}"
    return _json(service.query(run, sql, limit))


@router.post("/query", response_model=models.Rows)
def query(service: Served, run: str, asked: models.Query) -> Response:
    """Run one SELECT in DuckDB's SQL, within the limits of time, memory and rows."""
    return _json(service.query(run, asked.sql, service.limits.sql_rows))


@router.get("/areas", response_model=models.Features)
def get_areas(view: View, level: str) -> Response:
    """A level's areas as GeoJSON, each with a point inside. Long boundaries are simplified."""
    return _json(view.areas(level))


@router.get("/buildings", response_model=models.Features)
def get_buildings(
    service: Served,
    view: View,
    west: models.Lon = -180,
    south: models.Lat = -90,
    east: models.Lon = 180,
    north: models.Lat = 90,
) -> Response:
    """The mapped buildings whose point is in a box, as GeoJSON; if too many, sums on a grid."""
    if west > east or south > north:
        raise InputError("service.box_inside_out")
    return _json(view.buildings((west, south, east, north), service.limits.viewport_buildings))


@router.get("/explanation", response_model=models.Explanation)
def explain_building(
    service: Served, file: ResultsFile, building: str, lang: models.Language = "en"
) -> Any:
    """Why the building with this id has its figures, in plain words."""
    return service.analyse("explanation", file, building, lang)


@router.post("/totals", response_model=list[models.Total])
def total_area(service: Served, file: ResultsFile, area: models.Area) -> Any:
    """The totals inside a GeoJSON polygon, with percentiles from the run's own fields."""
    return service.analyse("totals", file, area.geometry.model_dump())


@router.post("/retrofit", response_model=models.Plan)
def plan_retrofit(
    service: Served, file: ResultsFile, asked: models.Budget, lang: models.Language = "en"
) -> Any:
    """The buildings and options that save the most for a budget."""
    return service.analyse("retrofit", file, asked.budget, asked.objective, lang)


@router.get("/comparison", response_model=models.Comparison)
def compare_runs(
    service: Served, file: ResultsFile, other: str, lang: models.Language = "en"
) -> Any:
    """What changes from this run to the other, by area."""
    return service.analyse("comparison", file, service.results_file(other), lang)


@router.get("/export", **_FILE)
def download_export(
    service: Served,
    file: ResultsFile,
    format: Literal["gpkg", "xlsx", "csv", "parquet", "duckdb"] = "gpkg",
) -> FileResponse:
    """The results for other programs. A format of several files comes as a zip."""
    return _download(file if format == "duckdb" else service.analyse("export", file, format))


@router.get("/map", **_FILE)
def download_map(service: Served, file: ResultsFile) -> FileResponse:
    """The map as one HTML file, in both languages."""
    return _download(service.analyse("saved_map", file))


@router.get("/booklet", **_FILE)
def download_booklet(
    service: Served,
    file: ResultsFile,
    area: str | None = None,
    lang: models.Language = "en",
    format: Literal["pdf", "html"] = "pdf",
) -> FileResponse:
    """The booklet of the whole run, or of the area with this code."""
    return _download(service.analyse("booklet", file, area, lang, format))
