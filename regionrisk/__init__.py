"""Regional earthquake damage and loss, from building footprints to a map and SQL."""

from importlib import import_module
from typing import Any

from regionrisk.errors import InputError
from regionrisk.version import __version__

__all__ = ["InputError", "__version__", "open_results", "run"]

_HOME_OF = {"run": "regionrisk.pipeline", "open_results": "regionrisk.results.store"}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command pays only for the libraries it needs.
    if name in _HOME_OF:
        return getattr(import_module(_HOME_OF[name]), name)
    if name in ("curves", "hazard"):
        return import_module(f"regionrisk.{name}")
    raise AttributeError(f"module 'regionrisk' has no attribute {name!r}")
