"""The names of earlier releases. They keep working, and nothing in the library uses them.

An import hook does this, so that no other file has to mention an old name.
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

MODULES = {
    "experiments.places": "experiments.folders",
    "experiments.slot": "experiments.supervisor",
    "steiner.frame": "steiner.prepare_and_report",
    "survivable.frame": "survivable.scaled_problem",
    "survivable.needs": "survivable.requirements",
    "survivable.printed": "survivable.printed_strengthening",
    "survivable.value": "survivable.value_of_planning",
}
"""From an old module to the one that took its place."""

NAMES = {
    "capacity.arcs": {"Arcs": "capacity.arcs:CapacityArcs"},
    "cli": {"PICTURES": "cli.solve:PICTURES"},
    "engines.scip": {
        "Variable": "engines.scip_plugins:Variable",
        "dot": "engines.scip_plugins:dot",
        "guarded": "engines.scip_plugins:guarded",
    },
    "errors": {"Interrupted": "result:Interrupted"},
    "experiments.supervisor": {"Slot": "experiments.supervisor:Supervisor"},
    "steiner.arcs": {"Arcs": "steiner.arcs:SteinerArcs"},
    "survivable.requirements": {"Needs": "survivable.requirements:Requirements"},
    "survivable.scaled_problem": {"Frame": "survivable.scaled_problem:ScaledProblem"},
}
"""For each of today's modules, the names that it once had, and where they are now."""

ARGUMENTS = {
    "survivable.decomposition": {"Master": {"frame": "scaled"}},
    "survivable.extensive": {"program": {"frame": "scaled"}},
}
"""For a function or a class, its renamed arguments. A class also gets the old name as an attribute."""


def install() -> None:
    """Put the hook in place. It must come before any module with an old name is imported."""
    sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        if package != "hedgenet":
            return None
        if inner in MODULES:
            return ModuleSpec(name, _OldModule())
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ModuleWithOldNames(name, spec.origin)
        return spec


class _OldModule(Loader):
    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(f"hedgenet.{MODULES[_inner(module)]}")


class _ModuleWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _add_old_names(module)


def _inner(module: ModuleType) -> str:
    return module.__name__.partition(".")[2]


def _moves_from(inner: str) -> dict[str, str]:
    """The old names in a module, a package's old modules included."""
    modules = {old.rpartition(".")[2]: f"{new}:" for old, new in MODULES.items() if old.rpartition(".")[0] == inner}
    return modules | NAMES.get(inner, {})


def _submodule(package: str, name: str) -> ModuleType:
    """`import hedgenet` once loaded most modules, so a program may reach one as an attribute without importing it."""
    if name.startswith("_") or not hasattr(sys.modules[package], "__path__") or not find_spec(f"{package}.{name}"):
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return import_module(f"{package}.{name}")


def _add_old_names(module: ModuleType) -> None:
    moves = _moves_from(_inner(module))

    def old_name(name: str) -> Any:
        if name not in moves:
            return _submodule(module.__name__, name)
        return resolve_name(f"hedgenet.{moves[name]}")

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
