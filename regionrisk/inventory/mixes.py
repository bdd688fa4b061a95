"""Choose the priors for a province: its published mix of buildings, or else Istanbul's."""

import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.inventory.ledger import Ledger
from regionrisk.inventory.priors import Priors, read_priors
from regionrisk.inventory.provinces import ABROAD, ISTANBUL, province_shares
from regionrisk.shipped import shipped_folder
from regionrisk.typology import BAND_OF_HEIGHT, BANDS, FEWEST_STOREYS_OF_HEIGHT, HEIGHTS
from regionrisk.words import Note, Text, some

PUBLISHED = shipped_folder("inventory") / "priors" / "provinces.toml"
# A smaller share in other provinces is as likely to be the error of finding them.
_NOTABLE_SHARE = 0.05
_MOST_NAMED = 3


class ProvincePriors(Priors):
    """A province's buildings, with Istanbul's cost and floor area per person."""

    filled: list[str]  # the heights that it has none of, which take Istanbul's figures

    @property
    def is_shipped(self) -> bool:
        return True

    @property
    def where(self) -> Text:
        return Note("provinces.place", province=self.place)

    @property
    def counts_source(self) -> Text:
        return Note("provinces.counts_source", source=_source(self.place))

    @property
    def structures_source(self) -> Text:
        if self.filled:
            return Note("provinces.filled_source", source=_source(self.place), heights=self.filled)
        return _source(self.place)


@dataclass(frozen=True)
class Mix:
    """Priors, and what to say of their choice if any building's class rests on them."""

    priors: Priors
    taken: Note | None = None
    warnings: tuple[Note, ...] = ()

    def tell(self, ledger: Ledger) -> None:
        if self.taken:
            ledger.note("province", self.taken)
        for warning in reversed(self.warnings):
            ledger.warn_first(warning)


def mix_of(province: str, *, stated: bool = True) -> Mix:
    """Return the mix for a properly spelt province, or for ABROAD.

    >>> mix_of("Van").priors.where.text("en"), mix_of("Bursa").priors.where.text("en")
    ('Van province', 'Istanbul province')
    """
    if province == ISTANBUL:
        return Mix(read_priors())
    if province == ABROAD:
        return Mix(read_priors(), warnings=(Note("provinces.stands_in_abroad"),))
    if province not in _published()["provinces"]:
        return Mix(read_priors(), warnings=(Note("provinces.stands_in", province=province),))
    key = "provinces.stated" if stated else "provinces.found"
    return Mix(_laid_over(province), Note(key, province=province, caveat=Note("provinces.caveat")))


def mix_at(lon: Floats, lat: Floats, count: Floats) -> Mix:
    """Return the mix of the province that holds the most buildings."""
    if not len(lon):  # the caller refuses an empty inventory, with its reasons
        return mix_of(ISTANBUL)
    shares = province_shares(lon, lat, count)
    main = next(iter(shares))
    mix = mix_of(main, stated=False)
    if 1 - shares[main] < _NOTABLE_SHARE:
        return mix
    parts = (
        Note("provinces.share", place=Note("provinces.abroad") if name == ABROAD else name, share=s)
        for name, s in shares.items()
    )
    used = main if mix.taken else ISTANBUL
    several = Note("provinces.several", used=used, shares=some(parts, _MOST_NAMED))
    return Mix(mix.priors, mix.taken, (*mix.warnings, several))


def _laid_over(province: str) -> ProvincePriors:
    istanbul, own = read_priors(), _published()["provinces"][province]
    storeys, source = _published()["storeys"], _source(province).text("en")
    height = np.searchsorted(FEWEST_STOREYS_OF_HEIGHT, storeys, side="right") - 1
    by_band = np.bincount(np.take(BAND_OF_HEIGHT, height), own["buildings"], len(BANDS))
    # An inventory may hold a height that the model lacks, and it needs a structure and a size.
    filled = [name for name in HEIGHTS if not any(name in r for r in own["structures"].values())]
    structures = {
        structure: {name: row[name] for name in filled if name in row}
        for structure, row in istanbul.structures.buildings.items()
    }
    for structure, row in own["structures"].items():
        structures[structure] = structures.get(structure, {}) | row
    areas_m2 = np.where(own["buildings"], own["floor_area_m2"], istanbul.sizes.floor_area_m2)
    changes = {
        "place": province,
        "filled": filled,
        "counts": {
            "source": source,
            "by_era": own["by_era"],
            "by_band": dict(zip(BANDS, by_band.astype(int).tolist(), strict=True)),
        },
        "structures": {"source": source, "buildings": structures},
        "sizes": {
            "storeys": storeys,
            "buildings": [max(count, 1) for count in own["buildings"]],
            "floor_area_m2": areas_m2.tolist(),
        },
    }
    return ProvincePriors.model_validate(istanbul.model_dump() | changes)


def _source(province: str) -> Note:
    return Note("provinces.source", province=province)


@cache
def _published() -> dict[str, Any]:
    return tomllib.loads(PUBLISHED.read_text("utf-8"))
