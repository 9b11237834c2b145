"""From a source's attributes to a problem's edge fields, by name, by the user's mapping, or from coordinates."""

import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from hedgenet.bottleneck.distributions import FAMILIES, parameter_names
from hedgenet.errors import InputError, suggestion
from hedgenet.formats.source import Source, key, note
from hedgenet.formats.text import to_number
from hedgenet.network import Network, Node, number

SYNONYMS = {"weight": "cost", "cost": "weight"}
EARTH_RADIUS = 6371.0
_FACTOR = r"\d*\.?\d+(?:[eE][+-]?\d+)?"


class Columns:
    """Looks up edge fields, and remembers which attributes were used."""

    def __init__(self, source: Source, default_length: Any = None) -> None:
        self.source, self.used = source, set[str]()
        self.default_length = None if default_length is None else number("default_length", to_number(default_length), 0)

    def fields(self, problem: type[Network], given: dict[str, Any], ignored: list[str], name: str) -> dict[str, Any]:
        """Every edge field that the user maps or the source holds."""
        source, values = self.source, {}
        for field in problem.edge_fields:
            synonym = SYNONYMS.get(field) if source.kind != "document" else None
            column = field if field in source.columns else synonym if synonym in source.columns else None
            default = getattr(problem, field, None) if source.kind == "document" else None
            if field in given:
                self.used.add(field)
                values[field] = self._mapped(field, given[field])
            elif column is not None:
                values[field] = self._laws(column) if field == "distribution" else self._numbers(column, default)

        unused = [column for column in source.columns if column not in self.used and column not in map(key, ignored)]
        absent = [field for field in problem.edge_fields if field not in values]
        for column in unused:
            if source.kind == "document" or get_close_matches(column[:80], absent, cutoff=0.75):
                known = suggestion(column, problem.edge_fields)
                raise InputError(f"unknown edge field {column!r:.60}{known}; correct it, or set ignore={column:.60}")
        for field in absent:
            if not hasattr(problem, field):
                have = ", ".join(
                    [*source.columns, *["length"] * bool(source.positions and "length" not in source.columns)]
                )
                raise InputError(
                    f"the edges have no {field}; set {field} to a number or to one of: {have or 'nothing'}"
                )
        if unused and source.kind == "table":
            note(f"{name}: these columns are not used: {', '.join(unused)}")
        return values

    def _mapped(self, field: str, rule: Any) -> Any:
        """`rule` is a value for all edges, one value per edge, or text such as 0.2*delay."""
        if not isinstance(rule, str):
            return rule
        if field != "distribution":
            return self._expression(rule)
        if key(rule) in self.source.columns and "(" not in rule:
            return self._laws(key(rule))
        call = re.fullmatch(r"(\w+)\((.+)\)", rule.strip().lower())
        if call is None:
            return rule
        arguments = [part.rpartition("=") for part in call[2].split(",")]
        columns = [[f"{name}{sign}{value!r}" for value in self._expression(text)] for name, sign, text in arguments]
        return [f"{call[1]}({','.join(row)})" for row in zip(*columns, strict=True)]

    def _expression(self, text: str) -> list[Any]:
        if key(text) in self.source.columns:
            return self._numbers(key(text))
        if re.fullmatch(r"[\d.,eE+\-% ]+", text):
            return [to_number(text, None if "," in text else ".")] * len(self.source.edges)
        parts = re.fullmatch(rf"(?:({_FACTOR}) *\*)?([^*/]+)(?:([*/]) *({_FACTOR}))?", text.strip())
        column = key(parts[2]) if parts else text
        if parts is None or column not in (*self.source.columns, "length") or float(parts[4] or 1) == 0:
            known = suggestion(column, self.source.columns)
            raise InputError(f"{text!r:.60} is not a number, a column or a multiple of one, such as 0.2*delay{known}")
        factor = float(parts[1] or 1) * float(parts[4] or 1) ** (-1 if parts[3] == "/" else 1)
        values = self._numbers(column) if column in self.source.columns else self._lengths()
        return [factor * number(column, value) for value in values]

    def _numbers(self, column: str, default: Any = None) -> list[Any]:
        self.used.add(column)
        values = []
        for cell, place in zip(self.source.columns[column], self.source.places, strict=True):
            try:
                if cell is None and default is None:
                    raise InputError("the value is missing")
                values.append(default if cell is None else to_number(cell, self.source.decimal))
            except InputError as error:
                raise InputError(f"{place}, {column}: {error}") from None
        return values

    def _laws(self, column: str) -> list[Any]:
        """A bare family name takes its parameters from the columns of their names."""
        self.used.add(column)
        laws, columns = [], self.source.columns
        for e, law in enumerate(columns[column]):
            try:
                if isinstance(law, Mapping):
                    law = {key(k): key(x) if key(k) == "name" else to_number(x, ".") for k, x in law.items()}
                elif isinstance(law, str) and (family := law.lower()) in FAMILIES:
                    self.used.update(names := columns.keys() & parameter_names(family))
                    cells = {name: columns[name][e] for name in names if columns[name][e] is not None}
                    law = {"name": family} | {k: to_number(x, self.source.decimal) for k, x in cells.items()}
            except InputError as error:
                raise InputError(f"{self.source.places[e]}: {error}") from None
            laws.append(law)
        return laws

    def _lengths(self) -> list[float]:
        """Great-circle kilometres between degrees, and straight distances otherwise."""

        def length(u: Node, v: Node) -> float:
            for node in {u, v} - (points := self.source.positions).keys():
                if self.default_length is None:
                    raise InputError(
                        f"{node} has no coordinates; give positions=FILE, or default_length=... for its edges"
                    )
                return self.default_length
            if not self.source.geographic:
                return math.dist(points[u], points[v])
            (x1, y1), (x2, y2) = map(math.radians, points[u]), map(math.radians, points[v])
            half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
            return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(max(0, half))))

        return [length(u, v) for u, v in self.source.edges]
