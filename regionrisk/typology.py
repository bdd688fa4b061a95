"""Building classes: every combination of structure, era and height in `typology.toml`."""

import tomllib
from itertools import product
from pathlib import Path
from typing import NamedTuple

from regionrisk.names import name_key

_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))

STRUCTURES, ERAS, HEIGHTS, BANDS = (
    tuple(_DATA[part]) for part in ("structures", "eras", "heights", "bands")
)
USUAL_STRUCTURE: str = _DATA["usual_structure"]
STRUCTURE_WORDS: dict[str, list[str]] = _DATA["structures"]
FIRST_YEAR_OF_ERA = tuple(era["first_year"] for era in _DATA["eras"].values())
FEWEST_STOREYS_OF_HEIGHT = tuple(height["fewest_storeys"] for height in _DATA["heights"].values())
BAND_OF_HEIGHT = tuple(BANDS.index(height["band"]) for height in _DATA["heights"].values())
ERA_HEADINGS, BAND_HEADINGS = (
    [entry["headings"] for entry in _DATA[part].values()] for part in ("eras", "bands")
)


class BuildingClass(NamedTuple):
    structure: str
    era: str
    height: str

    @property
    def name(self) -> str:
        """The name used in files and results, such as `rc_pre1980_5-6`."""
        return "_".join(self)


CLASSES = tuple(BuildingClass(*parts) for parts in product(STRUCTURES, ERAS, HEIGHTS))
_CLASS_OF_KEY = {name_key(each.name): each for each in CLASSES}


def class_named(name: str) -> BuildingClass | None:
    """Return the class of that name, in any letter case."""
    return _CLASS_OF_KEY.get(name_key(name))
