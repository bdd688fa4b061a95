"""Turn a folder of files into a checked inventory, as `init` and `inventory check` do."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.schema import validate
from regionrisk.formats.text import read_toml
from regionrisk.inventory.demo.inputs import write_inputs
from regionrisk.prepare.init import write_scenario
from regionrisk.prepare.inventory_check import findings
from regionrisk.prepare.inventory_only import prepare_scenario
from regionrisk.scenario.schema import Scenario
from regionrisk.service.confinement import require_confined
from regionrisk.service.intake import admit
from regionrisk.words import some

_MOST_IDS, _MOST_PLACES = 20, 1500


def check_demo(folder: Path) -> dict[str, Any]:
    folder.mkdir(exist_ok=True)
    path = write_inputs(folder, folder=folder)
    return _checked(read_toml(path), path, {})


def check_upload(
    received: Path, folder: Path, options: Mapping[str, Any], most_bytes: int
) -> dict[str, Any]:
    left_out = admit(received, folder, most_bytes)
    documents = {path: read_toml(path) for path in folder.glob("*.[tT][oO][mM][lL]")}
    scenarios = sorted(
        p for p, keys in documents.items() if "inventory" in keys or p.stem == "scenario"
    )
    if len(scenarios) > 1:
        raise InputError(f"{some(p.name for p in scenarios)}: each is a scenario. Upload one.")
    if scenarios and options:
        raise InputError(f'{scenarios[0]}: state "{next(iter(options))}" in its [inventory].')
    for file in folder.glob("*/**/scenario.toml"):
        name = file.relative_to(folder).as_posix()
        left_out[name] = "not used: a scenario is read only from the top folder"
    if scenarios:
        return _checked(documents[scenarios[0]], scenarios[0], left_out)
    require_confined({"inventory": options}, folder)
    if "attributes" in options:
        options = {**options, "attributes": str(folder / options["attributes"])}
    within = [p for p in sorted(folder.rglob("*")) if p.is_dir() and p.suffix.lower() != ".gdb"]
    path = folder / "scenario.toml"
    roles = write_scenario([folder, *within], path, options)
    scenario = read_toml(path)
    del scenario["name"]  # the folder's, which is an id
    uses = {Path(file).relative_to(folder).as_posix(): use for file, use in roles}
    return _checked(scenario, path, uses | left_out)


def _checked(scenario: dict[str, Any], path: Path, files: Mapping[str, str]) -> dict[str, Any]:
    require_confined(scenario, path.parent)
    prepared = prepare_scenario(validate(Scenario, scenario, path), path)
    places = prepared.given[["lon", "lat"]].to_numpy(float)
    chosen = np.random.default_rng(0).permutation(len(places))[:_MOST_PLACES]
    found = {
        "name": scenario.get("name") or prepared.section.buildings[0].stem,
        "buildings": float(prepared.inventory.column("count").sum()),
        "files": files,
        "findings": [
            each._asdict() | {"ids": list(each.ids[:_MOST_IDS])} for each in findings(prepared)
        ],
        "scenario": scenario,
        "places": places[chosen].round(5).tolist(),
    }
    # Findings may name a file, and where the service keeps it is nobody's business.
    own_folder = json.dumps(str(path.parent / "_"))[1:-2]
    return json.loads(json.dumps(found, default=str).replace(own_folder, ""))
