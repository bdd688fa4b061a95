"""One analysis to run, and what came of it."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from regionrisk.structures.opensees import opensees_version
from regionrisk.words import Text
from regionrisk.words.version1 import recognised

_STRUCTURES = Path(__file__).parents[1]
_MODEL_PACKAGES = ("capacity", "frames", "hinges")


class Status(StrEnum):
    CONVERGED = "converged"
    COLLAPSED = "collapsed"  # it passed a stated physical limit
    NOT_CONVERGED = "not_converged"  # the solver gave up short of that limit
    TIMED_OUT = "timed_out"
    CRASHED = "crashed"

    @property
    def resolved(self) -> bool:
        """Whether the analysis tells what the structure did."""
        return self in (Status.CONVERGED, Status.COLLAPSED)


@dataclass(frozen=True, eq=False)
class Analysis:
    """`function(**arguments)` runs in a child process.

    It must be importable by name, and return a dict that JSON can hold (NumPy values will do)
    with a "status" of converged, collapsed or not_converged. The result is reused for as long
    as the function's name, the arguments and the models' code stay the same. `labels` only
    describe it: archetype, variant, sample, record, level.
    """

    function: Callable[..., Mapping[str, Any]]
    arguments: Mapping[str, Any]
    labels: Mapping[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return self.function.__name__

    def key(self) -> str:
        digest = hashlib.sha256()
        _feed(digest, (self.kind, _code_digest(self.function.__module__), self.arguments))
        return digest.hexdigest()


@dataclass(frozen=True)
class Done:
    status: Status
    result: dict[str, Any]  # empty if it timed out or crashed
    seconds: float
    message: str = ""  # in English, as the store keeps it

    @property
    def reason(self) -> Text:
        """The message, to be quoted in any language."""
        return recognised(self.message)


@cache
def _code_digest(module: str) -> str:
    """Identify the solver and the models, so that a corrected one never meets a stale result.

    The models are those that all analyses share, and the package here that holds `module`.
    """
    digest = hashlib.sha256(opensees_version().encode())
    own = module.split(".")[2:3] if module.startswith("regionrisk.structures.") else []
    for package in dict.fromkeys((*_MODEL_PACKAGES, *own)):
        for source in sorted((_STRUCTURES / package).glob("*.py"), key=lambda path: path.name):
            digest.update(source.read_text("utf-8").encode())
    return digest.hexdigest()


def _feed(digest: Any, value: Any) -> None:
    """Hash a value by its content, alike in every process."""
    if hasattr(value, "model_dump"):
        value = value.model_dump()
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        digest.update(f"array{value.shape}".encode() + value.astype("<f8").tobytes())
    elif isinstance(value, Mapping):
        _feed(digest, ["mapping", *sorted(value.items(), key=lambda item: str(item[0]))])
    elif isinstance(value, list | tuple):
        digest.update(f"[{len(value)}".encode())
        for item in value:
            _feed(digest, item)
    elif value is None or isinstance(value, str | bool):
        digest.update(ascii(str(value) if isinstance(value, str) else value).encode())
    else:
        digest.update(f"{float(value)!r},".encode())
