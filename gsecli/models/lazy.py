"""A model's public names load on first use, so that a command which needs one module does not wait for all."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


def public_names(package: str, *modules: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package whose `__all__` is defined in these modules, the quickest first."""

    def names() -> list[str]:
        return list(sys.modules[package].__all__)

    def find(name: str) -> Any:
        for module in modules if name in names() else ():
            if hasattr(loaded := import_module(f"{package}.{module}"), name):
                return getattr(loaded, name)
        raise AttributeError(f"{package} has no {name}. It offers {', '.join(names())}.")

    return find, names
