"""Find the row of headings among titles, notes and data."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_low

SAMPLE_ROWS = 200
_FIGURE = re.compile(
    r"[-+−]?[.,]?\d[\d\s.,:/'-]*(?:[eE][-+]?\d+)?|(?i:multi)?(?i:point|polygon).*\(.*"
)
_MOST_DATA_LIKE_TITLES = 3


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
