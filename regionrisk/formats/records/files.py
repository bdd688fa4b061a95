"""Read one file of accelerograms, told apart by its content."""

import warnings
from collections.abc import Sequence
from pathlib import Path

from regionrisk.formats import limits
from regionrisk.formats.records.afad_legacy import is_afad_legacy, read_afad_legacy
from regionrisk.formats.records.columns import read_columns
from regionrisk.formats.records.directions import is_vertical
from regionrisk.formats.records.dyna import is_dyna, read_dyna
from regionrisk.formats.records.names import parse_name
from regionrisk.formats.records.peer import is_peer, read_peer
from regionrisk.formats.records.samples import Component, not_wanted
from regionrisk.formats.text import read_text, require_file
from regionrisk.hazard.records import Record
from regionrisk.words import some

_MOST_BYTES = 64 * 2**20  # an hour of three components at 200 samples a second is 28 MB
_READERS = ((is_peer, read_peer), (is_dyna, read_dyna), (is_afad_legacy, read_afad_legacy))


def read_records(path: Path) -> list[Record]:
    """Return the file's horizontal components: one, or two from AFAD's older format."""
    components = read_components(Path(path))
    warn_of_assumed_units(components)
    return [each.record for each in components]


def read_components(path: Path) -> list[Component]:
    text = read_text(limits.require_size(require_file(path, "record"), _MOST_BYTES))
    lines = text.splitlines() or [""]
    reader = next((read for fits, read in _READERS if fits(lines)), read_columns)
    components = reader(path, lines)
    labels = [each.direction for each in components]
    if any(map(is_vertical, [*labels, parse_name(path).direction])):
        raise not_wanted(path, "vertical motion")
    return components


def warn_of_assumed_units(components: Sequence[Component]) -> None:
    if names := [each.record.name for each in components if each.unit_assumed]:
        warnings.warn(
            f"No unit is stated in {some(names)}, so g is assumed. A first line such as "
            '"time (s), acceleration (g)" states it.',
            stacklevel=3,
        )
