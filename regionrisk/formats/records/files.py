"""Read one file of accelerograms, told apart by its content, and what its name says of it."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from regionrisk.arrays import Floats
from regionrisk.errors import InputError, NoteWarning
from regionrisk.formats import limits
from regionrisk.formats.text import read_text, require_file
from regionrisk.formats.units import RECORD_UNITS
from regionrisk.hazard.records import Record
from regionrisk.words import Note, Text, some

_MOST_BYTES = 64 * 2**20  # an hour of three components at 200 samples a second is 28 MB
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_PEER_SIZES = (
    rf"(?i)\s*NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({_NUMBER})\s*(?:SEC|S\b|,|$)",
    rf"(?i)\s*(\d+)[\s,]+({_NUMBER})\s+NPTS\s*,\s*DT",
)
_AFAD_DIRECTIONS = {"N-S", "E-W", "U-D"}
_MOST_HEADING_LINES = 30
_UNIT = r"(?i)(?<![a-z/%])(?:[a-z]+ ?/ ?s(?:ec|n)?(?:\^?2|²|\*\*2|/s(?:ec)?)?|m?gal|[m%]?g)(?!\w)"
_OTHER_MOTION = r"(?i)(?<![a-z])(vel(ocity)?|disp(lacement)?|vertical|period|hız|düşey)(?![a-z])"
_MOST_PGA_G = 5.0  # above any horizontal motion recorded
_STEPS_S = (1e-4, 0.1)

_VERTICAL = r"UP|DWN|DOWN|DN|UD|U-D|VERTICAL|VERT?|VRT|V|Z|U"
_PEER = re.compile(r"(?i)(?:RSN|NGA_no_)_?(\d+)(?!\d)")
_AFAD = re.compile(r"\d{14}_\d+")
_ESM = re.compile(r"(?i)(\w+\.\w+)\.\w*\.([A-Z]{2}[ENZU123])\.D\.(.+?)(?:\.\w+)?\.(?:ACC|VEL|DIS)")
_ENDINGS = (
    rf"(?i)[-_. ]+({_VERTICAL}|[A-Z][NLGH][ENZ123]|N-?S|E-?W|NORTH|EAST|LN|TR|H?[12]|[NSEWLTXY]"
    r"|\d{2,3})$",
    r"(\d{3})$",
    r"(?<=\d)(NS|EW|UD|[NSEWVZ])$",
    r"(UP|DWN)$",
)
_OTHER_MOTION_IN_NAME = re.compile(
    r"(?i)(^|[-_. ])(VT2|DT2|(raw)?(vel|velocity|disp?|displacement)|spectra|spectrum)($|[-_. ])"
)
_AZIMUTHS = {"N": 0, "NS": 0, "NORTH": 0, "S": 180, "E": 90, "EW": 90, "EAST": 90, "W": 270}
_SQUARE_WITHIN_DEGREES = 5


class NotHorizontalAcceleration(InputError):
    """A file that may well lie among records: vertical motion, velocity, a spectrum, a note."""


class RecordWarning(NoteWarning):
    """Records were left out, or read on an assumption."""


@dataclass(frozen=True, eq=False)
class Component:
    record: Record
    direction: str  # as its file writes it; may be empty
    unit_assumed: bool = False


def read_records(path: Path) -> list[Record]:
    """Return the file's horizontal components: one, or two from AFAD's older format."""
    components = read_components(Path(path))
    warn_of_assumed_units(components)
    return [component.record for component in components]


def read_components(path: Path) -> list[Component]:
    limits.require_size(require_file(path, Note("record_file.record")), _MOST_BYTES)
    lines = read_text(path).splitlines() or [""]
    components = _reader(lines)(path, lines)
    labels = [component.direction for component in components]
    if any(map(is_vertical, [*labels, parse_name(path).direction])):
        raise _not_wanted(path, Note("record_file.vertical"))
    return components


def warn_of_assumed_units(components: Sequence[Component]) -> None:
    if names := [each.record.name for each in components if each.unit_assumed]:
        note = Note("record_file.unit_assumed", names=some(names))
        warnings.warn(RecordWarning(note), stacklevel=3)


def _reader(lines: list[str]) -> Callable[[Path, list[str]], list[Component]]:
    if lines[0].startswith("PEER") or (len(lines) > 3 and "NPTS" in lines[3].upper()):
        return _read_peer
    if any(line.startswith(("EVENT_NAME:", "SAMPLING_INTERVAL_S:")) for line in lines[:100]):
        return _read_dyna
    if any(line.startswith(("STRONG GROUND MOTION", "NUMBER OF DATA")) for line in lines[:30]):
        return _read_afad_legacy
    return _read_columns


def _read_peer(path: Path, lines: list[str]) -> list[Component]:
    """Read PEER's AT2, from the first database to NGA-West2."""
    _, title, quantity, size_line = (line[:500] for line in [*lines[:4], "", "", ""][:4])
    if other := re.search("velocity|displacement", quantity.lower()):
        kind = Note(
            "record_file.velocity" if other[0] == "velocity" else "record_file.displacement"
        )
        raise _not_wanted(path, kind)
    size = next(filter(None, (re.match(each, size_line) for each in _PEER_SIZES)), None)
    unit = re.search(r"(?i)ACCELERATION.*UNITS OF\s+([^\s.,]+)", quantity)
    if not size or not unit:
        raise InputError("record_file.peer_header", path=path)
    samples_g = _read_numbers(path, lines, 4) * _g_per_unit(path, unit[1])
    step_s = _header_number(path, size[2], "DT")
    record = _checked_record(path, path.stem, step_s, samples_g, float(size[1]))
    # The direction ends the title, before any station owner in brackets.
    fields = re.sub(r"\(.*", "", title.rpartition(",")[2]).split() or [""]
    return [Component(record, fields[0] if len(fields) == 1 else "")]


