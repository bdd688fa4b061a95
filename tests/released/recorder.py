"""Write one release's record. `scripts/record-release` runs this with that release importable."""

import csv
import json
import shutil
import sys
import tarfile
import time
import tomllib
from pathlib import Path

import openpyxl
from released import surface
from released.usage import command, service

import regionrisk

INPUTS = Path(__file__).parent / "inputs"
_PICTURES = (".png", ".tif", ".html")  # large, and regionrisk never reads them back


def record(work, out):
    shutil.copytree(INPUTS, work)
    plan = tomllib.loads((work / "commands.toml").read_text(encoding="utf-8"))
    _fill_workbook(work)
    command(work, "curves build study.toml --records records --out study --workers 1")
    for name, scenario in plan["runs"].items():
        command(work, f"run {scenario} --out results/{name} --no-map")
    with service(work, "service") as client:
        routes, served = surface.routes(client), _use_service(client, work)
    # The demo's files are large. Its record stays, which spares the tests making it again.
    shutil.rmtree(work / "service/inventories/demo")

    out.mkdir(exist_ok=True)
    _pack(work, out / "files.tar.xz")  # before the commands below add their own files
    lines = [line.format(**plan["words"]) for line in _lines(plan["printed"])]
    printed = {line: command(work, line).stdout for line in lines}
    parts = {
        "commands": surface.commands(),
        "routes": routes,
        "scenario_keys": surface.scenario_keys(),
        "python_names": surface.python_names(regionrisk.open_results(work / "results/town")),
        "runs": plan["runs"],
        "printed": printed,
        "served": served,
    }
    for name, part in parts.items():
        text = json.dumps(part, indent=1, ensure_ascii=False) + "\n"
        _refuse_local_paths(name, text.encode(), work)
        (out / f"{name}.json").write_text(text, encoding="utf-8")


def _lines(printed):
    for style in ("json", "csv"):
        for line in printed["both"] + printed[style]:
            yield f"{line} --format {style}"


def _fill_workbook(work):
    """Answer the release's own blank workbook from survey.csv."""
    command(work, "schools template survey.xlsx")
    book = openpyxl.load_workbook(work / "survey.xlsx")
    sheet = book["Survey"]
    column_of = {cell.value: cell.column for cell in sheet[1]}
    with (work / "survey.csv").open(encoding="utf-8", newline="") as file:
        for row, answers in enumerate(csv.DictReader(file), start=2):
            for heading, text in answers.items():
                value = float(text) if text[:1].isdigit() else text or None
                sheet.cell(row, column_of[heading], value)
    book.save(work / "survey.xlsx")


def _use_service(client, work):
    """Upload the town and run it. Return the answers that the stored folder must still give."""
    names = ["buildings.csv", "mahalle.geojson", "counts.csv", "streets.csv", "destinations.csv"]
    files = [("files", (name, (work / name).read_bytes())) for name in names]
    files.append(("files", ("scenario.toml", (work / "town.toml").read_bytes())))
    inventory = client.post("/api/v1/inventories", files=files).raise_for_status().json()["id"]
    started = client.post("/api/v1/runs", json={"inventory": inventory}).raise_for_status()
    run = f"/api/v1/runs/{started.json()['id']}"
    while (state := client.get(run).json())["status"] in ("queued", "running"):
        time.sleep(0.2)
    assert state["status"] == "finished", state
    paths = [
        "/api/v1/runs",
        f"/api/v1/inventories/{inventory}",
        run,
        f"{run}/summary",
        f"{run}/tables/excluded",
        f"{run}/areas?level=mahalle",
        f"{run}/buildings?west=28.9&south=41&east=28.903&north=41.002",
        f"{run}/explanation?building=b1&lang=tr",
    ]
    return {path: client.get(path).raise_for_status().json() for path in paths}


def _pack(work, archive):
    with tarfile.open(archive, "w:xz", preset=9) as packed:
        for file in sorted(work.rglob("*")):
            if file.is_file() and file.suffix not in _PICTURES:
                entry = tarfile.TarInfo(file.relative_to(work).as_posix())
                entry.size = file.stat().st_size
                _refuse_local_paths(entry.name, file.read_bytes(), work)
                with file.open("rb") as content:
                    packed.addfile(entry, content)


def _refuse_local_paths(name, content, work):
    for path in (work.parent, INPUTS.parents[2], Path(sys.prefix)):
        assert bytes(path) not in content, f"{name} holds the path {path}"


if __name__ == "__main__":
    source, work, out = map(Path, sys.argv[1:])
    assert Path(regionrisk.__file__).is_relative_to(source), "another regionrisk was imported"
    record(work, out)
    print(f"Recorded {out}")
