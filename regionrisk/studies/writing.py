"""Write curve libraries into a study's folder. Their prose is English, as format 1 has no keys."""

import hashlib
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa
import tomli_w

from regionrisk.curves.library import Library
from regionrisk.formats.curve_library import LIBRARY_FILE_NAME, parse_library
from regionrisk.formats.text import read_start
from regionrisk.results.staging import staged
from regionrisk.version import __version__
from regionrisk.words import Note, Text

_PLOTS = ("fragility.png", "fragility-psa.png", "sequence.png", "pushover.png", "ida.png")
_NUMBER_A_LINE = re.compile(r"\[\n(?: +[\d.e+-]+,\n)+ *\]")

Keys = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Built:
    tables: dict[str, pa.Table]  # for the user to read
    notes: list[Text]
    files: Sequence[Path] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Draft:
    """A library's keys, as its file has them. A note among them is of [library_notes]."""

    title: Text
    source: Text
    scale: str
    measure: str | None = None
    unit: str | None = None
    dispersion_covers: Sequence[str]
    added_dispersion: float | None = None
    notes: Sequence[Text]
    range: Keys | None = None
    entries: Keys  # "curves" and "rules", in the order to write them
    comment: str = ""

    def document(self) -> Keys:
        head = {key: value for key, value in vars(self).items() if value is not None}
        del head["entries"], head["comment"]
        # The oldest format that holds it, so that an earlier release can read it too.
        version = 2 if any("collapse" in keys for keys in self.entries["curves"].values()) else 1
        return _in_english({"format_version": version} | head | self.entries)


@dataclass(eq=False)
class Output:
    libraries: dict[str, Library]  # by file name, as a run will read them
    scratch: Path  # the folder in which to put their plots
    files: list[Path] = field(default_factory=list)  # in their final place, once the block ends

    @property
    def library(self) -> Library:
        return self.libraries[LIBRARY_FILE_NAME]


@contextmanager
def writing_libraries(
    out: Path, drafts: Mapping[str, Draft], layout: Callable[[Keys], str] = tomli_w.dumps
) -> Iterator[Output]:
    """Check the drafts, and write each under its file name, with the plots that the block adds.

    Only if the block ends well do the files replace the library and the plots in `out`.
    """
    texts = {name: draft.comment + layout(draft.document()) for name, draft in drafts.items()}
    libraries = {name: parse_library(text, out / name) for name, text in texts.items()}
    with staged(out, outdated=(LIBRARY_FILE_NAME, *_PLOTS)) as scratch:
        for name, text in texts.items():
            (scratch / name).write_text(text, encoding="utf-8")
        output = Output(libraries, scratch)
        yield output
        output.files += sorted(out / path.name for path in scratch.iterdir())


def significant(value: float, digits: int) -> float | None:
    """Round to so many significant digits. An unknown figure becomes None.

    >>> significant(1234.5, 3), significant(math.nan, 3)
    (1230.0, None)
    """
    return None if math.isnan(value) else float(f"{value:.{digits}g}")


def fit_figures(figures: Iterable[float], digits: int) -> dict[str, float | None]:
    """Head a median and its interval, then a dispersion and its own, for a table of fits."""
    headings = (name + end for name in ("median", "dispersion") for end in ("", "_low", "_high"))
    return {key: significant(figure, digits) for key, figure in zip(headings, figures, strict=True)}


def source_of_table(method: Text, path: Path) -> Note:
    """Cite the method, and identify the user's table that it was applied to."""
    digest = hashlib.sha256(read_start(path)).hexdigest()[:16]
    return Note("library_notes.source_of_table", method=method, version=__version__, digest=digest)


def rows_on_lines(document: Keys) -> str:
    """Lay out each list of numbers on one line, as the rows of a surface read better so."""
    return _NUMBER_A_LINE.sub(
        lambda found: f"[{' '.join(found[0][1:-1].split()).rstrip(',')}]", tomli_w.dumps(document)
    )


def compactly(document: Keys) -> str:
    """Lay out each key on one line, for a large library that is read on every run."""
    head = {key: value for key, value in document.items() if key not in ("curves", "rules")}
    curves = [f"[curves.{_key(name)}]\n{_lines(keys)}" for name, keys in document["curves"].items()]
    rules = [f"[[rules]]\n{_lines(rule)}" for rule in document["rules"]]
    return "\n".join([_lines(head), *curves, *rules])


def _in_english(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _in_english(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_in_english, value))
    return value.text("en") if isinstance(value, Note) else value


def _lines(table: Keys) -> str:
    return "".join(f"{key} = {_value(value)}\n" for key, value in table.items())


def _key(name: str) -> str:
    plain = name.isascii() and name.replace("-", "").replace("_", "").isalnum()
    return name if plain else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
