"""Name a researcher's own method, and tell it from others: a function, a lambda, a partial or a callable object."""

import dis
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from hedgenet.errors import InputError
from hedgenet.experiments._recording.hashing import ADDRESS, Scalar, captured, stable_hash

OwnMethod = Callable[..., Any]
"""`function(problem, time_limit, **options)`, which returns a list of edges, a `Result` or None."""

LONGEST_ARGUMENTS = 48
"""The most characters that a label spends on arguments."""


@dataclass(frozen=True)
class Identity:
    """What a method is called, and what it does.

    Attributes
    ----------
    label
        Its name in records and tables, such as `greedy` or `greedy(k=1)`.
    longer_labels
        Names that say more, for when another method has the same label.
    code
        A hash of its source and of the values that it holds. It is empty for a method of ours.
    """

    label: str
    longer_labels: tuple[str, ...] = ()
    code: str = ""


def identify(method: str | OwnMethod) -> Identity:
    """The identity of a method, which is the same in every process."""
    if isinstance(method, str):
        return Identity(method)
    if not callable(method):
        raise InputError(f"a method is a name or a function, not {method!r}")
    label, core = _label(method), _innermost(method)
    functions = _functions(core)
    code = stable_hash([method, functions, [_constants(function) for function in functions]])
    with_defaults = _call(label, _defaults(core), core) if isinstance(core, FunctionType) else label
    module = getattr(core, "__module__", None)
    with_module = label if module in (None, "__main__") else f"{module}.{label}"
    return Identity(label, (with_defaults, with_module), code)


def required_package(method: str | OwnMethod) -> str | None:
    """The package that a method names in its attribute `requires`."""
    return getattr(method, "requires", None) or getattr(_innermost(method), "requires", None)


def recordable(option: Any) -> Any:
    """An option as a record names it. A function or an object would otherwise go by its address in memory."""
    if isinstance(option, Mapping):
        return {key: recordable(item) for key, item in option.items()}
    if isinstance(option, list | tuple):
        return [recordable(item) for item in option]
    if isinstance(option, Scalar | np.ndarray) or not ADDRESS.search(str(option)):
        return option
    return f"{getattr(option, '__name__', type(option).__name__)} #{stable_hash(option)[:6]}"


def _label(method: Any) -> str:
    name = getattr(method, "__name__", None)
    if isinstance(method, MethodType):
        owner = method.__self__
        return f"{owner.__name__ if isinstance(owner, type) else _object_label(owner)}.{name}"
    if isinstance(method, FunctionType) and name == "<lambda>":
        label = _call("lambda", captured(method) | _defaults(method), method)
        return label if "#" in label else f"{label} #{stable_hash(method)[:6]}"
    if isinstance(method, FunctionType) and name == method.__code__.co_name and not hasattr(method, "__wrapped__"):
        return _call(method.__name__, captured(method), method)
    if isinstance(name, str):  # given by hand, or kept by a decorator
        return name
    if isinstance(method, partial):
        positional = {str(position): value for position, value in enumerate(method.args)}
        return _call(_label(method.func), positional | dict(sorted(method.keywords.items())), method)
    return _object_label(method)


def _object_label(value: Any) -> str:
    slots = [name for name, member in vars(type(value)).items() if inspect.ismemberdescriptor(member)]
    state = {name: getattr(value, name, None) for name in slots} | getattr(value, "__dict__", {})
    return _call(type(value).__name__, state, value)


def _call(name: str, arguments: Mapping[str, Any], whole: Any) -> str:
    """Such as `greedy(k=1)`. A hash of `whole` stands for the arguments that are too long to show."""
    shown: list[str] = []
    for key, value in arguments.items():
        if (text := _brief(value)) is not None:
            argument = text if key.isdecimal() else f"{key}={text}"
            if len(", ".join([*shown, argument])) <= LONGEST_ARGUMENTS:
                shown.append(argument)
    label = f"{name}({', '.join(shown)})" if shown else name
    return label if len(shown) == len(arguments) else f"{label} #{stable_hash(whole)[:6]}"


def _brief(value: Any) -> str | None:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, Scalar):
        return repr(value)
    if isinstance(value, list | tuple) and all(isinstance(item, Scalar) for item in value):
        return repr(value)
    is_named = isinstance(value, ModuleType | type) or (isinstance(value, FunctionType) and not value.__closure__)
    return value.__name__ if is_named and value.__name__ != "<lambda>" else None


def _innermost(method: Any) -> Any:
    while isinstance(method, partial):
        method = method.func
    return inspect.unwrap(method)


def _defaults(function: FunctionType) -> dict[str, Any]:
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.default is not parameter.empty}


def _functions(method: Any) -> list[FunctionType]:
    """The function itself, or all those of an object's classes."""
    if isinstance(method, FunctionType):
        return [method]
    owner = method.__self__ if isinstance(method, MethodType) else method
    classes = inspect.getmro(owner if isinstance(owner, type) else type(owner))
    members = [getattr(member, "__func__", member) for kind in classes for member in vars(kind).values()]
    return [member for member in members if isinstance(member, FunctionType)]


def _constants(function: FunctionType) -> dict[str, Any]:
    """The global numbers and texts that a function reads, such as a notebook's parameters."""
    values = {name: function.__globals__.get(name) for name in _global_names(function.__code__)}
    return {name: value for name, value in values.items() if isinstance(value, int | float | str | PurePath)}


def _global_names(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)
