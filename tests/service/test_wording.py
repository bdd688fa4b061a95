"""Stored records in either language, and what a message may show of the service's folder."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

from regionrisk.service import runs
from regionrisk.service.models import Run
from regionrisk.service.store import Store
from regionrisk.service.wording import public, worded_inventory, worded_run
from regionrisk.words import Note, language, some

MADE = {"created": "2026-01-01T00:00:00Z", "name": "Kadıköy"}
OURS = "The scenario"  # wording that files without keys hold


def test_records_without_keys_open_unchanged_and_are_recognised(tmp_path):
    finding = {"section": "assumed", "subject": "", "finding": OURS, "number": 1.0, "ids": [OURS]}
    inventory = MADE | {"id": "i", "buildings": 1.0, "scenario": {"notice": OURS}, "places": []}
    inventory |= {"files": {"a.csv": OURS, "b.csv": "never ours"}, "findings": [finding]}
    run = MADE | {"id": "r", "inventory": "i", "status": "failed", "error": OURS}
    Store(tmp_path).close()
    with closing(sqlite3.connect(tmp_path / "service.sqlite")) as records, records:
        records.execute("INSERT INTO inventories VALUES ('i', ?)", [json.dumps(inventory)])
        records.execute("INSERT INTO runs VALUES ('r', ?)", [json.dumps(run)])

    with closing(Store(tmp_path)) as store:
        english, turkish = (worded_inventory(store.inventories["i"], code) for code in ("en", "tr"))
        errors = [worded_run(store.runs["r"], code).error for code in ("tr", "en")]
        assert store.execute("SELECT id, json FROM runs") == [("r", json.dumps(run))]
    said = Note("shipped.the_scenario").text("tr")
    assert errors == [said, OURS]
    assert english.files == inventory["files"]
    assert finding.items() <= english.findings[0].model_dump().items()
    assert turkish.files == {"a.csv": said, "b.csv": "never ours"}
    assert (turkish.notice, turkish.scenario) == (said, inventory["scenario"])
    assert (turkish.findings[0].finding, turkish.findings[0].ids) == (said, [OURS])


def test_a_key_of_a_later_version_leaves_its_english():
    later = {"error": "Said later.", "error_key": "later.key", "error_values": {}}
    run = Run(id="r", inventory="i", status="failed", **MADE, **later)
    assert worded_run(run, "tr").error == "Said later."


def test_no_value_shows_the_data_folder(tmp_path):
    own = tmp_path / "inventories" / "0123456789ab"
    named = some([own / "a" / "b.csv", own / ".0123456789ab.toml", f"in {own / 'c.csv'} \ud800"])
    note = public(Note("place.file", path=own, cause=named), tmp_path)
    assert note.text("en").replace("\\", "/") == "The files: a/b.csv, scenario, in c.csv ?"
    assert tmp_path.name not in note.values_json()


def test_progress_follows_notes_that_exist():
    run = Run(id="r", name="", inventory="", status="running", created=datetime.now(UTC))
    notes = [*map(Note, runs._STAGES), Note(runs._FIELDS_DONE, done=1, total=2)]
    assert [note.key for note in notes if not language("en").template(note.key)] == []
    assert notes[-1].text("en").strip() == "1 of 2 fields"
    for note in (Note("run.adding_fields", fields=2), notes[-1]):
        runs._advance(run, note)
    assert (run.stage, run.progress) == ("fields", 0.675)
