"""Each figure that a run reports, declared once: its column, unit, sums, rounding and places.

Its words are `theme_<column>`, `unit_<column>` and, where that differs from the theme,
`fact_<column>`, in the section `[figure]` of each catalogue.
"""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from typing import Any, NamedTuple

from regionrisk.words import language

RECOVERY_MONTHS = (1, 3, 6, 12, 24)
TIMES_OF_DAY = ("night", "day")
SEVERITIES = ("deaths", "injured_critical", "injured_hospital", "injured_light")
GROUPS = (
    *("damage", "cost", "periods", "casualties", "homes", "recovery", "debris", "streets"),
    *("second", "upgrades", "job", "stock", "shaking"),
)
_PALETTES = {
    **dict.fromkeys(("cost", "periods", "added_loss", "job", "stock"), "cost"),
    **dict.fromkeys(("casualties", "homes"), "people"),
    **{name: name for name in ("debris", "upgrades", "shaking")},
    "p_blocked": "streets",
}


class In(Flag):
    """Where a figure is shown."""

    NONE = 0
    MAP = auto()  # as a theme and in its panel, and in its chapter of the booklet
    SUMMARY = auto()
    COVER = auto()  # of the booklet
    PEOPLE_TABLE = auto()  # the booklet's tables by area
    COST_TABLE = auto()
    PAGE = auto()  # building by building on the web page
    HEADLINE = auto()


_NOTABLE = In.MAP | In.SUMMARY
_LEADING = _NOTABLE | In.COVER | In.PAGE | In.HEADLINE


@dataclass(frozen=True)
class Figure:
    """`form` says how it is rounded.

    That is count (buildings), whole (people and other things that come whole), amount, money,
    percent or fine_percent.
    """

    column: str  # of the table `areas`
    group: str
    form: str
    places: In = In.MAP
    # With a unit, the engine computes it, and it gets columns for each building, area and field.
    unit: str = ""
    source: str = ""  # the key of its name in the table `sources`
    # Without a unit it is one of these, or else a column of the fixed schema.
    parts: tuple[str, ...] = ()  # a sum of other figures
    ratio: tuple[str, str] | None = None  # a quotient
    word: str = ""  # in place of the column in the keys of its words, which take `values`
    values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.word or self.column

    @property
    def label(self) -> str:
        """Its English name, for the comments of the results file."""
        return language("en")(f"figure.theme_{self.column}")

    @property
    def annual(self) -> bool:
        return self.column.startswith("annual_")

    @property
    def palette(self) -> str:
        return _PALETTES.get(self.column) or _PALETTES.get(self.group, "damage")

    @property
    def low_is_bad(self) -> bool:
        return self.group == "recovery"


def _rated(column: str, group: str, unit: str, rates: str, places: In) -> Figure:
    """Declare a consequence of damage. `rates` is the topic of its source in the rates file."""
    is_annual = column.startswith("annual_")
    form, unit = ("amount", f"{unit} per year") if is_annual else ("whole", unit)
    return Figure(column, group, form, places, unit, f"sources.rates_{rates}")


def _casualties(time: str, places: In) -> Iterator[Figure]:
    for name in SEVERITIES:
        shown = places | In.PEOPLE_TABLE if name == "deaths" else In.NONE
        yield _rated(f"{name}_{time}", "casualties", "people", "casualties", shown)


def _injured(time: str, places: In) -> Figure:
    parts = tuple(f"{name}_{time}" for name in SEVERITIES[1:])
    source = "sources.rates_casualties"
    return Figure(f"injured_{time}", "casualties", "whole", places, source=source, parts=parts)


