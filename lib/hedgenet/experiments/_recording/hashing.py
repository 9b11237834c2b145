"""A hash of any Python value, functions included, that is the same in every process.

A pickle will not do: it holds file names, addresses and the order of sets, and names an imported function without
its code.
"""

import copyreg
import hashlib
import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import PurePath
from pickle import PickleBuffer
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from hedgenet.experiments._running import randomness
from hedgenet.experiments.folders import HOME, PACKAGE

Scalar = None | bool | int | float | complex | str | bytes
ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


def stable_hash(value: Any) -> str:
    """Twelve hexadecimal digits. A function counts with its code, defaults and closure, but not the globals it uses."""
    return _hash(value, {})[:12]


def captured(function: FunctionType) -> dict[str, Any]:
    """The variables that a closure took from the function that made it."""
    variables = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # not assigned yet
            variables[name] = cell.cell_contents
    return variables


def _hash(value: Any, seen: dict[int, Any]) -> str:
    """`seen` ends cycles. It holds on to its values, so that no id is used twice."""
    if isinstance(value, Scalar):
        content = repr(value)
    elif id(value) in seen:
        content = f"again {seen[id(value)][0]}"
    else:
        if not isinstance(value, tuple | frozenset | CodeType | type):  # whether these are shared is an accident
            seen[id(value)] = len(seen), value
        content = " ".join([type(value).__name__, *[_hash(part, seen) for part in _parts(value, seen)]])
    return hashlib.sha256(content.encode()).hexdigest()


def _parts(value: Any, seen: dict[int, Any]) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, set | frozenset):
        return sorted(_hash(member, dict(seen)) for member in value)
    if type(value) is dict:
        return sorted(value.items(), key=lambda item: stable_hash(item[0]))
    if isinstance(value, np.ndarray):
        content = value.tolist() if value.dtype.hasobject else hashlib.sha256(value.tobytes()).digest()
        return [str(value.dtype), value.shape, content]
    if isinstance(value, bytearray | PickleBuffer):
        return [bytes(value)]
    if isinstance(value, PurePath):
        for name, folder in [("package", PACKAGE), ("project", HOME)]:
            if value.is_relative_to(folder):  # the same file in every copy of the project
                return [name, value.relative_to(folder).as_posix()]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        return [value.__module__, value.__qualname__]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        code = _source(value.__code__) or value.__code__
        return [value.__module__, code, value.__defaults__, value.__kwdefaults__, captured(value)]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    if library := randomness.owner_of(value):
        return [library]  # a run seeds it anew
    if callable(value) and hasattr(value, "__wrapped__"):  # a cache or a compiler around a function
        return [value.__wrapped__]
    return [type(value), *_state(value)]


def _source(code: CodeType) -> str | None:
    """Unlike bytecode, it is the same in every version of Python. That of a lambda would be its whole line."""
    with suppress(OSError):
        return None if code.co_name == "<lambda>" else inspect.getsource(code)
    return None


def _state(value: Any) -> list[Any]:
    """What pickle would store of an object, without the function that rebuilds it."""
    try:
        registered = copyreg.dispatch_table.get(type(value))
        reduced = registered(value) if registered else value.__reduce_ex__(4)
    except Exception:  # pickle cannot store it
        return [ADDRESS.sub("", repr(value))]
    if isinstance(reduced, str):
        return [reduced]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced[1:]]
