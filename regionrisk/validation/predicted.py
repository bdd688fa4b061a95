"""What a run says of each area, as the quantities that can be compared."""

from collections.abc import Sequence

import pandas as pd
import shapely

from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError
from regionrisk.inventory.areas import AreaLevel
from regionrisk.results.schema import TOTAL, UNASSIGNED
from regionrisk.results.sql import identifier
from regionrisk.results.store import ResultsFile
from regionrisk.validation.mapping import COLLAPSED, PEOPLE, ScaleMapping, thresholds
from regionrisk.words import Note

_IN_WORDS = {
    "physical": Note("validate.physical"),
    "code_performance": Note("validate.code_performance"),
}


class Predicted:
    """Frames hold `buildings`, `excluded`, `occupants` and each quantity that the run has."""

    def __init__(self, results: ResultsFile) -> None:
        self.results = results
        (run,) = results.query("SELECT * FROM run").to_pylist()
        tables = results.query("SHOW TABLES")["name"].to_pylist()
        self._areas = results.table("areas").to_pandas() if "areas" in tables else pd.DataFrame()
        states = results.query("FROM states ORDER BY position") if "states" in tables else None
        self._states = states["state"].to_pylist() if states else []
        if not self._states or f"n_{self._states[0]}" not in self._areas:
            raise InputError("validate.no_states", path=results.path)
        self.name: str = run["name"] or results.path.parent.name
        self.scale: str | None = run["scale"]
        self._figures = [name for name in (COLLAPSED, *PEOPLE) if name in self._areas]

    def require_scale(self, mapping: ScaleMapping) -> None:
        for scale in mapping.scales - {self.scale}:
            ours = _IN_WORDS.get(self.scale or "", Note("validate.own_states", states=self._states))
            raise InputError(
                "validate.other_scale", path=self.results.path, ours=ours, theirs=_IN_WORDS[scale]
            )

    def levels(self) -> list[AreaLevel]:
        drawn = self._areas[(self._areas["level"] != TOTAL) & self._areas["geometry"].notna()]
        return [
            AreaLevel(
                level,
                level,
                rows["code"].to_numpy(object),
                rows["name"].to_numpy(object),
                shapely.from_wkb(rows["geometry"].to_numpy()),
            )
            for level, rows in drawn.groupby("level", sort=False)
        ]

    def areas(self, level: str, codes: Sequence[str]) -> pd.DataFrame:
        rows = self._areas[self._areas["level"] == level].set_index("code")
        return self._quantities(rows.loc[list(codes)])

    def parents(self, level: str, above: str) -> dict[str, str]:
        """Return, for each area, the larger one that holds most of its buildings."""
        sums = self.results.query(
            f"SELECT {identifier(level)} AS code, {identifier(above)} AS parent, sum(count) AS n "
            "FROM buildings GROUP BY ALL ORDER BY n, parent"
        )
        return {row["code"]: row["parent"] or UNASSIGNED for row in sums.to_pylist()}

    def moved_up(self, level: str, above: str) -> pd.DataFrame:
        """Return, by larger area, the stock that stands for smaller areas with no polygon."""
        summed = [*self._figures, *self._areas.columns.intersection(["occupants"])]
        sums = [f"sum({name}) AS {name}" for name in summed] + [
            f"sum(count * {identifier(f'p_{state}')}) AS {identifier(f'n_{state}')}"
            for state in self._states
        ]
        rows = self.results.query(
            f"SELECT {identifier(above)} AS code, sum(count) AS buildings, 0.0 AS excluded, "
            f"{', '.join(sums)} FROM buildings WHERE {identifier(level)} IS NULL AND "
            f"{identifier(above)} IN (SELECT code FROM stock WHERE moved_up AND level = ?) "
            "GROUP BY ALL",
            [above],
        )
        return self._quantities(rows.to_pandas().set_index("code"))

    def _quantities(self, rows: pd.DataFrame) -> pd.DataFrame:
        found = rows.reindex(columns=["buildings", "excluded", "occupants", *self._figures])
        if self.scale in STATES_OF_SCALE:  # by position: an NRML file may spell them its own way
            counts = rows[[f"n_{state}" for state in self._states]].to_numpy(float)
            for position, name in enumerate(thresholds(self.scale).values(), 1):
                found[name] = counts[:, position:].sum(axis=1)
        return found.astype(float)
