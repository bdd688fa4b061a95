"""The routes: `router` takes files in and starts runs, and `of_run` reads a finished one."""

import threading
from dataclasses import asdict
from functools import cache, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Form, Query, Request, Response
from fastapi.responses import FileResponse
from shapely import MultiLineString, line_merge

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import shipped_libraries
from regionrisk.results.sql import identifier
from regionrisk.scenario.earthquake import preset_names, read_preset
from regionrisk.service import models
from regionrisk.service.limits import RefusalError
from regionrisk.service.state import Service
from regionrisk.service.views import RunView
from regionrisk.service.wording import worded, worded_inventory, worded_run
from regionrisk.words import Note, language, suggest

router = APIRouter()
of_run = APIRouter(prefix="/runs/{run}")
_recent_view, _opening = lru_cache(maxsize=8)(RunView), threading.Lock()
_FILE: dict[str, Any] = {
    "response_class": FileResponse,
    "responses": {200: {"description": "A file", "content": {"*/*": {}}}},
}


async def _service(request: Request) -> Service:
    return request.app.state.service


Served = Annotated[Service, Depends(_service)]


@cache
def _presets(lang: str) -> list[models.Preset]:
    presets = []
    for name in preset_names():
        quake = read_preset(name)
        rupture = quake.rupture()
        trace = line_merge(MultiLineString(rupture.patches[:, :2, :2].tolist())).__geo_interface__
        title = quake.name and worded(quake.name, lang)
        presets.append(models.Preset(id=name, name=title, magnitude=rupture.magnitude, trace=trace))
    return presets


@router.get("/options")
def get_options(service: Served, lang: models.AnyLanguage = "en") -> models.Options:
    """The ready-made earthquakes, the shipped curve libraries and the service's limits."""
    limits = asdict(service.limits)
    return models.Options(presets=_presets(lang), libraries=shipped_libraries(), limits=limits)


@router.get("/inventories", response_model=list[models.Inventory])
async def list_inventories(service: Served) -> Any:
    """The newest first. One has the id `demo`."""
    return service.store.inventories.newest_first()


@router.post("/inventories", status_code=201)
def upload_inventory(
    service: Served,
    upload: Annotated[models.Upload, Form(media_type="multipart/form-data")],
    lang: models.AnyLanguage = "en",
) -> models.CheckedInventory:
    """Upload buildings with any boundaries, tables and scenario, and see what was understood."""
    if len(upload.files) > service.limits.upload_files:
        most = service.limits.upload_files
        raise RefusalError(413, Note("uploads.too_many_files", most=most))
    stated = upload.model_dump(exclude={"files", "name"})
    options = {key: value for key, value in stated.items() if value not in (None, [], "")}
    if "columns" in options:
        pairs = [each.partition("=") for each in upload.columns]
        if not all(ours.strip().isidentifier() and yours.strip() for ours, _, yours in pairs):
            raise InputError("uploads.bad_columns")
        options["columns"] = {ours.strip(): yours.strip() for ours, _, yours in pairs}
    files = [(each.filename or "", each.file) for each in upload.files]
    return worded_inventory(service.add_inventory(files, upload.name, options), lang)


@router.get("/inventories/{inventory}")
def get_inventory(
    service: Served, inventory: str, lang: models.AnyLanguage = "en"
) -> models.CheckedInventory:
    """What was understood, repaired, assumed and set aside."""
    return worded_inventory(service.store.inventories[inventory], lang)


@router.delete("/inventories/{inventory}", status_code=204)
def delete_inventory(service: Served, inventory: str) -> None:
    """Delete the files. Finished runs stay."""
    service.delete_inventory(inventory)


@router.get("/runs")
async def list_runs(service: Served, lang: models.AnyLanguage = "en") -> list[models.Run]:
    """The newest first."""
    return [worded_run(run, lang) for run in service.store.runs.newest_first()]


@router.post("/runs", status_code=202)
def start_run(service: Served, new: models.NewRun, lang: models.AnyLanguage = "en") -> models.Run:
    """Check a scenario and queue its run."""
    return worded_run(service.start_run(new.inventory, new.scenario), lang)


