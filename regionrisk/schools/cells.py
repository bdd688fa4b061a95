"""Read a survey's columns as ids, answers and numbers, and refuse what cannot be read."""

import logging
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from regionrisk.arrays import Flags, Floats
from regionrisk.errors import InputError
from regionrisk.formats.table import Table
from regionrisk.names import name_key, printable
from regionrisk.schools.vocabulary import HEADINGS, QUESTIONS, STOREY_DATA, UNKNOWN, YES_NO
from regionrisk.words import Note, some

log = logging.getLogger(__name__)
Meaning = TypeVar("Meaning")

# Anything else, such as "no?", "-1" or "=1", must not lose its marks and pass for an answer.
_PLAIN_WORDS = re.compile(r"[^\W_][\w\s\u0300-\u036f-]*\.?")


def warn(note: Note) -> None:
    log.warning(Note("command.warning", note=note))


def column(table: Table, key: str) -> str | None:
    """Return the heading that stands for a key. No question may be answered in two columns."""
    names = (key, *HEADINGS[key])
    found = list(dict.fromkeys(filter(None, (table.find([name]) for name in names))))
    if len(found) > 1 and (key in QUESTIONS or key in STOREY_DATA):
        raise InputError(
            "school_survey.two_columns", path=table.path, first=found[0], second=found[1], key=key
        )
    return found[0] if found else None


def required_column(table: Table, key: str) -> str:
    if heading := column(table, key):
        return heading
    raise InputError(
        "school_survey.no_column",
        place=[table.path, *table.understood],
        key=key,
        heading=HEADINGS[key][0],
        headings=some(map(printable, table.frame.columns), 8),
    )


def unread_columns(table: Table, keys: Iterable[str]) -> list[str]:
    """Return the headings that stand for none of the keys."""
    known = {_letters(name) for key in keys for name in (key, *HEADINGS[key])}
    return [heading for heading in table.frame if _letters(heading) not in known]


def ids(table: Table) -> list[str]:
    heading = required_column(table, "id")
    codes = table.codes(heading)
    blank = np.array([code is None for code in codes], bool)
    table.refuse(blank, heading, Note("school_survey.no_id"))
    return list(codes)


def refuse_repeats(table: Table, keys: Iterable[Hashable], complaint: str) -> None:
    """`complaint` is the key of the error."""
    heading = required_column(table, "id")
    first: dict[Hashable, int] = {}
    for row, key in enumerate(keys):
        if first.setdefault(key, row) != row:
            raise InputError(
                complaint,
                place=table.place(row, heading),
                id=printable(table.text(heading)[row][:80]),
                unit=table.row_word,
                number=table.frame.index[first[key]],
            )


def unique_ids(table: Table) -> list[str]:
    found = ids(table)
    refuse_repeats(table, found, "school_survey.repeated_id")
    return found


def words(
    table: Table, heading: str | None, spellings: Mapping[Meaning, Sequence[str]]
) -> list[Meaning | None]:
    """Return each cell's meaning, or None where it is unanswered."""
    if heading is None:
        return [None] * len(table)
    meanings = {_word(each): meaning for meaning, listed in spellings.items() for each in listed}
    found = [meanings.get(word) for word in _words(table, heading)]
    unread = np.array([each is None for each in found], bool) & ~_unanswered(table, heading)
    choices = ["/".join(dict.fromkeys(listed[:2])) for listed in spellings.values()]
    table.refuse(unread, heading, Note("school_survey.not_an_answer", choices=choices))
    return found


def yes_no(table: Table, key: str) -> list[bool | None]:
    """Read a yes-or-no column, in which Y is "yes" beside N and "yok" beside V."""
    heading, spellings = column(table, key), dict(YES_NO)
    if heading and "y" in (used := _words(table, heading)):
        others = filter(None, (column(table, each) for each in QUESTIONS))
        letters = set(used).union(*(_words(table, each) for each in others)) & {"n", "v"}
        table.refuse(
            np.array([word == "y" and len(letters) != 1 for word in used]),
            heading,
            Note("school_survey.yes_or_yok"),
        )
        spellings["n" in letters] += ("y",)
    return words(table, heading, spellings)


def numbers(
    table: Table, heading: str | None, *, thousands: bool = False, none_is_zero: bool = False
) -> Floats:
    """Return the numbers, NaN where unanswered. With `none_is_zero`, "yok" and "no" are 0."""
    if heading is None:
        return np.full(len(table), np.nan)
    values, unread = table.numbers(heading, thousands=thousands, usual_least=100)
    nothing = np.isin(_words(table, heading), ("yok", "no", "hayir")) & none_is_zero
    unread = unread & ~nothing & ~_unanswered(table, heading)
    table.refuse(unread, heading, Note("school_survey.not_a_number"))
    return np.where(nothing, 0.0, values)


def percentages(table: Table, heading: str) -> tuple[Floats, Flags]:
    """Return the numbers of a column in percent, and which of them carried the sign."""
    cells = [cell or "" for cell in table.text(heading)]
    bare = [re.sub(r"^%\s*(?=[\d.,]+$)|(?<=\d)\s*%$", "", cell) for cell in cells]
    unsigned = replace(table, frame=table.frame.assign(**{heading: bare}))
    signed = np.array([a != b for a, b in zip(cells, bare, strict=True)], bool)
    return numbers(unsigned, heading, none_is_zero=True), signed


def optional(values: Floats) -> list[float | None]:
    return [None if np.isnan(value) else value for value in values.tolist()]


def _letters(heading: str) -> str:
    return name_key(heading).replace("_", "")


def _unanswered(table: Table, heading: str) -> Flags:
    """Tables take "yok" for a blank, but here it is an answer. Excel's #YOK stays a blank."""
    said = np.array(_words(table, heading), str)
    return (table.blanks(heading) & (said != "yok")) | np.isin(said, [_word(w) for w in UNKNOWN])


def _words(table: Table, heading: str) -> list[str]:
    cells = table.text(heading)
    keys = {cell: _word(cell or "") for cell in set(cells)}
    return [keys[cell] for cell in cells]


def _word(cell: str) -> str:
    if re.fullmatch(r"[01]([.,]0{1,2})?", cell):
        return cell[0]
    return name_key(cell) if _PLAIN_WORDS.fullmatch(cell) else cell
