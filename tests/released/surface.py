"""Read the public surface of whichever regionrisk is importable, as plain JSON values.

The recorder runs this on a release and the tests on the checkout, so it names no internal module.
"""

import enum
import inspect
import json
import types
import typing
from importlib import import_module
from pathlib import Path, PurePath

import typer

import regionrisk

# Wording may change freely.
_PROSE = {"description", "summary", "title", "examples", "example"}
# Their keys are names, so a property called "description" is no prose.
_MAPS_OF_NAMES = {"properties", "$defs", "schemas"}


def commands():
    """Each command's arguments, in order, and its flags, by spelling."""
    from regionrisk.cli.app import app

    return dict(_commands(typer.main.get_command(app), "regionrisk"))


def _commands(command, name):
    options = [each for each in command.params if each.param_type_name == "option"]
    yield (
        name,
        {
            "arguments": [_parameter(each) for each in command.params if each not in options],
            "flags": {
                spelling: _parameter(each)
                for each in options
                for spelling in each.opts + each.secondary_opts
            },
        },
    )
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def _parameter(parameter):
    kind, choices = _kind(parameter.type_descriptor.annotation)
    return {
        "required": parameter.required,
        "type": kind,
        "choices": choices,
        "default": _plain(parameter.default),
        "repeatable": parameter.multiple or parameter.nargs == -1,
        "min": parameter.min,
        "max": parameter.max,
        "variable": parameter.envvar,
    }


def _kind(annotation):
    if typing.get_origin(annotation) in (list, typing.Union, types.UnionType):
        return _kind(typing.get_args(annotation)[0])
    if typing.get_origin(annotation) is typing.Literal:
        return "choice", list(typing.get_args(annotation))
    if isinstance(annotation, enum.EnumMeta):
        return "choice", [member.value for member in annotation]
    return annotation.__name__, None


def _plain(value):
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, PurePath):
        return value.as_posix()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    return value if value is None or isinstance(value, str | int | float) else repr(value)


def scenario_keys():
    from regionrisk.scenario.schema import Scenario

    return _without_prose(json.loads(json.dumps(Scenario.model_json_schema())))


def routes(client):
    described = client.get("/openapi.json").raise_for_status().json()
    return _without_prose({key: described[key] for key in ("paths", "components")})


def _without_prose(value, *, names=False):
    if isinstance(value, list):
        return [_without_prose(each) for each in value]
    if not isinstance(value, dict):
        return value
    return {
        key: each
        if key == "default" and not names
        else _without_prose(each, names=not names and key in _MAPS_OF_NAMES)
        for key, each in value.items()
        if names or key not in _PROSE
    }


def python_names(results):
    """Every name in a package's `__all__`, and the members of its classes and of `results`."""
    found = _described("Results", type(results))
    del found["Results"]  # users never construct it
    found |= {f"Results.{name}": {} for name in vars(results) if name[0] != "_"}
    root = Path(regionrisk.__file__).parent
    for file in sorted(root.rglob("__init__.py")):
        if "__all__" in file.read_text(encoding="utf-8"):
            package = import_module(".".join(file.parent.relative_to(root.parent).parts))
            for name in getattr(package, "__all__", ()):
                found |= _described(f"{package.__name__}.{name}", getattr(package, name))
    return found


def _described(name, thing):
    found = {name: {}}
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        bases = [base.__name__ for base in thing.__mro__ if base.__module__ == "builtins"]
        return {name: {"bases": bases}}
    if inspect.isclass(thing):
        for member in sorted({*dir(thing), *getattr(thing, "__annotations__", ())}):
            if member[0] != "_" or member in ("__enter__", "__exit__"):
                value = getattr(thing, member, None)
                found |= _described(f"{name}.{member}", value if inspect.isfunction(value) else 0)
    if callable(thing):
        found[name]["parameters"] = [
            {
                "name": each.name,
                "kind": each.kind.name,
                "required": each.default is each.empty and "VAR" not in each.kind.name,
                "default": None if each.default is each.empty else _plain(each.default),
            }
            for each in inspect.signature(thing).parameters.values()
        ]
    return found