@router.get("/runs/{run}")
async def get_run(service: Served, run: str, lang: models.AnyLanguage = "en") -> models.Run:
    """Its status and progress."""
    return worded_run(service.store.runs[run], lang)


@router.post("/runs/{run}/cancel")
def cancel_run(service: Served, run: str, lang: models.AnyLanguage = "en") -> models.Run:
    """Stop a queued or running run. Any other stays as it is."""
    service.queue.cancel(found := service.store.runs[run])
    return worded_run(found, lang)


@router.delete("/runs/{run}", status_code=204)
def delete_run(service: Served, run: str) -> None:
    """Cancel it if need be, and delete its results."""
    service.queue.cancel(service.store.runs[run])
    service.store.runs.delete(run)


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


@of_run.get("/summary", response_model=models.Summary)
def get_summary(view: View, lang: models.AnyLanguage = "en") -> Any:
    """The totals, with the run's assumptions and warnings."""
    if lang == "en":  # as it is stored
        return view.summary
    say = language(lang)
    notes = [{"topic": topic, "note": say.written(note)} for topic, note in view.notes]
    return view.summary | {"notes": notes}


# The page's own, and no part of the interface: its wording changes with the page.
@of_run.get("/panel", include_in_schema=False, response_model=None)
def get_panel(view: View, lang: models.Language = "en") -> Any:
    return view.panel(lang)


@of_run.get("/tables", response_model=list[models.Table])
def list_tables(view: View) -> Any:
    """Every table, with the meaning and unit of each column."""
    return view.tables


@of_run.get("/tables/{table}", response_model=models.Rows)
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


@of_run.post("/query", response_model=models.Rows)
def query(service: Served, run: str, asked: models.Query) -> Response:
    """Run one SELECT in DuckDB's SQL, within the limits of time, memory and rows."""
    return _json(service.query(run, asked.sql, service.limits.sql_rows))


@of_run.get("/areas", response_model=models.Features)
def get_areas(view: View, level: str) -> Response:
    """A level's areas as GeoJSON, each with a point inside. Long boundaries are simplified."""
    return _json(view.areas(level))


@of_run.get("/buildings", response_model=models.Features)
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


@of_run.get("/explanation", response_model=models.Explanation)
def explain_building(
    service: Served, file: ResultsFile, building: str, lang: models.Language = "en"
) -> Any:
    """Why the building with this id has its figures, in plain words."""
    return service.analyse("explanation", file, building, lang)


@of_run.post("/totals", response_model=list[models.Total])
def total_area(service: Served, file: ResultsFile, area: models.Area) -> Any:
    """The totals inside a GeoJSON polygon, with percentiles from the run's own fields."""
    return service.analyse("totals", file, area.geometry.model_dump())


@of_run.post("/retrofit", response_model=models.Plan)
def plan_retrofit(
    service: Served, file: ResultsFile, asked: models.Budget, lang: models.AnyLanguage = "en"
) -> Any:
    """The buildings and options that save the most for a budget."""
    return service.analyse("retrofit", file, asked.budget, asked.objective, lang)


@of_run.get("/comparison", response_model=models.Comparison)
def compare_runs(
    service: Served, file: ResultsFile, other: str, lang: models.AnyLanguage = "en"
) -> Any:
    """What changes from this run to the other, by area."""
    return service.analyse("comparison", file, service.results_file(other), lang)


@of_run.get("/export", **_FILE)
def download_export(
    service: Served,
    file: ResultsFile,
    format: Literal["gpkg", "xlsx", "csv", "parquet", "duckdb"] = "gpkg",
) -> FileResponse:
    """The results for other programs. A format of several files comes as a zip."""
    return _download(file if format == "duckdb" else service.analyse("export", file, format))


@of_run.get("/map", **_FILE)
def download_map(service: Served, file: ResultsFile) -> FileResponse:
    """The map as one HTML file, in both languages."""
    return _download(service.analyse("saved_map", file))


@of_run.get("/booklet", **_FILE)
def download_booklet(
    service: Served,
    file: ResultsFile,
    area: str | None = None,
    lang: models.Language = "en",
    format: Literal["pdf", "html"] = "pdf",
) -> FileResponse:
    """The booklet of the whole run, or of the area with this code."""
    return _download(service.analyse("booklet", file, area, lang, format))
