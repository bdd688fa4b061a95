"""The tables of a results file, as `tables.toml` declares them, and the naming of their columns.

The manual's reference to the tables is generated from them.
"""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from regionrisk.errors import InputError
from regionrisk.figures import COMPUTED
from regionrisk.names import UNASSIGNED as UNASSIGNED

FORMAT_VERSION = 2
PERCENTILES = {"p05": 5, "p50": 50, "p95": 95}
FILE_NAME = "results.duckdb"
TOTAL = "total"  # the level and code of the row that sums all buildings


@dataclass(frozen=True)
class ExtraColumn:
    """What a column that comes from an OpenQuake job holds.

    `kind` is amount, tag, level, state, loss or a consequence's name. `source` is the
    exposure's name for the amount or tag behind it, or the state.
    """

    name: str
    kind: str
    source: str
    loss_type: str | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    comment: str


@dataclass(frozen=True)
class TableSpec:
    row: str
    columns: tuple[Column, ...]


def columns(lines: str) -> tuple[Column, ...]:
    """Read a name, a type and a comment from each line."""
    return tuple(Column(*line.split(None, 2)) for line in lines.strip().splitlines())


def _declared() -> dict[str, TableSpec]:
    tables: dict[str, TableSpec] = {}
    text = Path(__file__).with_name("tables.toml").read_text(encoding="utf-8")
    for name, table in tomllib.loads(text).items():
        first = tables[table["like"]].columns if "like" in table else ()
        tables[name] = TableSpec(table["row"], first + columns(table.get("columns", "")))
    return tables


TABLES = _declared()
# More columns of the table `run`.
OF_CLASSICAL_RUN = (
    Column("investigation_time", "DOUBLE", "Time that the job's probabilities refer to (years)"),
    Column("poes", "DOUBLE[]", "Chances of exceedance in that time that the job maps (fraction)"),
)

# A row for each building and class or curve would be the largest table by far, so these are views.
VIEWS = {
    "class_weights": (
        """SELECT b.id, p.class, p.weight, p.value_weight
        FROM buildings b JOIN class_profiles p USING (profile_id)""",
        (TABLES["buildings"].columns[0], *TABLES["class_profiles"].columns[1:]),
    ),
    "curve_weights": (
        """SELECT b.id, c.library, c.curve, sum(p.weight * c.weight) AS weight,
            sum(p.value_weight * c.weight) AS value_weight
        FROM buildings b JOIN class_profiles p USING (profile_id)
        JOIN trait_curves c ON c.traits_id = b.traits_id AND c.class = p.class GROUP BY ALL""",
        (
            TABLES["buildings"].columns[0],
            *TABLES["curves"].columns[:2],
            Column("weight", "DOUBLE", "Chance that a building follows this curve (fraction)"),
            Column("value_weight", "DOUBLE", "Share of a row's value on this curve (fraction)"),
        ),
    ),
}


def grid_file_name(measure: str) -> str:
    """Name the GeoTIFF of a measure's median.

    >>> grid_file_name("SA(0.3)")
    'median_SA_0.3.tif'
    """
    return f"median_{measure.replace('(', '_').rstrip(')')}.tif"


def in_areas(column: str) -> str:
    """Return the name that a column of `buildings` has once summed: a chance becomes a number.

    >>> in_areas("p_slight"), in_areas("contents_p_slight"), in_areas("loss")
    ('n_slight', 'contents_n_slight', 'loss')
    >>> in_areas("rate_slight")
    'annual_n_slight'
    """
    if column.startswith("rate_"):
        return f"annual_n_{column.removeprefix('rate_')}"
    return re.sub(r"(^|_)p_", r"\1n_", column, count=1)


def amount_column(key: str) -> str:
    """Name the column that holds one of an OpenQuake exposure's values."""
    if key in ("structural", "number"):
        return "value" if key == "structural" else "count"
    return key if key.startswith("occupants_") or key == "residents" else f"value_{key}"


def check_level_names(levels: Sequence[str]) -> None:
    """Each level becomes a column of `buildings`, where letter case does not tell names apart."""
    taken: set[str] = set()
    for level in levels:
        if free_name(level, taken) != level or "\0" in level:
            raise InputError("results.level_name_taken", level=level)


def free_name(wanted: str, taken: set[str]) -> str:
    """Return a name for a new column of `buildings`, and add it to `taken` in lower case.

    >>> free_name("district", set()), free_name("Year", set())
    ('district', 'tag_Year')
    """
    fixed = {TOTAL, "reason", *(column.name for column in TABLES["buildings"].columns)}
    fixed |= {*COMPUTED, "annual_loss_ratio", "added_loss", "added_severe"}
    while wanted.lower() in fixed | taken or wanted.lower().startswith(("p_", "rate_", "first_p_")):
        wanted = f"tag_{wanted}"
    taken.add(wanted.lower())
    return wanted
