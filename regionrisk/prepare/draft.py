"""What `init` has chosen so far, and the commented scenario that says it."""

import json
import os
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from regionrisk.formats.schema import validate
from regionrisk.names import printable
from regionrisk.prepare.detect import Found
from regionrisk.scenario.schema import Scenario

PRESET = "marmara-m7.5"
_STAND_IN_VS30 = 350
_COMMENTS = {
    "attributes": "joined to the buildings by id",
    "key": "the column of ids; if two, the buildings' and then the table's",
    "stock": "official counts: what they hold beyond the file is added as unmapped stock",
    "population": "residents by area, for casualties and shelter",
}


@dataclass
class Draft:
    path: Path
    inventory: dict[str, Any]
    areas: list[dict[str, Any]] = field(default_factory=list)
    vs30: list[str] = field(default_factory=list)
    centre: tuple[float, float] | None = None  # of buildings that the preset does not reach
    roles: list[tuple[Path, str]] = field(default_factory=list)
    unused: dict[Path, str] = field(default_factory=dict)
    hints: list[str] = field(default_factory=list)
    currency: str | None = None  # of the values given

    def relative(self, file: Path) -> str:
        try:
            return Path(os.path.relpath(file.resolve(), self.path.parent.resolve())).as_posix()
        except ValueError:  # on another Windows drive
            return file.resolve().as_posix()

    def table(self, file: Found) -> Any:
        name, sheet = self.relative(file.path), file.options.get("sheet")
        return {"file": name, "sheet": sheet} if sheet else name

    def scenario(self) -> Scenario:
        return validate(Scenario, tomllib.loads(scenario_text(self)), self.path)


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _keys(keys: Mapping[str, Any], comments: Mapping[str, str]) -> Iterator[str]:
    for key, value in keys.items():
        if not key.startswith("_"):
            yield f"{key} = {as_toml(value)}" + (f"  # {comments[key]}" if key in comments else "")


def scenario_text(draft: Draft) -> str:
    name = printable(draft.path.name)
    lines = [
        f"# See how the files are read:  regionrisk inventory check {name}",
        f"# Run it:                      regionrisk run {name} --out results",
        *(printable(f"# Not used: {p.name}: {why}") for p, why in draft.unused.items()),
        "",
        f"name = {as_toml(printable(draft.path.resolve().parent.name) or 'Scenario')}",
    ]
    stand_ins = [
        *(["The earthquake is a stand-in, on no known fault."] if draft.centre else []),
        *([] if draft.vs30 else [f"Vs30 is a stand-in of {_STAND_IN_VS30} m/s everywhere."]),
    ]
    if stand_ins:
        lines.append(f"notice = {as_toml(' '.join(stand_ins))}  # shown with the results")
    lines += ["", "[inventory]", *_keys(draft.inventory, _COMMENTS), *draft.hints]
    for area in draft.areas:
        lines += ["", "[[areas]]  # results are totalled for each area", *_keys(area, {})]
    lines += ["", "[earthquake]"]
    if draft.centre:
        lines += [
            "# A stand-in beneath the buildings. Replace it with the earthquake that you mean.",
            "magnitude = 6.5",
            "rake = 0",
            f"fault = {{ centre = {as_toml([*draft.centre, 10])} }}  # lon, lat, km deep",
        ]
    else:
        lines.append(f'preset = "{PRESET}"  # `regionrisk hazard presets` lists the others')
    vs30 = [*draft.vs30, _STAND_IN_VS30] if draft.vs30 else _STAND_IN_VS30
    lines += [
        "",
        "[shaking]",
        f"vs30 = {as_toml(vs30)}  # m/s; the number is an assumption, so give your own or a file",
        "fields = 1000  # behind the ranges; 0 gives expected values only",
        "",
        "# The default curves, istanbul, overstate damage in weak shaking. Also try these:",
        "# [curves]",
        '# library = "khoshkholghi2021"',
        "",
        "# Loss is proportional to the cost per m², which is a published one of 2020 by default.",
        "# [value]",
        "# cost_per_m2 = 20000",
        f'# currency = "{draft.currency or "TRY"}"',
    ]
    return "\n".join(lines) + "\n"
