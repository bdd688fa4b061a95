"""Each comparison fails on a doctored record, and passes on an addition."""

import math
from copy import deepcopy
from functools import reduce
from operator import getitem

import pytest
from released import differences
from released.records import assert_none, recorded
from released.usage import parsed

GONE = object()
RUN = ("regionrisk run", "flags")
QUERY_FLAGS = ("regionrisk query", "flags")
LANG = ("regionrisk report", "flags", "--lang")
SHAKING = ("$defs", "ShakingSection", "properties")
RUNS = ("paths", "/api/v1/runs")
SCHEMAS = ("components", "schemas")
QUERY = ("Results.query", "parameters")
TABLES = {
    "run": {"types": {"version": "VARCHAR"}, "rows": [{"version": "0.1.0"}]},
    "areas": {
        "types": {"code": "VARCHAR", "loss": "DOUBLE"},
        "rows": [{"code": "1", "loss": 2.0}, {"code": "2", "loss": math.nan}],
    },
}

BREAKS = [
    ("commands", ("regionrisk plan survey",), GONE),
    ("commands", (*RUN, "--seed"), GONE),
    ("commands", (*RUN, "--seed", "required"), True),
    ("commands", (*RUN, "--seed", "type"), "float"),
    ("commands", (*RUN, "--seed", "default"), 1),
    ("commands", (*RUN, "--new"), {"required": True}),
    ("commands", ("regionrisk run", "arguments"), []),
    ("commands", (*QUERY_FLAGS, "--format", "choices"), ["csv"]),
    ("commands", LANG, {"required": False, "type": "choice", "choices": ["en"]}),
    ("scenario_keys", (*SHAKING, "seed"), GONE),
    ("scenario_keys", (*SHAKING, "fields", "default"), 500),
    ("scenario_keys", (*SHAKING, "fields", "maximum"), 10),
    ("scenario_keys", (*SHAKING, "spatial_correlation", "enum"), ["none"]),
    ("scenario_keys", ("properties", "name", "anyOf"), [{"type": "null"}]),
    ("scenario_keys", ("properties", "name", "maxLength"), 5),
    ("scenario_keys", ("required",), ["inventory", "name"]),
    ("routes", (*RUNS, "post"), GONE),
    ("routes", (*RUNS, "get", "parameters"), [{"name": "new", "required": True}]),
    ("routes", (*SCHEMAS, "Run", "properties", "status"), GONE),
    ("routes", (*SCHEMAS, "Run", "required"), []),
    ("python_names", ("regionrisk.run",), GONE),
    ("python_names", ("regionrisk.InputError", "bases"), []),
    ("python_names", (*QUERY, 1, "name"), "text"),
    ("python_names", (*QUERY, 2, "kind"), "KEYWORD_ONLY"),
    ("python_names", (*QUERY, 2, "required"), True),
    ("tables", ("areas",), GONE),
    ("tables", ("areas", "types", "loss"), GONE),
    ("tables", ("areas", "types", "loss"), "FLOAT"),
    ("tables", ("areas", "types"), {"loss": "DOUBLE", "code": "VARCHAR"}),
    ("tables", ("areas", "rows"), TABLES["areas"]["rows"][::-1]),
    ("tables", ("areas", "rows", 1), GONE),
    ("tables", ("areas", "rows", 0, "loss"), 2.00001),
    ("tables", ("areas", "rows", 1, "loss"), None),
]
ADDITIONS = [
    ("commands", (*RUN, "--new"), {"required": False}),
    ("commands", LANG, {"required": False, "type": "str", "choices": None, "default": None}),
    ("scenario_keys", (*SHAKING, "new"), {"type": "string"}),
    ("scenario_keys", ("properties", "name", "anyOf"), [{"type": "null"}, {"type": "string"}]),
    ("routes", (*RUNS, "get", "parameters"), [{"name": "lang", "required": False}]),
    ("routes", (*SCHEMAS, "Run", "properties", "new"), {"type": "string"}),
    ("python_names", ("Results.frame",), {}),
    ("tables", ("areas", "types", "new"), "DOUBLE"),
    ("tables", ("run", "rows", 0, "version"), "0.2.0"),
]


def findings(part, path, value):
    old = TABLES if part == "tables" else recorded("0d76999", part)
    new = deepcopy(old)
    holder = reduce(getitem, path[:-1], new)
    if value is GONE:
        del holder[path[-1]]
    else:
        holder[path[-1]] = value
    return list(getattr(differences, f"in_{part}")(old, new))


@pytest.mark.parametrize(("part", "path", "value"), BREAKS)
def test_a_removal_or_a_change_is_found(part, path, value):
    assert findings(part, path, value)


@pytest.mark.parametrize(("part", "path", "value"), ADDITIONS)
def test_an_addition_passes(part, path, value):
    assert findings(part, path, value) == []


def test_the_last_digit_counts_only_when_asked(monkeypatch):
    change = ("tables", ("areas", "rows", 0, "loss"), math.nextafter(2, 3))
    monkeypatch.delenv("REGIONRISK_EXACT", raising=False)
    assert not findings(*change)
    monkeypatch.setenv("REGIONRISK_EXACT", "1")
    assert findings(*change)


@pytest.mark.parametrize("text", ["id,cost\nb1,6\n", "cost,id\n5,b1\n", "id\nb1\n", "id,cost\n"])
def test_other_printed_rows_fail(text):
    old, new = (parsed("--format csv", each) for each in ("id,cost\nb1,5\n", text))
    with pytest.raises(pytest.fail.Exception, match="differs from the release"):
        assert_none(differences.in_rows(old, new))
