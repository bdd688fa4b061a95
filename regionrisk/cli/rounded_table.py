"""Print tables for people, with no more digits than the models can vouch for."""

from collections.abc import Iterable, Sequence
from typing import Any

from regionrisk.cli.old_printing import print_rows
from regionrisk.cli.printing import Format
from regionrisk.results.wording import rounded


def print_rounded(
    headings: Sequence[str], rows: Iterable[Iterable[Any]], *, figures_from: int | None = None
) -> None:
    """Align figures on the right, as also any text in the columns from `figures_from` on."""
    columns = [list(column) for column in zip(headings, *rows, strict=True)]
    for index, column in enumerate(columns):
        is_worded = figures_from is not None and index >= figures_from
        if is_worded or any(isinstance(cell, float) for cell in column):
            texts = [rounded(cell) if isinstance(cell, float) else cell or "" for cell in column]
            width = max(map(len, texts))
            column[:] = [text.rjust(width) for text in texts]
    top, *cells = zip(*columns, strict=True)
    print_rows(top, cells, Format.TABLE)
