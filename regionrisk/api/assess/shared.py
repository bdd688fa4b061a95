"""What the assessments share: checks of their options, their verdicts, and how people see them."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, Self, TypeAlias, TypedDict, TypeVar

from regionrisk.answer import HEAD, Answer, Listing, Row
from regionrisk.words import Note, Text, joined, some

Shown: TypeAlias = list[Text | Listing]
_Item = TypeVar("_Item")

WORST = "worst"  # stands for the direction or storey in a row that combines them
LEVELS = ("IO", "LS", "CP")
_MOST_WORKINGS = 4
# Programs read these codes in every language. People read the words.
_CODED_COLUMNS = ("verdict", "target", "code", "ry", "strength")
WORDS = {
    "IO": Note("assess_codes.io"),
    "LS": Note("assess_codes.ls"),
    "CP": Note("assess_codes.cp"),
    "past CP": Note("assess_codes.past_cp"),
    "risky": Note("assess_codes.risky"),
    "not risky": Note("assess_codes.not_risky"),
    "unknown": Note("assess_codes.unknown"),
    "TEC 2007": Note("assess_codes.tec2007"),
    "TBEC 2018": Note("assess_codes.tbec2018"),
    "fixed": Note("assess_codes.fixed"),
    "varying": Note("assess_codes.varying"),
    "given": Note("assess_codes.given"),
    "estimated": Note("assess_codes.estimated"),
}


class BuildingKeys(TypedDict, total=False):
    """What a pushover table may leave unsaid. Each holds for every curve whose table is silent."""

    weight_kn: float | None  # the seismic weight
    storeys: int | None
    participation: float | None  # the first mode's factor, with the roof's amplitude as 1
    mass_ratio: float | None  # the first mode's share of the mass
    period_s: float | None  # the elastic one; else the curve gives it
    sheet: str | None
    decimal: str | None  # "." or ","


@dataclass(frozen=True)
class BuildingVerdict:
    """A building's verdict under one earthquake, which is that of its worst direction."""

    building: str  # empty where the table names none
    verdict: str  # the best level that is met: IO, LS, CP or past CP
    target: str | None
    meets_target: bool | None  # None where no target was set
    return_period_years: float | None = None
    r: float | None = None  # of a design: the largest factor R that meets the target

    @classmethod
    def of_row(cls, row: Row) -> Self:
        return cls(**{field.name: row[field.name] for field in fields(cls) if field.name in row})


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Checked(Answer):
    """An answer with a verdict for each building and earthquake. `table` holds the working too."""

    verdicts: Sequence[BuildingVerdict]

    @property
    def meets_target(self) -> bool | None:
        """Whether every building meets every target, or None where none was set."""
        met = [verdict.meets_target for verdict in self.verdicts]
        return None if None in met else all(met)


def grouped(items: Iterable[_Item], name_of: Callable[[_Item], str]) -> dict[str, list[_Item]]:
    groups: dict[str, list[_Item]] = {}
    for item in items:
        groups.setdefault(name_of(item), []).append(item)
    return groups


def as_read(note: Note) -> str:
    """Give what tells notes apart for a reader, who cannot see figures past the digits shown."""
    return note.text("en")


def named_notes(notes: Iterable[tuple[str, Iterable[Note]]]) -> list[Note]:
    """Say each curve's notes once, naming the curves unless a note holds for all."""
    of_curves = list(notes)
    every = {name for name, _ in of_curves}
    pairs = ((name, note) for name, own in of_curves for note in own)
    said = []
    for alike in grouped(pairs, lambda pair: as_read(pair[1])).values():
        names, note = list(dict.fromkeys(name for name, _ in alike)), alike[0][1]
        said.append(note if len(names) == len(every) else joined([some(names), note], ": "))
    return said


def for_people(
    rows: Sequence[Row], columns: Iterable[str] = (), *, head: int | None = HEAD
) -> Listing:
    """Show four digits, words for codes, and no empty column."""
    shown = _filled(rows, columns or rows[0])
    cells = [[_cell(key, row.get(key)) for key in shown] for row in rows]
    return Listing(shown, cells, digits=4, head=head)


def sideways(
    rows: Sequence[Row], headings: Iterable[Text], hidden: Collection[str] = ()
) -> Listing:
    """Like `for_people`, with a column for each row."""
    keys = _filled(rows, (key for key in rows[0] if key not in hidden))
    cells = [[key, *(_cell(key, row[key]) for row in rows)] for key in keys]
    columns = ["", *(heading or Note("assess.value") for heading in headings)]
    return Listing(columns, cells, digits=4, head=None)


def titled(name: str, title: Note, listing: Listing) -> Shown:
    return ["", joined([name, title], ": "), listing]


def first_workings(workings: Mapping[str, Shown]) -> Shown:
    """Show the working of the first few buildings, and name the rest."""
    names = list(workings)
    shown = [part for name in names[:_MOST_WORKINGS] for part in workings[name]]
    if rest := names[_MOST_WORKINGS:]:
        shown += ["", Note("assess.more_workings", names=some(rest))]
    return shown


def _filled(rows: Sequence[Row], columns: Iterable[str]) -> list[str]:
    return [key for key in columns if any(row.get(key) not in (None, "") for row in rows)]


def _cell(column: str, value: Any) -> Any:
    if isinstance(value, bool):
        return Note("list.yes") if value else Note("list.no")
    return WORDS.get(value) if column in _CODED_COLUMNS else value