_ON_COVER = _NOTABLE | In.COVER
_OF_SHELTER = _ON_COVER | In.PEOPLE_TABLE
_DECLARED = (
    Figure("severe_share", "damage", "percent", ratio=("severe", "buildings")),
    Figure("severe", "damage", "count", _LEADING),
    Figure("annual_share", "damage", "fine_percent", ratio=("annual_n_severe", "buildings")),
    Figure("annual_n_severe", "damage", "amount", _LEADING),
    Figure("added_severe", "second", "count", _NOTABLE),
    Figure("loss", "cost", "money", _LEADING | In.COST_TABLE),
    Figure("loss_ratio", "cost", "percent", In.MAP | In.COST_TABLE, ratio=("loss", "value")),
    Figure("added_loss", "second", "money", _NOTABLE),
    _rated("collapsed", "debris", "count", "collapse", _NOTABLE),
    *_casualties("night", _LEADING),
    *_casualties("day", _NOTABLE),
    _rated("displaced", "homes", "people", "displaced", In.MAP | In.PAGE),
    _rated("shelter", "homes", "people", "shelter", _OF_SHELTER),
    _rated("debris_t", "debris", "tonnes", "debris", _ON_COVER | In.COST_TABLE | In.PAGE),
    _rated("repair_days", "recovery", "building-days", "repair", In.NONE),
    _rated("emergency_shelter", "homes", "people", "emergency_shelter", _OF_SHELTER),
    _rated("emergency_shelter_households", "homes", "households", "emergency_shelter", _NOTABLE),
    Figure("annual_loss", "cost", "money", _LEADING | In.COST_TABLE, "currency per year"),
    Figure(
        "annual_loss_ratio",
        "cost",
        "fine_percent",
        In.MAP | In.COVER | In.COST_TABLE,
        ratio=("annual_loss", "value"),
    ),
    _rated("annual_collapsed", "debris", "count", "collapse", _NOTABLE),
    _rated("annual_deaths", "casualties", "people", "casualties", _LEADING | In.COST_TABLE),
    _rated("annual_displaced", "homes", "people", "displaced", _ON_COVER | In.COST_TABLE),
    _rated("annual_debris_t", "debris", "tonnes", "debris", _ON_COVER),
    _injured("night", _ON_COVER | In.PEOPLE_TABLE),
    _injured("day", In.MAP),
    Figure("upgraded", "upgrades", "percent", ratio=("n_upgraded", "buildings")),
)
FIGURES = {figure.column: figure for figure in _DECLARED}
COMPUTED = {column: figure for column, figure in FIGURES.items() if figure.unit}
BUILDINGS = Figure("buildings", "stock", "count")
BLOCKED = Figure("p_blocked", "streets", "percent", source="sources.debris_reach")

# What an event's totals are called, being those of one earthquake and not of a year.
OF_ONE_EVENT = {"annual_loss": "loss", "rate_severe": "severe", "annual_deaths": "deaths"}
ADDED = ("loss", "severe")  # of which the results say what a second earthquake adds


class Series(NamedTuple):
    """A figure that a table of its own holds by area, for each of some months, years or kinds."""

    figure: Figure  # its `column` is the word, and the members' columns are numbered from 0
    table: str
    over: str  # the table's column that it runs over
    placeholder: str  # for that in its words
    columns: tuple[str, str, str]  # of the figure and the ends of its range


SERIES = (
    Series(
        Figure("usable", "recovery", "percent", source="sources.rates_repair"),
        *("recovery", "months", "months", ("usable", "usable_p05", "usable_p95")),
    ),
    Series(
        Figure("loss_at", "periods", "money", _NOTABLE),
        *("return_periods", "return_period", "years", ("loss", "loss_low", "loss_high")),
    ),
    Series(
        Figure("cut_off", "streets", "percent", _NOTABLE, source=BLOCKED.source),
        *("access", "kind", "kind", ("cut_off", "cut_off_p05", "cut_off_p95")),
    ),
)


def shown_in(place: In) -> list[str]:
    """Return the columns of the figures that are shown there, in the order of their groups.

    >>> shown_in(In.HEADLINE)
    ['severe', 'annual_n_severe', 'loss', 'annual_loss', 'deaths_night', 'annual_deaths']
    """
    found = (figure for figure in _DECLARED if place in figure.places)
    return [figure.column for figure in sorted(found, key=lambda f: GROUPS.index(f.group))]


def figures_among(
    columns: Container[str], members: Mapping[str, Sequence[Any]], of_job: Mapping[str, str]
) -> list[Figure]:
    """Return the figures on the map that have a column, in the order of their groups.

    `members` lists what each series runs over, and `of_job` the units of a job's own results.
    """
    found = [FIGURES[column] for column in shown_in(In.MAP) if column not in of_job]
    for series in SERIES:
        word = series.figure.column
        found += [
            replace(series.figure, column=f"{word}_{k}", word=word, values={series.placeholder: at})
            for k, at in enumerate(members.get(word, ()))
        ]
    found += [
        Figure(name, "job", "amount", _NOTABLE, word="job", values={"name": name, "unit": unit})
        for name, unit in of_job.items()
    ]
    held = [figure for figure in found if figure.column in columns]
    if "emergency_shelter" in columns:  # it leads, in all results but the first release's
        held = [replace(f, places=In.MAP) if f.column == "shelter" else f for f in held]
        held.sort(key=lambda figure: not figure.column.startswith("emergency_shelter"))
    return sorted(held, key=lambda figure: GROUPS.index(figure.group))