def _read_dyna(path: Path, lines: list[str]) -> list[Component]:
    """Read the DYNA 1.2 of AFAD and ESM: `KEY: value` lines, then one sample a line."""
    # Reprocessed files add lines to the header, so its length is found and not assumed.
    start = next(
        (i for i, line in enumerate(lines) if re.fullmatch(_NUMBER, line.strip()[:100])), len(lines)
    )
    entries = (line.partition(":") for line in lines[:start])
    header = {key.strip(): value.strip() for key, _, value in entries}
    kind = header.get("DATA_TYPE", "").lower()
    if kind and ("acc" not in kind or "spectr" in kind):
        raise _not_wanted(path, Note("record_file.stated_kind", kind=kind[:60]))
    step_s = _header_number(path, header.get("SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S")
    count = _header_number(path, header.get("NDATA"), "NDATA")
    to_g = _g_per_unit(path, header.get("UNITS", ""))
    samples_g = _read_numbers(path, lines, start, columns=1)[:, 0] * to_g
    record = _checked_record(path, path.stem, step_s, samples_g, count)
    return [Component(record, header.get("STREAM", ""))]


def _read_afad_legacy(path: Path, lines: list[str]) -> list[Component]:
    """Read AFAD's older text files, which hold three components side by side."""
    end = next((i for i, line in enumerate(lines[:50]) if set(line.split()) == _AFAD_DIRECTIONS), 0)
    entries = (line.partition(":") for line in lines[:end])
    header = {key.strip(): value for key, _, value in entries}
    unit = re.search(r"PGA VALUES *\((.*?)\)", "\n".join(header))
    if not unit:
        raise InputError("record_file.afad_header", path=path)
    step_s = _header_number(
        path, header.get("SAMPLING INTERVAL (sec)"), Note("record_file.time_step")
    )
    count = _header_number(path, header.get("NUMBER OF DATA"), "NUMBER OF DATA")
    directions = lines[end].split()
    rows_g = _read_numbers(path, lines, end + 1, len(directions))
    rows_g = rows_g * _g_per_unit(path, unit[1])
    return [
        Component(_checked_record(path, f"{path.stem}_{way}", step_s, column, count), way)
        for way, column in zip(directions, rows_g.T, strict=True)
        if way != "U-D"
    ]


def _read_columns(path: Path, lines: list[str]) -> list[Component]:
    """Read columns of time and acceleration, bare or under a heading that gives the unit."""
    rows = [_spaced(line) for line in lines]
    start = next((i for i, row in enumerate(rows[:_MOST_HEADING_LINES]) if _is_numbers(row)), None)
    if start is None:
        raise _not_wanted(path, Note("record_file.no_record"))
    heading, direction = "\n".join(lines[:start]).strip(), parse_name(path).direction
    if names_other_motion(path) or re.search(_OTHER_MOTION, heading) or is_vertical(direction):
        raise _not_wanted(path, Note("record_file.other_motion"))
    if (width := len(rows[start].split())) != 2:
        raise InputError("record_file.not_two_columns", path=path, line=start + 1, count=width)
    units = {_g_per_unit(path, unit) for unit in re.findall(_UNIT, heading)}
    if heading and len(units) != 1:
        raise InputError("record_file.no_single_unit", path=path)
    times_s, values = _read_numbers(path, rows, start, columns=2).T
    with np.errstate(all="ignore"):
        step_s = float(f"{(times_s[-1] - times_s[0]) / max(len(times_s) - 1, 1):.9g}")
        errors_s = np.abs(times_s - np.linspace(times_s[0], times_s[-1], len(times_s)))
    if not np.all(errors_s < 0.2 * step_s):  # leaves room for rounded times
        raise InputError("record_file.uneven_steps", path=path)
    if not values.min() < 0 < values.max():
        raise _not_wanted(path, Note("record_file.one_sign"))
    samples_g = values * (units.pop() if heading else 1.0)
    record = _checked_record(path, path.stem, step_s, samples_g, len(values))
    return [Component(record, direction, unit_assumed=not heading)]


def _spaced(line: str) -> str:
    """Part the columns by spaces. Commas are decimal where something else parts them."""
    if "." not in line and re.search(r"\d[;\s]+[-+\d]|;", line):
        line = line.replace(",", ".")
    return line.replace(",", " ").replace(";", " ")


def _is_numbers(row: str) -> bool:
    words = row.split()
    return bool(words) and all(re.fullmatch(_NUMBER, word[:100]) for word in words)


def _not_wanted(path: Path, what: Note) -> NotHorizontalAcceleration:
    return NotHorizontalAcceleration(Note("record_file.not_horizontal", path=path, what=what))


def _g_per_unit(path: Path, unit: str) -> float:
    """Return what turns the unit into g."""
    key = re.sub(r"[\s^*]", "", unit.lower()).replace("sec", "s").replace("sn", "s")
    key = key.replace("²", "2").replace("/s/s", "/s2")
    if key not in RECORD_UNITS:
        raise InputError(
            "record_file.unknown_unit", path=path, unit=unit[:40], units=list(RECORD_UNITS)
        )
    return RECORD_UNITS[key]


def _header_number(path: Path, text: str | None, what: Text) -> float:
    if not re.fullmatch(_NUMBER, text := (text or "").strip()):
        raise InputError("record_file.header_lacks", path=path, what=what)
    return float(text.lower().replace("d", "e"))


def _read_numbers(path: Path, lines: list[str], start: int, columns: int | None = None) -> Floats:
    """Return all numbers from line index `start` on, as rows if each line has `columns`."""
    values: list[float] = []
    for number, line in enumerate(lines[start:], start + 1):
        try:
            row = [float(word) for word in line.split()]
        except ValueError:
            # Fortran writes D for E, and lets a minus sign touch the number before it.
            words = re.sub(r"(?<=\d)-", " -", line).lower().replace("d", "e").split()
            if not all(re.fullmatch(_NUMBER, word) for word in words):
                raise InputError(
                    "record_file.not_numbers", path=path, line=number, text=line.strip()[:60]
                ) from None
            row = [float(word) for word in words]
        if row and columns and len(row) != columns:
            raise InputError(
                "record_file.short_row", path=path, line=number, count=len(row), columns=columns
            )
        values += row
    if not np.isfinite(values).all():
        raise InputError("record_file.not_finite", path=path)
    return np.reshape(values, (-1, columns) if columns else -1)


def _checked_record(
    path: Path, name: str, step_s: float, samples_g: Floats, stated_count: float
) -> Record:
    if len(samples_g) != stated_count:
        raise InputError(
            "record_file.other_count", path=path, count=len(samples_g), stated_count=stated_count
        )
    least_s, most_s = _STEPS_S
    if not least_s <= step_s <= most_s:
        raise InputError(
            "record_file.odd_step", path=path, step_s=step_s, least_s=least_s, most_s=most_s
        )
    sizes = np.abs(samples_g)
    if len(sizes) < 2 or not sizes.any():
        raise InputError("record_file.no_motion", path=path)
    # Cut within its last number, .57E-04 still reads, as .57.
    if len(sizes) > 50 and sizes[-1] > max(20 * sizes[-50:-1].max(), 0.01 * sizes[:-1].max()):
        raise InputError("record_file.last_spike", path=path)
    if sizes.max() > _MOST_PGA_G:
        raise InputError("record_file.impossible_peak", path=path, peak_g=sizes.max())
    return Record(name, step_s, samples_g)


@dataclass(frozen=True)
class FileName:
    pair: str  # the short name of the recording
    family: str  # what the files of its components have in common
    direction: str


def parse_name(path: Path) -> FileName:
    """Split a name into its recording and its direction.

    >>> parse_name(Path("RSN20_NCALIF.FH_H-FRN044.AT2"))
    FileName(pair='RSN20', family='RSN20', direction='044')
    >>> parse_name(Path("20201030115124_3513_mp_RawAcc_E.asc")).pair
    '20201030115124_3513'
    """
    stem = path.stem
    if esm := _ESM.fullmatch(stem):
        family = stem[: esm.start(2) + 2] + stem[esm.end(2) :]
        return FileName(f"{esm[1]}.{esm[3]}", family, esm[2])
    ending = next(filter(None, (re.search(each, stem) for each in _ENDINGS)), None)
    family, direction = (stem[: ending.start()] or stem, ending[1]) if ending else (stem, "")
    if peer := _PEER.match(stem):
        return FileName(f"RSN{peer[1]}", f"RSN{peer[1]}", direction)
    if afad := _AFAD.match(stem):
        whole = afad[0] == stem
        return FileName(afad[0], stem if whole else family, "" if whole else direction)
    return FileName(family, family, direction)


def names_other_motion(path: Path) -> bool:
    return bool(_OTHER_MOTION_IN_NAME.search(path.name))


def is_vertical(label: str) -> bool:
    """Know PEER's words and a seismometer's channel codes.

    >>> [is_vertical(label) for label in ("UP", "HNZ", "HN3", "090", "HNE")]
    [True, True, True, False, False]
    """
    return bool(re.fullmatch(rf"{_VERTICAL}|[A-Z][NLGH][ZU3]", label.upper()))


def _azimuth_degrees(label: str) -> int | None:
    label = re.sub(r"^[A-Z][NLGH](?=[EN]$)|-", "", label.upper())
    return int(label) if re.fullmatch(r"[0-9]{1,3}", label) else _AZIMUTHS.get(label)


def may_be_square(first: str, second: str) -> bool:
    """Return False if the labels show that two components are not at right angles."""
    one, other = _azimuth_degrees(first), _azimuth_degrees(second)
    if one is None or other is None:
        return not first or first.upper() != second.upper()
    return abs((one - other) % 180 - 90) <= _SQUARE_WITHIN_DEGREES
