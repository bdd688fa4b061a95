"""The one place that imports OpenSeesPy."""

import ctypes
import sys
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path
from typing import Any

from regionrisk.errors import InputError
from regionrisk.words import Note

_BUNDLED = ("libquadmath.so.0", "libblas.so.3")


def opensees_version() -> str:
    """Return the installed version without loading it, or say what to install."""
    try:
        return metadata.version("openseespy")
    except metadata.PackageNotFoundError as error:
        raise InputError("opensees.missing") from error


@cache
def load_opensees() -> Any:
    """Return the module. It holds one model per process, and a bad model can end the process."""
    linux = util.find_spec("openseespylinux") if sys.platform == "linux" else None
    if linux and linux.origin:
        # The wheel carries these libraries, but looks for them on the system.
        for name in _BUNDLED:
            if (library := Path(linux.origin).parent / "lib" / name).exists():
                ctypes.CDLL(str(library))
    try:
        return import_module("openseespy.opensees")
    except (ImportError, RuntimeError) as error:
        raise InputError("opensees.broken", error=error, remedy=Note("opensees.missing")) from error
