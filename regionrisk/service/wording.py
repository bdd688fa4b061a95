"""Word errors and stored records in the language that a request asks for.

Records hold English, with its keys and values beside it. Those from before there were keys are
recognised by their wording. The language of the process, which `str(note)` takes, is never used.
"""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path, PurePath
from typing import Any

from starlette.datastructures import QueryParams
from starlette.responses import JSONResponse
from starlette.types import Scope

from regionrisk.service.models import CheckedInventory, Json, Run, StoredInventory, nearest_language
from regionrisk.words import LANGUAGES, Note, Text, language
from regionrisk.words.note import with_texts
from regionrisk.words.version1 import revived

_RUN_SCENARIO = re.compile(r"^\.[0-9a-f]{12}\.toml")  # see RunQueue._scenario_file


def as_json(note: Note) -> Json:
    return {"key": note.key, "values": json.loads(note.values_json())}


def refusal(
    scope: Scope, status: int, note: Note, headers: Mapping[str, str] | None = None
) -> JSONResponse:
    """Return a `Problem`. It is in English if the language asked for is itself the trouble."""
    texts = {code: note.text(code) for code in LANGUAGES}
    asked = QueryParams(scope.get("query_string", b"")).get("lang", "en")
    body = {"detail": texts[nearest_language(asked)], **as_json(note), "texts": texts}
    return JSONResponse(body, status, headers)


def public(note: Note, data_folder: Path) -> Note:
    """Take the data folder's paths out of a note, and any half of a character."""
    root, slash = re.escape(str(data_folder)), re.escape(os.sep)
    own_folder = re.compile(rf"{root}{slash}\w+{slash}[\w-]+{slash}?")

    def cleaned(value: str | PurePath) -> Text:
        if own_folder.fullmatch(str(value)):
            return Note("service.the_files")
        text = _RUN_SCENARIO.sub("scenario", own_folder.sub("", str(value)))
        return text.encode(errors="replace").decode()

    return with_texts(note, cleaned)


def worded(english: str, lang: str, kept: Mapping[str, Any] | None = None) -> str:
    """Give a stored text in a language. `kept` has its key and values, if they were stored."""
    return english if lang == "en" else language(lang).written(_note(english, kept))


def worded_run(run: Run, lang: str) -> Run:
    found = run.model_copy()
    found.name = worded(found.name, lang)
    if found.error:
        kept = {"key": found.error_key, "values": found.error_values} if found.error_key else None
        found.error = worded(found.error, lang, kept)
    return found


def worded_inventory(inventory: StoredInventory, lang: str) -> CheckedInventory:
    def said(english: str) -> str:
        return worded(english, lang, inventory.texts.get(english))

    fields = inventory.model_dump(exclude={"texts"})
    for finding in fields["findings"]:
        english = finding["finding"]
        if isinstance(note := _note(english, inventory.texts.get(english)), Note):
            finding |= as_json(note)
        finding["finding"] = said(english)
        # Those that are no building's id name a row of another table.
        finding["ids"] = [said(id_) if id_ in inventory.texts else id_ for id_ in finding["ids"]]
    fields["files"] = {name: said(use) for name, use in inventory.files.items()}
    notice = inventory.scenario.get("notice")
    return CheckedInventory(**fields | {"notice": notice and said(notice)})


def _note(english: str, kept: Mapping[str, Any] | None) -> Text:
    return revived(english, kept["key"], json.dumps(kept["values"])) if kept else revived(english)
