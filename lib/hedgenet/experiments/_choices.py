"""Turn what a user gave for a notebook's parameter into a checked value, be it a literal or text from a shell."""

import ast
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import cloudpickle
from IPython import get_ipython

from hedgenet import api
from hedgenet.errors import InputError, suggestion
from hedgenet.experiments._recording.own_methods import OwnMethod
from hedgenet.network import number

Kind = type[int] | type[float] | Sequence[str]
"""Whole numbers, any numbers, or one of some texts."""


def checked(name: str, value: Any, is_list: bool, kind: Kind, least: float, most: float) -> Any:
    """The value as one item of this kind, or as a list of different ones."""
    items = [_item(name, item, kind, least, most) for item in items_of(name, value)]
    if is_list:
        return list(dict.fromkeys(items))
    if len(items) > 1:
        raise InputError(f"{name} takes one value, not {len(items)}")
    return items[0]


def items_of(name: str, value: Any) -> list[Any]:
    """Papermill's `-p` hands `1,2` and `[1, 2]` over as text, and a list of one number as that number."""
    items: list[Any]
    if isinstance(value, str):
        items = [item.strip(" '\"") for item in value.strip("[]() ").split(",") if item.strip()]
    else:
        items = list(value) if isinstance(value, list | tuple | range) else [value]
    if not items:
        raise InputError(f"{name} needs a value")
    return items


def _item(name: str, item: Any, kind: Kind, least: float, most: float) -> Any:
    if not isinstance(kind, type):
        if item not in kind:
            raise InputError(f"{name} must be one of {', '.join(kind)}, not {item!r}{suggestion(item, kind)}")
        return item
    with suppress(ValueError):
        item = float(item) if isinstance(item, str) else item
    value = number(name, item, least, most)
    if kind is int and not value.is_integer():
        raise InputError(f"{name} must be a whole number, not {value:g}")
    return int(item) if value.is_integer() else value  # 3 and 3.0 must name the same record


def methods_of(study: str, value: Any) -> list[str | OwnMethod]:
    """Each name as it is, if the study has such a method, and each `module:function` as that function."""
    known = ["auto", *api.describe_methods(study)]
    methods = []
    for item in items_of("methods", value):
        if isinstance(item, str) and ":" in item:
            item = _imported(item)
        if not callable(item) and item not in known:
            raise InputError(
                f"methods: {item!r} is no method for {study} problems{suggestion(item, known)}. "
                f"Name one of {', '.join(known)}, or a function of your own as module:function"
            )
        methods.append(item)
    return list(dict.fromkeys(methods))


def _imported(reference: str) -> OwnMethod:
    """From `module:function`, where the module may lie in the current folder, or from `path/to/file.py:function`."""
    module, _, function = reference.rpartition(":")
    folder = Path.cwd()
    if module.endswith(".py"):
        folder, module = Path(module).resolve().parent, Path(module).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        method = resolve_name(f"{module}:{function}")
    except Exception as error:  # importing runs the user's code
        raise InputError(f"methods: {reference} cannot be imported: {type(error).__name__}: {error}") from None
    if not callable(method):
        raise InputError(f"methods: {reference} is no function")
    if (folder / f"{module}.py").exists():  # a worker on another machine has no such file
        cloudpickle.register_pickle_by_value(sys.modules[module])
    return method


def refuse_unknown_parameters(known_name: str) -> None:
    """Papermill only warns of a misspelt parameter, and the notebook would then run with its defaults.

    The defaults are in the first executed cell that assigns `known_name`, and Papermill's cell follows it.
    """
    cells = get_ipython().user_ns["In"] if get_ipython() else []
    known = {"profile"}
    for cell, following in pairwise(cells):
        known |= _assigned(cell)
        if known_name in known:
            if following.startswith("# Parameters\n") and (unknown := sorted(_assigned(following) - known)):
                raise InputError(f"this notebook has no parameter {unknown[0]!r}{suggestion(unknown[0], known)}")
            return


def _assigned(source: str) -> set[str]:
    with suppress(SyntaxError):
        nodes = ast.walk(ast.parse(source))
        return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}
    return set()
