"""Find a table within its file: the sheet or layer, and the row of headings among the titles."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import median_low
from typing import Literal

from regionrisk.errors import InputError
from regionrisk.names import name_key
from regionrisk.words import Note, some, suggest

SAMPLE_ROWS = 200
_FIGURE = re.compile(
    r"[-+−]?[.,]?\d[\d\s.,:/'-]*(?:[eE][-+]?\d+)?|(?i:multi)?(?i:point|polygon).*\(.*"
)
_MOST_DATA_LIKE_TITLES = 3


class ChoiceNeededError(InputError):
    """The file is sound, but its user must say which part of it is meant."""


def choose(
    path: Path,
    key: Literal["sheet", "layer"],
    wanted: str | None,
    names: Sequence[str],
    likely: Sequence[str] = (),
) -> str:
    """Return the name asked for with `key`, or else the only one there is or is `likely`."""
    kind = Note("choice.sheet" if key == "sheet" else "choice.layer")
    if not names:
        raise InputError("choice.none", path=path, kind=kind)
    if wanted is not None:
        alike = [name for name in names if name_key(name) == name_key(wanted)]
        if wanted in names or len(alike) == 1:
            return wanted if wanted in names else alike[0]
        raise ChoiceNeededError(
            Note("choice.unknown", path=path, kind=kind, name=wanted, hint=suggest(wanted, names))
        )
    names = likely or names
    if len(names) > 1:
        raise ChoiceNeededError(
            Note("choice.needed", path=path, kind=kind, names=some(names, 12), setting=key)
        )
    return names[0]


def is_figure(cell: str) -> bool:
    """Tell a number, date or outline from words."""
    return bool(_FIGURE.fullmatch(cell.strip()[:60]))


def header_index(rows: Sequence[Sequence[str]]) -> int:
    """Return the row that best puts words above the columns of figures.

    >>> header_index([["Survey", "2024"], ["lon", "lat", ""], ["29", "41", "x"], ["28", "40", ""]])
    1
    """
    filled = [{i for i, cell in enumerate(row) if cell.strip()} for row in rows]
    figures = [
        {i for i in cells if is_figure(row[i])} for row, cells in zip(rows, filled, strict=True)
    ]
    seen = Counter(i for cells in figures for i in cells)
    numeric = {i for i, times in seen.items() if times > max(seen.values()) / 2}
    usual = median_low(map(len, filled[len(filled) // 2 :]))
    best, best_score, data_rows = None, (0, 0), 0
    for index, (cells, numbers) in enumerate(zip(filled, figures, strict=True)):
        words = cells - numbers
        if len(numbers & numeric) > len(numeric) / 2:
            data_rows += 1
            is_full = len(cells) > 0.7 * usual
            if (best is not None and is_full) or data_rows > _MOST_DATA_LIKE_TITLES:
                break
        elif len(words) > max(1, len(numbers)):
            score = (len(words & numeric) - len(numbers & numeric), len(words))
            # More words alone may be a wordy record, unless they head every column of figures.
            if score[0] > best_score[0] or (score > best_score and score[0] == len(numeric) > 0):
                best, best_score = index, score
    if best is not None:
        return best
    return next(index for index, cells in enumerate(filled) if len(cells) > usual / 2)


def distinct_headings(cells: Sequence[object]) -> list[str]:
    """Pad repeated headings with spaces, so that only asking for one of them is an error."""
    seen: Counter[str] = Counter()
    headings = []
    for cell in cells:
        heading = " ".join(str(cell).split())
        headings.append(heading and heading + " " * seen[heading])
        seen[heading] += 1
    return headings
