"""Turn the text of `--set name=value` into a value of the type that the notebook's default has."""

import ast
import json
import math
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from pathlib import PurePath
from typing import Any

import numpy as np
from papermill.translators import Translator, papermill_translators

from hedgenet.errors import InputError

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)

TRANSLATOR = "hedgenet"
"""The name under which Papermill finds our way of writing a value."""


class _Translator(Translator):
    """Papermill's own translator turns tuples, sets and the keys of a dictionary into text."""

    @classmethod
    def codify(cls, parameters: Mapping[str, Any], comment: str = "Parameters") -> str:
        lines = [f"# {comment}"]
        for name, value in parameters.items():
            if isinstance(value, PurePath | np.generic):  # these have no literal, so the default's type makes them
                plain = value.item() if isinstance(value, np.generic) else str(value)
                lines.append(f"{name} = type({name})({_source(plain)})")
            else:
                lines.append(f"{name} = {_source(value)}")
        return "\n".join(lines)


papermill_translators.register(TRANSLATOR, _Translator)


def assignments(defaults: Mapping[str, Any], profile: str, given: Mapping[str, str]) -> str:
    """The source of the cell that overrides a notebook's parameters with `values_for`."""
    return _Translator.codify(values_for(defaults, profile, given))


def values_for(defaults: Mapping[str, Any], profile: str, given: Mapping[str, str]) -> dict[str, Any]:
    """The profile and the pairs of `--set`, typed like the defaults that a notebook's `parameters` cell assigns.

    Pairs without a default go to the parameter `fields` as text, if there is one. Raises `InputError` if a value does
    not fit its default.
    """
    values: dict[str, Any] = {"profile": profile}
    for name in (name for name in given if name in defaults):
        try:
            values[name] = typed_like(defaults[name], given[name])
        except InputError as error:
            raise InputError(f"--set {name}={given[name]}: {error}, as the default is {defaults[name]!r}") from None
        if isinstance(defaults[name], PurePath | np.generic):
            values[name] = type(defaults[name])(values[name])
    others = {name: text for name, text in given.items() if name not in defaults}
    if others and "fields" in defaults:
        values["fields"] = (values.get("fields") or {}) | others
    return values


def typed_like(default: Any, text: str) -> Any:
    """`text` as a value of the default's type. For None, it is a Python literal if it reads as one, or else text."""
    if isinstance(default, np.generic):
        default = default.item()
    if isinstance(default, str | PurePath):
        return text
    if default is None:
        return _literal(text)
    if isinstance(default, bool):
        if text.lower() not in _TRUTH:
            raise InputError("expected true or false")
        return _TRUTH[text.lower()]
    if isinstance(default, int):
        return _whole_number(text)
    if isinstance(default, float):
        return _number(text)
    if type(default) in (list, tuple, set):
        return _collection(default, text)
    if isinstance(default, dict):
        if not isinstance(value := _literal(text), dict):
            raise InputError('expected a dictionary such as {"a": 1}')
        return value
    raise InputError(f"a value of type {type(default).__name__} cannot be set from the command line")


def _number(text: str) -> float:
    with suppress(ValueError):
        if not math.isnan(number := float(text)):
            return number
    raise InputError("expected a number")


def _whole_number(text: str) -> int:
    with suppress(ValueError, ArithmeticError):
        if math.isfinite(float(text)) and (number := Decimal(text)) == int(number):
            return int(number)
    raise InputError("expected a whole number")


def _literal(text: str) -> Any:
    with suppress(ValueError, SyntaxError, TypeError):
        return ast.literal_eval(text)
    with suppress(ValueError):
        return json.loads(text)
    return text


def _collection(default: Any, text: str) -> Any:
    """From `1,2` or `[1, 2]`. The items get the type of the default's, if those have one."""
    kinds = {type(item) for item in default}
    example = 0.0 if kinds == {int, float} else next(iter(default)) if len(kinds) == 1 else None
    items = []
    for item in _items(text):
        is_quoted = isinstance(example, str) and isinstance(_literal(item), str)
        try:
            items.append(_literal(item) if is_quoted else typed_like(example, item))
        except InputError as error:
            raise InputError(f"{error} for the item {item!r}") from None
    try:
        return type(default)(items)
    except TypeError:
        raise InputError("a set cannot hold lists") from None


def _items(text: str) -> list[str]:
    """Split at the commas that are outside quotation marks and inner brackets."""
    with suppress(ValueError, SyntaxError):
        if isinstance(tree := ast.parse(text, mode="eval").body, ast.List | ast.Tuple | ast.Set):
            return [ast.get_source_segment(text, item) or "" for item in tree.elts]
        if isinstance(tree, ast.Constant):
            return [text]
    inner = text[1:-1] if text[:1] + text[-1:] in ("[]", "()", "{}") else text
    return [item.strip() for item in inner.split(",")] if inner.strip() else []


def _source(value: Any) -> str:
    if isinstance(value, str) and '"' not in value and "'" not in value:
        return f'"{repr(value)[1:-1]}"'  # the formatter's quotation marks
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_source(key)}: {_source(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_source, value))}]"
    if isinstance(value, tuple | set):
        return f"{type(value).__name__}({_source(list(value))})"
    return repr(value)
