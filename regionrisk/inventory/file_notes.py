"""Record how a file was read."""

from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger
from regionrisk.words import Note


def describe_file(ledger: Ledger, table: Table, transformation: Note | None = None) -> None:
    """Enter how a table was understood, its doubts, and how its coordinates reached WGS 84."""
    name = table.path.name
    said = [(name, how) for how in (Note("read_as.rows", count=len(table)), *table.understood)]
    ledger.understood += [entry for entry in said if entry not in ledger.understood]
    for doubt in table.doubts:
        ledger.warn(Note("file_notes.doubt", file=name, doubt=doubt))
    if transformation is None:
        return
    note = Note("file_notes.transformed", file=name, how=transformation)
    if transformation.key == "file_notes.no_datum_shift":
        ledger.warn(note)
    else:
        ledger.note("inventory", note)
