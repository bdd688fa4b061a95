"""Which columns of someone else's table stand for which of our states and figures."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from regionrisk.curves.library import STATES_OF_SCALE
from regionrisk.errors import InputError
from regionrisk.figures import COMPUTED
from regionrisk.formats.schema import Section, key_among, validate
from regionrisk.formats.table import Table
from regionrisk.formats.text import read_toml
from regionrisk.names import name_key
from regionrisk.scenario.keys import Positive, as_list
from regionrisk.words import Note, Text, joined, listed, some, suggest

FORMAT_VERSION = 1
OWN = "regionrisk"
SURVEYED, COLLAPSED = "buildings", "collapsed"
PEOPLE = tuple(name for name, figure in COMPUTED.items() if figure.unit == "people")
_SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("scales").glob("*.toml"))}


def thresholds(scale: str) -> dict[str, str]:
    """Return each state after `none`, and the name of having at least reached it.

    >>> list(thresholds("physical").values())[2:]
    ['extensive_or_worse', 'complete']
    """
    *lesser, worst = STATES_OF_SCALE[scale][1:]
    return {state: f"{state}_or_worse" for state in lesser} | {worst: worst}


_SCALE_OF = {
    name: scale for scale in STATES_OF_SCALE for pair in thresholds(scale).items() for name in pair
}
_OURS = (SURVEYED, "none", *_SCALE_OF, COLLAPSED, *PEOPLE)
_Headings = Annotated[list[str], BeforeValidator(as_list), Field(min_length=1)]


class _MappingFile(Section):
    format_version: int
    title: str = ""
    source: str = ""
    columns: Annotated[dict[str, _Headings], Field(min_length=1)]
    factors: dict[str, Positive] = Field(default_factory=dict)
    counts_decay: bool = False
    merged: tuple[Annotated[str, key_among(STATES_OF_SCALE["physical"][1:])], ...] = ()

    @property
    def headings(self) -> list[str]:
        return list(dict.fromkeys(heading for own in self.columns.values() for heading in own))

    @model_validator(mode="after")
    def _names_are_ours(self) -> Self:
        for key, names, known in (
            ("columns", self.columns, _OURS),
            ("factors", self.factors, self.columns),
        ):
            for name in names:
                if name not in known:
                    raise InputError(
                        "validate.unknown_key", name=name, section=key, hint=suggest(name, known)
                    )
        states = {state for each in STATES_OF_SCALE.values() for state in each}
        used = [name_key(h) for ours in states & self.columns.keys() for h in self.columns[ours]]
        if twice := sorted({heading for heading in used if used.count(heading) > 1}):
            raise InputError("validate.counted_twice", columns=some(twice))
        return self


@dataclass(frozen=True)
class ScaleMapping:
    """`columns` holds, for each name of ours, the headings of one table that add up to it.

    A state that is `merged` is not told from the one below it, as we tell them.
    """

    name: str
    title: Text
    source: Text
    columns: Mapping[str, tuple[str, ...]]
    factors: Mapping[str, float]
    counts_decay: bool = False  # its inspectors grade a decayed building as a damaged one
    merged: tuple[str, ...] = ()

    @property
    def scales(self) -> set[str]:
        return {_SCALE_OF[name] for name in self.columns if name in _SCALE_OF}

    def tells(self, quantity: str) -> bool:
        """Say whether its count of a quantity is one as we would count it."""
        return quantity not in (thresholds("physical")[state] for state in self.merged)

    def lines(self) -> list[Note]:
        lines = [joined([Note("validate.mapping", name=self.name), self.title], ": ")]
        for ours, headings in self.columns.items():
            theirs: Text = " + ".join(headings)
            if ours in self.factors:
                terms = f"({theirs})" if headings[1:] else theirs
                theirs = Note("validate.multiplied", factor=self.factors[ours], terms=terms)
            lines.append(Note("validate.mapped", ours=ours, theirs=theirs))
        return [*lines, joined([self.source], " ")] if self.source else lines


def mapping_for(table: Table, scale: str | None) -> ScaleMapping:
    """Return the shipped mapping or the file that `scale` names, or the one that the table fits."""
    if scale is None:
        return _recognised(table)
    name, file = _named(scale)
    if file and name not in _SHIPPED:
        for heading in file.headings:
            table.require(heading, name)
    return _fitted(name, file, table)


def shipped_mapping(name: str) -> ScaleMapping:
    """Return a shipped scale's ways of grading, with no table's columns."""
    if (key := name_key(name).replace("_", "")) not in _SHIPPED:
        raise InputError("validate.unknown_mapping", scale=name, hint=suggest(name, _SHIPPED))
    file = _read(_SHIPPED[key])
    return ScaleMapping(key, "", "", {}, {}, file.counts_decay, file.merged)


def grade_headings(grades: Collection[str], scale: str | None) -> list[str]:
    """Return all the grades of the scale that is named, or else of one that has some of these."""
    files = [_named(scale)[1]] if scale else map(_read, _SHIPPED.values())
    for file in filter(None, files):
        if scale or any(name_key(heading) in grades for heading in file.headings):
            of_damage = (own for ours, own in file.columns.items() if ours not in PEOPLE)
            return list(dict.fromkeys(heading for own in of_damage for heading in own))
    # Our own states, up to one that is given with all those after it.
    headings = ["none"]
    for state, at_least in thresholds("physical").items():
        if at_least != state and at_least in grades:
            return [*headings, at_least]
        headings.append(state)
    return [*headings, COLLAPSED] if COLLAPSED in grades else headings


def _named(scale: str) -> tuple[str, _MappingFile | None]:
    key, path = name_key(scale).replace("_", ""), Path(scale)
    if key == OWN:
        return OWN, None
    if key in _SHIPPED:
        return key, _read(_SHIPPED[key])
    if not path.suffix:
        raise InputError(
            "validate.unknown_mapping", scale=scale, hint=suggest(scale, [OWN, *_SHIPPED])
        )
    return path.name, _read(path)


def _read(path: Path) -> _MappingFile:
    document = read_toml(path)
    if document.get("format_version") != FORMAT_VERSION:
        raise InputError("validate.mapping_version", path=path, version=FORMAT_VERSION)
    return validate(_MappingFile, document, path)


def _recognised(table: Table) -> ScaleMapping:
    files = {name: _read(path) for name, path in _SHIPPED.items()}
    fitting = [name for name, file in files.items() if _has_any(table, file)]
    if len(fitting) > 1:
        raise InputError("validate.several_mappings", path=table.path, names=listed(fitting))
    return _fitted(fitting[0], files[fitting[0]], table) if fitting else _fitted(OWN, None, table)


def _has_any(table: Table, file: _MappingFile) -> bool:
    return table.find(file.headings) is not None


def _fitted(name: str, file: _MappingFile | None, table: Table) -> ScaleMapping:
    """Beside any mapping, our own headings serve for the people and the buildings surveyed."""
    wanted = dict(file.columns) if file and _has_any(table, file) else {}
    for ours in (SURVEYED, *PEOPLE) if file else _OURS:
        wanted.setdefault(ours, [ours])
    columns = {
        ours: tuple(
            table.require(heading, Note("validate.the_mapping", name=name)) for heading in headings
        )
        for ours, headings in wanted.items()
        if table.find(headings)
    }
    if not columns.keys() - {SURVEYED, "none"} or (file and not _has_any(table, file)):
        expected = file.headings if file else _OURS[2:]
        raise InputError(
            "validate.no_known_column",
            path=table.path,
            headings=some(table.frame, 12),
            expected=some(expected, 6),
            shipped=list(_SHIPPED),
        )
    if file is None:
        return ScaleMapping(name, Note("validate.own_headings"), "", columns, {})
    title: Text = file.title
    source: Text = file.source
    if name in _SHIPPED:
        title, source = (Note(f"damage_scales.{name}_{part}") for part in ("title", "source"))
    grading = (file.counts_decay, file.merged)
    return ScaleMapping(name, title, source, columns, file.factors, *grading)
