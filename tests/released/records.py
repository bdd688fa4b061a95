"""The recorded releases: each folder here that `scripts/record-release` wrote."""

import hashlib
import json
import tarfile
from itertools import islice
from pathlib import Path

import pytest

RELEASES = sorted(file.parent.name for file in Path(__file__).parent.glob("*/files.tar.xz"))
_MOST_SHOWN = 25


def recorded(release, part):
    return json.loads((Path(__file__).parent / release / f"{part}.json").read_text("utf-8"))


def corrected(record):
    """Mend what a release got wrong: it left this English in a Turkish sentence."""
    wrong = json.dumps('counts.csv, column "vs30", by mahalle); düşük')
    right = json.dumps('counts.csv, "vs30" sütunu, mahalle bazında); düşük')
    return json.loads(json.dumps(record).replace(wrong[1:-1], right[1:-1]))


def each_recorded(part):
    """Parameters (release, key), for every key of that part of every release."""
    return [(release, key) for release in RELEASES for key in recorded(release, part)]


def unpack(release, folder):
    with tarfile.open(Path(__file__).parent / release / "files.tar.xz") as packed:
        packed.extractall(folder, filter="data")
    return folder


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
