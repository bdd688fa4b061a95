"""Record how a file was read."""

from regionrisk.formats.table import Table
from regionrisk.inventory.ledger import Ledger


def describe_file(ledger: Ledger, table: Table, transformation: str | None = None) -> None:
    name = table.path.name
    said = [(name, each) for each in (f"{len(table):,} rows", *table.understood)]
    ledger.understood += [each for each in said if each not in ledger.understood]
    for doubt in table.doubts:
        ledger.warn(f"{name}: {doubt}")
    if transformation and "no datum shift" in transformation:
        ledger.warn(f"{name} was {transformation}.")
    elif transformation:
        ledger.note("inventory", f"{name} was {transformation}.")
