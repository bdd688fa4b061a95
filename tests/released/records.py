"""The recorded releases: each folder here that `scripts/record-release` wrote."""

import hashlib
import json
import re
import shutil
import tarfile
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from unittest import mock

import pytest
from released.usage import tables

from regionrisk.formats import curve_library
from regionrisk.scenario import reading

RELEASES = sorted(file.parent.name for file in Path(__file__).parent.glob("*/files.tar.xz"))
_MOST_SHOWN = 25
_REWORDED = {
    r'counts.csv, column "vs30", by mahalle\); düşük': (
        'counts.csv, "vs30" sütunu, mahalle bazında); düşük'
    ),
    "^Expected residents needing shelter:": "Expected residents needing long-term housing:",
    "^Barınma ihtiyacı beklenen": "Uzun süreli barınma ihtiyacı beklenen",
}
_ADDED = {
    "turkiye",
    "emergency_shelter",
    "emergency_shelter_households",
    "rates of shelter in the first days",
}


def recorded(release, part):
    return json.loads((Path(__file__).parent / release / f"{part}.json").read_text("utf-8"))


def corrected(record):
    """Mend what a release got wrong, in any nested lists and dicts."""
    if isinstance(record, dict):
        return {key: corrected(value) for key, value in record.items()}
    if isinstance(record, list):
        return list(map(corrected, record))
    if isinstance(record, str):
        for wrong, right in _REWORDED.items():
            record = re.sub(wrong, right, record)
    return record


def without_added(rows):
    """Leave out the rows that name something newer than the release."""
    if not isinstance(rows, list):
        return rows
    return [row for row in rows if not _ADDED & {row.get("name"), row.get("figure")}]


def each_recorded(part):
    """Parameters (release, key), for every key of that part of every release."""
    return [(release, key) for release in RELEASES for key in recorded(release, part)]


def unpack(release, folder):
    with tarfile.open(Path(__file__).parent / release / "files.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return folder


@contextmanager
def with_its_defaults(folder):
    """Work with the curves that a release shipped, and with the ranges that it gave by default.

    Both were wrong, and have changed. With them back, every figure must still be the same.
    """
    shipped = folder / "fresh" / "libraries"
    if not shipped.exists():
        shutil.copytree(curve_library._SHIPPED, shipped)
        for row in tables(folder / "results/upgraded/results.duckdb")["libraries"]["rows"]:
            (shipped / f"{row['library']}.toml").write_text(row["text"], "utf-8")
    model = reading._model

    def as_then(scenario, *rest):
        shaking = scenario.shaking.model_copy(update={"ranges": "shaking"})
        return model(scenario.model_copy(update={"shaking": shaking}), *rest)

    with (
        mock.patch.object(curve_library, "_SHIPPED", shipped),
        mock.patch.object(reading, "_model", as_then),
    ):
        yield


def digests(folder):
    return {
        file.relative_to(folder).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in folder.rglob("*")
        if file.is_file()
    }


def assert_none(findings):
    __tracebackhide__ = True
    if shown := list(islice(findings, _MOST_SHOWN)):
        pytest.fail("\n".join(["This differs from the release:", *shown]))
