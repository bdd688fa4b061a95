"""Offer a package's names without importing them, so that a task pays only for what it uses."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_names(
    package: str, file: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return `__getattr__`, `__dir__` and `__all__` for the imports in the package's stub.

    Type checkers and editors read the same `.pyi` file, so each name is listed once.
    """
    stub = ast.parse(Path(file).with_suffix(".pyi").read_text("utf-8"))
    imports = (node for node in stub.body if isinstance(node, ast.ImportFrom))
    home_of = {alias.name: node.module for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if home_of[name] == package:
            return import_module(f"{package}.{name}")
        return getattr(import_module(str(home_of[name])), name)

    public = sorted(name for name, home in home_of.items() if home != package)
    return load, lambda: sorted(home_of), public
