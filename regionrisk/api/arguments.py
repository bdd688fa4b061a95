"""The types and checks of arguments that the tasks share."""

import math
import os
from collections.abc import Collection, Iterable
from typing import TypeAlias

from regionrisk.errors import InputError
from regionrisk.words import suggest

FilePath: TypeAlias = str | os.PathLike[str]
Numbers: TypeAlias = float | Iterable[float]


def within(option: str, value: float, lowest: float, highest: float) -> float:
    if not lowest <= value <= highest:
        raise InputError(
            "assess.out_of_bounds", option=option, value=value, lowest=lowest, highest=highest
        )
    return value


def one_of(option: str, given: str, choices: Collection[str]) -> str:
    """Return the choice that was given, in any letter case."""
    for choice in choices:
        if choice.lower() == given.lower():
            return choice
    raise InputError(
        "study.unknown_choice", option=option, name=given, hint=suggest(given, choices)
    )


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    for keyword in given:
        if keyword not in known:
            raise InputError("assess.unknown_keyword", name=keyword, hint=suggest(keyword, known))


def positive(option: str, given: Numbers) -> list[float]:
    """Return one number or several as a list, in their order."""
    try:
        numbers = list(map(float, given if isinstance(given, Iterable) else [given]))
    except (TypeError, ValueError):
        numbers = []
    if isinstance(given, str) or not numbers or not all(0 < n < math.inf for n in numbers):
        raise InputError("site_hazard.not_positive", option=option, given=repr(given))
    return numbers
