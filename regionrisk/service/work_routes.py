"""The routes that take files in, and start and watch runs."""

from dataclasses import asdict
from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Form, Request
from shapely import MultiLineString, line_merge

from regionrisk.errors import InputError
from regionrisk.formats.curve_library import shipped_libraries
from regionrisk.scenario.earthquake import preset_names, read_preset
from regionrisk.service import models
from regionrisk.service.limits import RefusalError
from regionrisk.service.state import Service
from regionrisk.service.wording import worded, worded_inventory, worded_run
from regionrisk.words import Note

router = APIRouter()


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
def get_options(service: Served, lang: models.Language = "en") -> models.Options:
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
    lang: models.Language = "en",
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
    service: Served, inventory: str, lang: models.Language = "en"
) -> models.CheckedInventory:
    """What was understood, repaired, assumed and set aside."""
    return worded_inventory(service.store.inventories[inventory], lang)


@router.delete("/inventories/{inventory}", status_code=204)
def delete_inventory(service: Served, inventory: str) -> None:
    """Delete the files. Finished runs stay."""
    service.delete_inventory(inventory)


@router.get("/runs")
async def list_runs(service: Served, lang: models.Language = "en") -> list[models.Run]:
    """The newest first."""
    return [worded_run(run, lang) for run in service.store.runs.newest_first()]


@router.post("/runs", status_code=202)
def start_run(service: Served, new: models.NewRun, lang: models.Language = "en") -> models.Run:
    """Check a scenario and queue its run."""
    return worded_run(service.start_run(new.inventory, new.scenario), lang)


@router.get("/runs/{run}")
async def get_run(service: Served, run: str, lang: models.Language = "en") -> models.Run:
    """Its status and progress."""
    return worded_run(service.store.runs[run], lang)


@router.post("/runs/{run}/cancel")
def cancel_run(service: Served, run: str, lang: models.Language = "en") -> models.Run:
    """Stop a queued or running run. Any other stays as it is."""
    service.queue.cancel(found := service.store.runs[run])
    return worded_run(found, lang)


@router.delete("/runs/{run}", status_code=204)
def delete_run(service: Served, run: str) -> None:
    """Cancel it if need be, and delete its results."""
    service.queue.cancel(service.store.runs[run])
    service.store.runs.delete(run)
