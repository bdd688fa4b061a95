"""Check a parsed TOML document against its schema, with errors that a user can act on."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from regionrisk.errors import InputError, errors_in
from regionrisk.formats.text import read_toml
from regionrisk.words import Note, Text, joined, language, listed, suggest
from regionrisk.words.version1 import recognised

Lon = Annotated[float, Field(ge=-180, le=180)]
Lat = Annotated[float, Field(ge=-90, le=90)]
Depth = Annotated[float, Field(ge=0, le=700)]
Dip = Annotated[float, Field(gt=0, le=90)]
Rake = Annotated[float, Field(ge=-180, le=180)]


class Section(BaseModel):
    """A table of a TOML file. Unknown keys and non-finite numbers are errors."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = {field.alias or name: field for name, field in cls.model_fields.items()}
        for key, value in data.items():
            if key not in known:
                raise InputError("keys.unknown", key=key, hint=suggest(key, known))
            # Python counts true as 1, so a switch would pass for a number.
            if isinstance(value, bool) and bool not in _types_in(known[key].annotation):
                raise InputError("keys.not_a_switch", key=key)
        return data


def key_among(known: Sequence[str]) -> AfterValidator:
    """Check the keys of a table whose keys are data."""

    def check(key: str) -> str:
        if key not in known:
            raise InputError("keys.unknown", key=key, hint=suggest(key, known))
        return key

    return AfterValidator(check)


SectionT = TypeVar("SectionT", bound=Section)


def validate(schema: type[SectionT], document: dict[str, Any], path: Path) -> SectionT:
    """Return the checked document. Validators find the file's folder in their context."""
    try:
        return schema.model_validate(document, context={"folder": path.parent})
    except ValidationError as error:
        problems = dict.fromkeys(describe_problem(problem) for problem in error.errors())
        raise InputError(
            joined([Note("place.file", path=path, cause=cause) for cause in problems], "\n")
        ) from None


def require_version(document: dict[str, Any], newest: int, kind: Note) -> None:
    """Call it before `validate`, which would only report a newer file's keys."""
    version = document.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError("keys.no_version", kind=kind, newest=newest)
    if version > newest:
        raise InputError("keys.newer_version", version=version, kind=kind, newest=newest)


def read_versioned(path: Path, newest: int, kind: Note) -> dict[str, Any]:
    """Parse a TOML file that states its `format_version`, and refuse one that is too new."""
    document = read_toml(path)
    with errors_in(path):
        require_version(document, newest, kind)
    return document


def _types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _types_in(part)


def describe_problem(problem: Any) -> Note:
    """Word one of pydantic's errors from its type, as its own messages are in English only."""
    place: Text = ""
    for part in problem["loc"]:
        if isinstance(part, int):
            place = Note("keys.entry", place=place, number=part + 1)
        else:
            place = Note("keys.within", place=place, key=part) if place else part
    if problem["type"] == "missing":
        return Note("keys.missing", place=place)
    given = repr(problem["input"])
    if problem["type"] == "value_error":
        error = problem["ctx"]["error"]
        # The structural models' source is hashed into batch keys, so their checks stay sentences.
        cause = error.note if isinstance(error, InputError) else recognised(str(error))
    elif problem["type"] == "model_type":
        cause = Note("keys.not_a_table", given=given)
    else:
        wanted = _wanted(problem["type"], problem.get("ctx", {}))
        cause = Note("keys.unusable", given=given, wanted=wanted)
    return Note("keys.at", place=place, cause=cause) if place else joined([cause], " ")


def _wanted(check: str, bounds: dict[str, Any]) -> Note:
    if check in ("literal_error", "enum"):
        choices = re.findall(r"'[^']*'|[\d.]+", bounds["expected"])
        return Note("wanted.one_of", choices=listed(choices, either=True))
    # A check such as int_parsing or list_type starts with the type that is wanted.
    for name in (check, check.partition("_")[0]):
        if language("en").template(f"wanted.{name}"):
            shown = {k: f"{v:.15g}" if isinstance(v, float) else v for k, v in bounds.items()}
            return Note(f"wanted.{name}", **shown)
    return Note("wanted.other", check=check)
