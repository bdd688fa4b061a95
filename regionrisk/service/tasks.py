"""What the children do: the command line's own functions, with plain data in and out."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import shapely.geometry

import regionrisk
from regionrisk import api

Json = dict[str, Any]
_MOST_PLANNED_ROWS = 50_000
_TINY_SCENARIO = """
inventory.buildings = "buildings.csv"
earthquake.preset = "marmara-m7.5"
shaking = { vs30 = 350, fields = 32 }
"""


def warm_up() -> None:
    """Run two buildings, which imports the libraries and loads the compiled kernels."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "buildings.csv").write_text("lon,lat,occupants\n28.9,41.0,9\n28.91,41.01,9\n")
        (folder / "scenario.toml").write_text(_TINY_SCENARIO)
        run(folder / "scenario.toml", folder / "out", None)


def run(scenario: Path, out: Path, scheduler: str | None) -> None:
    api.run(scenario, out, scheduler=scheduler, make_map=False)


def explanation(results: Path, building: str, lang: str) -> Json:
    found = api.explain(results, building).as_dict(lang)
    return {name: found[name] for name in ("sections", "figures")}


def totals(results: Path, geometry: Json) -> list[Json]:
    listing = api.totals(results, shapely.geometry.shape(geometry)).listing
    return [dict(zip(map(str, listing.columns[1:]), row[1:], strict=True)) for row in listing.rows]


def retrofit(results: Path, budget: float, objective: str | None, lang: str) -> Json:
    plan = api.plan_retrofit(results, budget, objective=objective)
    figures = ("objective", "cost", "benefit", "bound", "unmapped_share")
    columns = ["id", "option", "cost", "benefit", "benefit_cost_ratio", "lon", "lat"]
    return {name: getattr(plan, name) for name in figures} | {
        "notes": [note.text(lang) for note in plan.notes],
        "count": len(plan.buildings),
        "buildings": plan.buildings.select(columns).slice(0, _MOST_PLANNED_ROWS).to_pylist(),
        "curve": plan.curve.to_pylist(),
    }


def comparison(first: Path, second: Path, lang: str) -> Json:
    found = api.compare(first, second)
    areas = found.areas.select([name for name in found.areas.column_names if name != "geometry"])
    notes = [note.text(lang) for note in found.notes]
    return {"areas": areas.to_pylist(), "same_fields": found.same_fields, "notes": notes}


def export(results: Path, format_name: str) -> Path:
    def write(folder: Path) -> None:
        files = folder / "files"
        first, *others = api.export(results, files, format=format_name).files
        if others:
            shutil.make_archive(str(folder / f"results-{format_name}"), "zip", files)
        else:
            first.rename(folder / first.name)
        shutil.rmtree(files)

    return next(_kept(results, f"export {format_name}", write).iterdir())


def saved_map(results: Path) -> Path:
    def write(folder: Path) -> None:
        regionrisk.open_results(results).map("en").save(folder / "map.html")

    return _kept(results, "map", write) / "map.html"


def booklet(results: Path, area: str | None, lang: str, suffix: str) -> Path:
    def write(folder: Path) -> None:
        api.write_booklet(results, folder, area=area, lang=lang)

    return next(_kept(results, f"booklet {lang} {area!r}", write).glob(f"*.{suffix}"))


def _kept(results: Path, what: str, write: Callable[[Path], None]) -> Path:
    """Return a folder of files that are written once for a run, and appear only when whole."""
    key = hashlib.sha256(f"{regionrisk.__version__} {what}".encode()).hexdigest()[:16]
    folder = results.parent / "downloads" / key
    if not folder.is_dir():
        with tempfile.TemporaryDirectory() as scratch:
            (fresh := Path(scratch, key)).mkdir()
            write(fresh)
            folder.parent.mkdir(exist_ok=True)
            try:
                fresh.rename(folder)
            except OSError:
                if not folder.is_dir():  # or else another child wrote it meanwhile
                    raise
    return folder
