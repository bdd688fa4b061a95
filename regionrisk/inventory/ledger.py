"""The account of what was assumed, repaired and set aside."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

from regionrisk.words import WARNING, Note, Text

log = logging.getLogger(__name__)


@dataclass
class Ledger:
    notes: list[tuple[str, Note]] = field(default_factory=list)  # topic, note
    excluded: list[tuple[str, float | None, Note]] = field(default_factory=list)  # id, count, why
    repairs: list[tuple[str, str, Note]] = field(default_factory=list)  # id, attribute, what
    sources: dict[Text, Text] = field(default_factory=dict)  # name: citation
    texts: dict[Note, str] = field(default_factory=dict)  # see `stored`
    currency: tuple[str, Text] | None = None  # of the values given, and the place that shows it
    unfit_to_run: Note | None = None  # why, where the inventory can still be checked
    # The rest is for `inventory check`, and is not kept in the results.
    understood: list[tuple[str, Note]] = field(default_factory=list)  # file, how it was read
    candidates: list[tuple[str, str, str]] = field(default_factory=list)  # file, ours, heading
    other_rows: list[tuple[Text, Note]] = field(default_factory=list)  # of other tables: place, why
    needs_stock: list[Path] = field(default_factory=list)  # files that were built with counts

    def note(self, topic: str, note: Note) -> None:
        if (topic, note) not in self.notes:
            self.notes.append((topic, note))

    def warn(self, note: Note) -> None:
        if (WARNING, note) not in self.notes:
            log.warning(Note("command.warning", note=note))
        self.note(WARNING, note)

    def warn_first(self, note: Note) -> None:
        self.warn(note)
        self.notes.remove((WARNING, note))
        self.notes.insert(0, (WARNING, note))

    def stored(self, text: Text | None) -> str | None:
        """Return the English that a table of the results is to hold, and remember its note.

        The table `texts` then leads from that English back to the key and values.
        """
        if not isinstance(text, Note):
            return text
        if text not in self.texts:
            self.texts[text] = text.text("en")
        return self.texts[text]
