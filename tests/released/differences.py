"""What has been removed or changed since a record. Each function yields one line for each finding.

Additions are no findings, unless they are required of the user.
"""

import math
import operator
import os
from itertools import takewhile

import shapely

# Another processor may differ in the last digits of the float32 kernels.
_RELATIVE = 1e-6
_ABSOLUTE = 1e-12
_DEGREES = 1e-9
_STAMPS = {"run": {"created_utc", "version", "format_version"}}
_WIDER = {
    **dict.fromkeys(["minimum", "exclusiveMinimum", "minLength", "minItems"], operator.le),
    **dict.fromkeys(["maximum", "exclusiveMaximum", "maxLength", "maxItems"], operator.ge),
}
_LIMITS = {*_WIDER, "enum", "const", "pattern"}
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def in_values(old, new, place=""):
    """Nested values, whose objects may gain keys and whose lists may not gain items."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from _in_members(old, new, place, in_values)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield f"{place}: {len(old)} items became {len(new)}"
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from in_values(*pair, f"{place}/{index}")
    elif not _same(old, new):
        yield f"{place}: {_changed(old, new)}"


def _in_members(old, new, place, compare):
    for name in old:
        if name in new:
            yield from compare(old[name], new[name], f"{place}/{name}")
        else:
            yield f"{place}/{name}: removed"


def _same(old, new):
    if type(old) is not type(new):
        return False
    if old == new or (isinstance(old, float) and math.isnan(old) and math.isnan(new)):
        return True
    if os.environ.get("REGIONRISK_EXACT") == "1":
        return False
    if isinstance(old, bytes):
        shapes = shapely.from_wkb([old, new], on_invalid="ignore")
        return bool(shapely.equals_exact(*shapes, _DEGREES))
    return isinstance(old, float) and math.isclose(old, new, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE)


def _changed(old, new):
    if isinstance(old, str) and isinstance(new, str):
        # Some texts are whole files, so show where they part.
        shared = sum(1 for _ in takewhile(bool, map(operator.eq, old, new)))
        start = max(shared - 60, 0)
        old, new = old[start:], new[start:]
    return f"{old!r:.200} became {new!r:.200}"


def _in_order(old, new, place):
    if [name for name in new if name in old] != [name for name in old if name in new]:
        yield f"{place}: the columns changed their order"


def in_rows(old, new, place=""):
    """What a command printed. Programs may read its columns by position."""
    if old and new and isinstance(old, list) and isinstance(new, list):
        yield from _in_order(old[0], new[0], place)
    yield from in_values(old, new, place)


def in_tables(old, new):
    for name, table in old.items():
        if name not in new:
            yield f"{name}: removed"
            continue
        yield from in_values(table["types"], new[name]["types"], name)
        yield from _in_order(table["types"], new[name]["types"], name)
        kept = [
            column
            for column in table["types"]
            if column in new[name]["types"] and column not in _STAMPS.get(name, ())
        ]
        rows = [{column: row[column] for column in kept} for row in table["rows"]]
        yield from in_values(rows, new[name]["rows"], name)


def in_commands(old, new):
    return _in_members(old, new, "", _in_command)


def _in_command(old, new, place):
    old, new = (each["flags"] | dict(enumerate(each["arguments"])) for each in (old, new))
    yield from _in_members(old, new, place, _in_parameter)
    yield from _newly_required(old, new, place)


def _newly_required(old, new, place):
    for name, parameter in new.items():
        if name not in old and parameter.get("required"):
            yield f"{place}/{name}: new and required"


def _in_parameter(old, new, place):
    if new["required"] and not old["required"]:
        yield f"{place}: now required"
    if place.endswith("/--lang"):
        if new["type"] != "str" and not {"en", "tr"} <= set(new["choices"] or ()):
            yield f"{place}: does not take both en and tr"
        return
    if lost := set(old["choices"] or ()) - set(new["choices"] or ()):
        yield f"{place}: lost the choices {sorted(lost)}"
    fixed = ["type", "repeatable", "min", "max"]
    fixed += ["default"] * (not old["required"]) + ["variable"] * bool(old["variable"])
    yield from in_values({key: old[key] for key in fixed}, new, place)


def in_python_names(old, new):
    return _in_members(old, new, "", _in_python_name)


def _in_python_name(old, new, place):
    if lost := set(old.get("bases", ())) - set(new.get("bases", ())):
        yield f"{place}: is no longer a {sorted(lost)}"
    if "parameters" in old and "parameters" not in new:
        yield f"{place}: can no longer be called"
    before, after = (_by_name(each.get("parameters", [])) for each in (old, new))
    yield from _in_members(before, after, place, _in_python_parameter)
    yield from _newly_required(before, after, place)


def _by_name(parameters):
    return {
        each["name"]: each | {"position": index if each["kind"] in _POSITIONAL else None}
        for index, each in enumerate(parameters)
    }


def _in_python_parameter(old, new, place):
    if new["required"] and not old["required"]:
        yield f"{place}: now required"
    fixed = ["position"] * (old["position"] is not None) + ["default"] * (not old["required"])
    fixed += ["kind"] * (new["kind"] != "POSITIONAL_OR_KEYWORD")
    yield from in_values({key: old[key] for key in fixed}, new, place)


def in_scenario_keys(old, new):
    return _in_schema(_inlined(old, old), _inlined(new, new), "")


def in_routes(old, new):
    return _in_schema(_inlined(old["paths"], old), _inlined(new["paths"], new), "")


def _inlined(value, document, within=()):
    """With each $ref replaced by its target, as the names of classes are not public."""
    if isinstance(value, list):
        return [_inlined(each, document, within) for each in value]
    if not isinstance(value, dict):
        return value
    own = {
        key: _inlined(each, document, within)
        for key, each in value.items()
        if key not in ("$ref", "$defs")
    }
    if (reference := value.get("$ref")) is None or reference in within:
        return own
    target = document
    for step in reference.split("/")[1:]:
        target = target[step]
    return _inlined(target, document, (*within, reference)) | own


def _in_schema(old, new, place):
    """JSON Schema, and the OpenAPI around it. Input may ask for less, and answers may hold more."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        yield from in_values(old, new, place)
    elif "anyOf" in old or "anyOf" in new:
        for form in _forms(old):
            yield from min((list(_in_schema(form, each, place)) for each in _forms(new)), key=len)
    else:
        yield from _in_requirements(old, new, place)
        for key, before in old.items():
            if key in new:
                yield from _in_keyword(key, before, new[key], f"{place}/{key}")
            elif key != "required" and (key not in _LIMITS or "/responses/" in place):
                yield f"{place}/{key}: removed"


