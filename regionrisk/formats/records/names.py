"""What a record's file name and its component's label say, without opening the file."""

import re
from dataclasses import dataclass
from pathlib import Path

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
_OTHER_MOTION = re.compile(
    r"(?i)(^|[-_. ])(VT2|DT2|(raw)?(vel|velocity|disp?|displacement)|spectra|spectrum)($|[-_. ])"
)
_AZIMUTHS = {"N": 0, "NS": 0, "NORTH": 0, "S": 180, "E": 90, "EW": 90, "EAST": 90, "W": 270}
_SQUARE_WITHIN_DEGREES = 5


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
    return bool(_OTHER_MOTION.search(path.name))


def is_vertical(label: str) -> bool:
    """Know PEER's words and a seismometer's channel codes.

    >>> [is_vertical(label) for label in ("UP", "HNZ", "HN3", "090", "HNE")]
    [True, True, True, False, False]
    """
    return bool(re.fullmatch(rf"{_VERTICAL}|[A-Z][NLGH][ZU3]", label.upper()))


def azimuth_degrees(label: str) -> int | None:
    label = re.sub(r"^[A-Z][NLGH](?=[EN]$)|-", "", label.upper())
    return int(label) if re.fullmatch(r"[0-9]{1,3}", label) else _AZIMUTHS.get(label)


def may_be_square(first: str, second: str) -> bool:
    """Return False if the labels show that two components are not at right angles."""
    one, other = azimuth_degrees(first), azimuth_degrees(second)
    if one is None or other is None:
        return not first or first.upper() != second.upper()
    return abs((one - other) % 180 - 90) <= _SQUARE_WITHIN_DEGREES
