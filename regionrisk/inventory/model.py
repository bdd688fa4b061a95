"""The inventory as the engine takes it, whichever files it came from."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from scipy import sparse

from regionrisk.arrays import Floats, Ints, Objects
from regionrisk.errors import InputError
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import some

NO_AREA = -1
UNSTATED_CURRENCY = "currency units"


@dataclass(frozen=True, eq=False)
class Level:
    name: str
    areas: pa.Table  # code, name and geometry (WKB or null)
    of_building: Ints  # a row of `areas`, or NO_AREA

    def codes(self) -> pa.ChunkedArray:
        """Return each building's area code, or null."""
        return self.areas["code"].take(pa.array(self.of_building, mask=self.of_building == NO_AREA))


@dataclass(frozen=True, eq=False)
class Inventory:
    """`rows` holds id, count, mapped, lon, lat and value, and whatever else describes a building.

    Buildings share profiles, and a profile holds weights over `classes`.
    """

    rows: pa.Table
    profile: Ints
    classes: tuple[str, ...]
    weights: sparse.csr_array  # profile by class
    value_weights: sparse.csr_array  # likewise: a taller class holds more of an assumed value
    levels: tuple[Level, ...]
    currency: str
    price_year: int | None = None
    typology: Floats | None = None  # weights over typology.CLASSES, even where a class was given
    typical_storeys: Floats | None = None  # of each of the typology's heights
    tables: dict[str, pa.Table] = field(default_factory=dict)  # for the results, by name
    gone: tuple[pa.Table, ...] = ()  # rows set aside since it was built, for the table `excluded`
    storey_shares: dict[int, float] = field(default_factory=dict)  # if the scenario states them

    def __len__(self) -> int:
        return int(self.rows.num_rows)

    def column(self, name: str) -> Floats:
        return self.rows[name].to_numpy()

    def excluding(self, reasons: Objects, ledger: Ledger) -> "Inventory":
        """Return the buildings whose reason is None, and list the others as set aside."""
        unwanted = reasons.astype(bool)
        if not unwanted.any():
            return self
        gone = self.rows.select(["id", "count", "lon", "lat"]).filter(unwanted)
        gone = gone.append_column("reason", pa.array(map(ledger.stored, reasons[unwanted])))
        for level in self.levels:
            gone = gone.append_column(level.name, level.codes().filter(unwanted))
        if unwanted.all():
            note_of = {text: note for note, text in ledger.texts.items()}
            for row in (row for table in (*self.gone, gone) for row in table.to_pylist()):
                reason = note_of.get(row["reason"], row["reason"])
                ledger.excluded.append((row["id"], row["count"], reason))
            require_some_left(0, ledger)
        kept = np.flatnonzero(~unwanted)
        return replace(
            self,
            gone=(*self.gone, gone),
            rows=self.rows.take(kept),
            profile=self.profile[kept],
            levels=tuple(replace(each, of_building=each.of_building[kept]) for each in self.levels),
        )


def require_some_left(buildings: int, ledger: Ledger) -> None:
    if not buildings:
        reasons = dict.fromkeys(reason for _, _, reason in ledger.excluded)
        raise InputError(
            "buildings.none_left", count=len(ledger.excluded), reasons=some(reasons, 3)
        )