def _forms(schema):
    shared = {key: value for key, value in schema.items() if key != "anyOf"}
    return [shared | form for form in schema.get("anyOf", [{}])]


def _in_requirements(old, new, place):
    before, after = (_required(each) for each in (old, new))
    if "/responses/" in place:
        yield from (f"{place}/{name}: may now be missing" for name in sorted(before - after))
        return
    yield from (f"{place}/{name}: now required" for name in sorted(after - before))
    yield from (f"{place}/{key}: a new limit" for key in sorted(_LIMITS & (new.keys() - old)))
    if new.get("additionalProperties") is False and "additionalProperties" not in old:
        yield f"{place}: now refuses other keys"


def _required(schema):
    """The names of what must be given: properties, an operation's parameters, or its body."""
    names = set(schema["required"]) if isinstance(schema.get("required"), list) else set()
    names |= {each["name"] for each in schema.get("parameters", ()) if each.get("required")}
    return names | ({"body"} if schema.get("requestBody", {}).get("required") else set())


def _in_keyword(key, old, new, place):
    if key == "properties":
        yield from _in_members(old, new, place, _in_schema)
    elif key == "parameters":
        old, new = ({each["name"]: each for each in side} for side in (old, new))
        yield from _in_members(old, new, place, _in_schema)
    elif key == "enum":
        yield from (f"{place}: lost {each!r}" for each in old if each not in new)
    elif key in _WIDER:
        if not _WIDER[key](new, old):
            yield f"{place}: {_changed(old, new)}"
    elif key == "default":
        yield from in_values(old, new, place)
    elif key != "required":
        yield from _in_schema(old, new, place)
