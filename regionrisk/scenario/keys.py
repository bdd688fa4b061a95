"""Kinds of value that several sections of a scenario file share."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from regionrisk.curves.library import WEIGHT_ROUNDING
from regionrisk.errors import InputError
from regionrisk.measures import measure_name
from regionrisk.words import suggest


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise InputError("scenario_keys.not_a_file_name", given=repr(value))
    if any(ord(letter) < 32 for letter in value):
        raise InputError("scenario_keys.backslash", given=value)
    assert info.context is not None
    path: Path = info.context["folder"] / Path(value.replace("\\", "/")).expanduser()
    if not path.exists():
        raise InputError("scenario_keys.missing_file", path=path)
    return path


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def as_file_keys(value: Any) -> Any:
    return value if isinstance(value, dict) else {"file": value}


def columns_among(known: list[str]) -> AfterValidator:
    """Check the left sides of a `columns` table."""

    def check(columns: dict[str, str]) -> dict[str, str]:
        for ours in columns:
            if ours not in known:
                raise InputError(
                    "scenario_keys.unknown_column", key=ours, hint=suggest(ours, known)
                )
        return columns

    return AfterValidator(check)


def _name_as_weights(value: Any) -> Any:
    if isinstance(value, list) and value and all(isinstance(name, str) for name in value):
        return dict.fromkeys(value, 1 / len(set(value)))
    return {value: 1.0} if isinstance(value, str) else value


def _summing_to_one(weights: dict[str, float]) -> dict[str, float]:
    total = math.fsum(weights.values())
    if abs(total - 1) > WEIGHT_ROUNDING:
        raise InputError("scenario_keys.weights", total=total)
    return {name: weight / total for name, weight in weights.items() if weight > 0}


File = Annotated[Path, BeforeValidator(_existing_file)]
Measure = Annotated[str, AfterValidator(measure_name)]
Text = Annotated[str, Field(coerce_numbers_to_str=True)]
Positive = Annotated[float, Field(gt=0)]
Weights = Annotated[
    dict[str, Annotated[float, Field(ge=0)]],
    BeforeValidator(_name_as_weights),
    AfterValidator(_summing_to_one),
]
