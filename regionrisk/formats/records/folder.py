"""Find the records in a folder and pair their horizontal components."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from regionrisk.errors import InputError
from regionrisk.formats.records.files import (
    Component,
    NotHorizontalAcceleration,
    RecordWarning,
    may_be_square,
    parse_name,
    read_components,
    warn_of_assumed_units,
)
from regionrisk.hazard.records import RecordPair
from regionrisk.words import Note, some, suggest

_SUFFIXES = (".at2", ".asc", ".txt", ".dat", ".acc", ".csv")


@dataclass(frozen=True)
class _Recording:
    """The files in one folder whose names differ only in their direction."""

    name: str
    long_name: str  # its place in the folder, which tells apart recordings of one name
    paths: tuple[Path, ...]


def read_record_pairs(folder: Path, select: Sequence[str] | None = None) -> list[RecordPair]:
    """Return the pairs in a folder and its subfolders, sorted by name.

    `select` holds pair names, or patterns with * and ? for pair names, file names or paths
    within the folder. Other files are not opened. A damaged record is an error, never skipped.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError("record_folder.missing", path=folder)
    recordings = _find(folder)
    wanted = _selected(folder, recordings, [select] if isinstance(select, str) else select or [])
    pairs: dict[_Recording, list[RecordPair]] = {}
    skipped: list[str] = []
    unpaired: list[str] = []
    for recording in recordings:
        if not wanted or any(recording in found for found in wanted.values()):
            pairs[recording] = _pair_up(recording, skipped, unpaired)
    if skipped:
        _warn(Note("record_folder.skipped", path=folder, names=some(skipped)))
    if unpaired:
        _warn(Note("record_folder.unpaired", path=folder, names=some(unpaired)))
    for pattern, found in (wanted or {"": recordings}).items():
        if not any(pairs[recording] for recording in found):
            advice = Note("record_folder.how_to_pair", suffixes=_SUFFIXES)
            if pattern:
                raise InputError(
                    "record_folder.no_such_pair", path=folder, pattern=pattern, advice=advice
                )
            raise InputError("record_folder.no_pair", path=folder, advice=advice)
    return _distinct(folder, pairs)


def _warn(note: Note, depth: int = 1) -> None:
    """Point at the line that called `read_record_pairs`, `depth` calls above our caller."""
    warnings.warn(RecordWarning(note), stacklevel=depth + 2)


def _find(folder: Path) -> list[_Recording]:
    families: dict[tuple[str, str], list[Path]] = {}
    for path in sorted(folder.rglob("*"), key=Path.as_posix):
        within = path.relative_to(folder)
        hidden = any(part.startswith((".", "__MACOSX")) for part in within.parts)
        if path.suffix.lower() in _SUFFIXES and not hidden and path.is_file():
            name = parse_name(path)
            key = (name.pair, (within.parent / name.family).as_posix())
            families.setdefault(key, []).append(path)
    return [_Recording(*names, tuple(paths)) for names, paths in families.items()]


def _selected(
    folder: Path, recordings: list[_Recording], patterns: Sequence[str]
) -> dict[str, list[_Recording]]:
    wanted = {}
    for pattern in patterns:
        wanted[pattern] = [each for each in recordings if _matches(each, pattern)]
        if not wanted[pattern]:
            hint = suggest(pattern, (recording.name for recording in recordings))
            raise InputError("record_folder.unknown", path=folder, pattern=pattern, hint=hint)
    return wanted


def _matches(recording: _Recording, pattern: str) -> bool:
    names = [recording.name, recording.long_name]
    names += [name for path in recording.paths for name in (path.name, path.stem)]
    pattern = pattern.strip().lower()
    return any(name.lower() == pattern or fnmatchcase(name.lower(), pattern) for name in names)


def _pair_up(recording: _Recording, skipped: list[str], unpaired: list[str]) -> list[RecordPair]:
    pairs = []
    singles: dict[str, Component] = {}
    for path in recording.paths:
        try:
            components = read_components(path)
        except NotHorizontalAcceleration:
            skipped.append(path.name)
            continue
        if len(components) == 2:
            pairs.append(RecordPair(path.stem, components[0].record, components[1].record))
        else:
            singles[path.name] = components[0]
    both = list(singles.values())
    if len(both) == 2 and may_be_square(both[0].direction, both[1].direction):
        warn_of_assumed_units(both)
        pairs.append(RecordPair(recording.name, both[0].record, both[1].record))
    else:
        unpaired += singles
    return pairs


def _distinct(folder: Path, pairs: dict[_Recording, list[RecordPair]]) -> list[RecordPair]:
    """Drop copies, which would count twice in a fit, and lengthen names that still clash."""
    kept: dict[bytes, tuple[_Recording, RecordPair]] = {}
    copies = []
    for recording, found in pairs.items():
        for pair in found:
            samples = np.r_[pair.step_s, pair.first.acceleration_g, pair.second.acceleration_g]
            if kept.setdefault(samples.tobytes(), (recording, pair))[1] is not pair:
                copies.append(recording.long_name)
    if copies:
        _warn(Note("record_folder.copies", path=folder, names=some(copies)), depth=2)
    uses = Counter(pair.name for _, pair in kept.values())
    if clashes := [name for name, count in uses.items() if count > 1]:
        _warn(Note("record_folder.versions", path=folder, names=some(clashes)), depth=2)
    named = [
        replace(pair, name=recording.long_name) if uses[pair.name] > 1 else pair
        for recording, pair in kept.values()
    ]
    return sorted(named, key=lambda pair: pair.name)
