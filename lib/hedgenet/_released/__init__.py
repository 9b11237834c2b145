"""What earlier releases had, and the library no longer uses: old names, and some code.

An import hook serves the table in `names.py`, so that no other file has to mention an old name.
"""

import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from hedgenet._released.names import ARGUMENTS, IMPORTED, IMPORTERS, MODULES, NAMES


def install() -> None:
    """Put the hook in place. It must come before any module with an old name is imported."""
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "hedgenet":
            return None
        if _successor(inner):
            return ModuleSpec(name, _OldModule())
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ModuleWithOldNames(name, spec.origin)
        return spec


class _OldModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"hedgenet.{_successor(_inner(module))}")


class _ModuleWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


def _inner(module: ModuleType) -> str:
    return module.__name__.partition(".")[2]


def _successor(inner: str) -> str | None:
    """Today's name of an old module, or of a module in an old package."""
    package, _, last = inner.rpartition(".")
    moved = f"{MODULES[package]}.{last}" if package in MODULES else None
    return MODULES.get(inner) or (moved if moved and find_spec(f"hedgenet.{moved}") else None)


def _submodule(package: str, name: str) -> ModuleType:
    """`import hedgenet` once loaded most modules, so a program may reach one as an attribute without importing it."""
    if name.startswith("_") or not hasattr(sys.modules[package], "__path__") or not find_spec(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def _add_old_names(module: ModuleType) -> None:
    moves = NAMES.get(_inner(module), {})

    def old_name(name: str) -> Any:
        if name == "__all__" and moves:  # for a star import
            return [name for name in [*vars(module), *moves] if not name.startswith("_")]
        place = moves.get(name) or (IMPORTED.get(name) if _inner(module) in IMPORTERS else None)
        return resolve_name(f"hedgenet.{place}") if place else _submodule(module.__name__, name)

    vars(module)["__getattr__"] = old_name
    for name, renamed in ARGUMENTS.get(_inner(module), {}).items():
        owner = getattr(module, name)
        if isinstance(owner, type):
            owner.__init__ = _with_old_arguments(owner.__init__, renamed)  # type: ignore[misc]
            for old, new in renamed.items():
                setattr(owner, old, property(attrgetter(new)))
        else:
            setattr(module, name, _with_old_arguments(owner, renamed))


def _with_old_arguments(function: Callable[..., Any], renamed: dict[str, str]) -> Any:
    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return function(*arguments, **{renamed.get(name, name): value for name, value in named.items()})

    vars(call)["renamed_arguments"] = renamed
    return call
