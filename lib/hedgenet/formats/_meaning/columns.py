"""The one place that assigns roles: which attribute of a source becomes which edge field, and in which unit."""

import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from hedgenet.errors import InputError, suggestion
from hedgenet.formats._meaning.maps import EARTH_RADIUS, edge_lengths
from hedgenet.formats._values.quantities import (
    Quantities,
    choose_decimal,
    convert,
    is_number,
    read_column,
    read_setting,
)
from hedgenet.formats._values.text import to_number
from hedgenet.formats._values.units import Unit, split_title, unit_named
from hedgenet.formats.source import Source, Summarised, key, note, titled
from hedgenet.network import Network, number

__all__ = ["EARTH_RADIUS", "IDENTIFIER", "SYNONYMS", "Columns"]

SYNONYMS = {"weight": "cost", "cost": "weight"}
IDENTIFIER = re.compile(r"(.*_)?(id|osmid|key|order|no\.?|nr\.?|number|index)|#|unnamed:_\d+|column_1")
_FACTOR = r"\d*\.?\d+(?:[eE][+-]?\d+)?"


class Columns:
    """Looks up edge fields, and remembers which attributes were used and how.

    `roles`, `remarks` and `units` are as in `Origin`, and `mixed` holds the fields whose cells had several units.
    """

    def __init__(self, source: Source, default_length: Any = None) -> None:
        self.source = source
        self.default_length = None if default_length is None else number("default_length", to_number(default_length), 0)
        self.roles = {"direction": source.direction_column} if source.direction_column else {}
        self.used = set(self.roles.values())
        self.remarks: dict[str, str] = {}
        self.units: dict[str, Unit] = {}
        self.mixed: set[str] = set()
        self.unused: list[str] = []
        self.decimal = source.decimal
        self._ignored: set[str] = set()

    def fields(self, problem: type[Network], given: dict[str, Any], ignored: list[str], name: str) -> dict[str, Any]:
        """Every edge field that the user maps or the source holds."""
        source = self.source
        self._ignored = {title for text in ignored for title in titled(text, list(source.columns))}
        found = {field: self._column_for(field) for field in problem.edge_fields if field not in given}
        if weight := found.get("weight"):
            found["weight"] = self._weight_or_cost(weight, given)
        self._choose_decimal([*filter(None, found.values()), *given.values()])
        values = {}
        for field in problem.edge_fields:
            self.remarks[field] = ""
            if field in given:
                values[field] = self._mapped(field, given[field])
            elif title := found[field]:
                default = getattr(problem, field, None) if source.kind == "document" else None
                values[field] = self._whole_column(field, title, default)
            elif getattr(problem, field, None) is not None:
                self.remarks[field] = f"{getattr(problem, field):g} for every link, as no column has this name"
            else:
                del self.remarks[field]
        self._reconcile_units(values)
        self.unused = [title for title in source.columns if title not in self.used]
        self._refuse_missing_fields(problem, values)
        if (strange := self._strange_columns()) and source.kind == "table":
            note(f"{name}: these columns are not used: {', '.join(map(str.casefold, strange))}", Summarised)
        return values

    def candidates(self) -> list[str]:
        """The unused columns of numbers, any of which the user may have meant for a field that has no column."""

        def holds_numbers(title: str) -> bool:
            cells = [cell for cell in self.source.columns[title][:100] if cell is not None]
            return sum(map(is_number, cells)) > len(cells) / 2 and not IDENTIFIER.fullmatch(key(title))

        return list(filter(holds_numbers, self._strange_columns()))

    def as_typed(self, title: str) -> list[Any]:
        """A column for the user to get back: numbers if it holds plain ones, and otherwise its cells as they are."""
        cells = self.source.columns[title]
        texts = [cell for cell in cells if isinstance(cell, str)]
        if not texts or self.source.labels or any(re.match(r"0\d|.*%", text) for text in texts):
            return cells
        try:
            values = [to_number(cell, self.decimal) for cell in cells]
        except InputError:
            return cells
        whole = all(re.fullmatch("-?[0-9]{1,18}", text) for text in texts)
        if not whole and title not in self.used and [str(value) for value in values if value is not None] != texts:
            return cells  # such as the section number 2.10
        return [int(cell) if isinstance(cell, str) else cell for cell in cells] if whole else values

    def _column_for(self, field: str) -> str | None:
        """The one column whose title is this field's name, or else that of its synonym."""
        names = [field] if self.source.kind == "document" else [field, SYNONYMS.get(field)]
        titles = [title for title in self.source.columns if title not in self._ignored or title == field]
        for name in names:
            matches = [title for title in titles if key(title) == name]
            if matches := matches or [title for title in titles if split_title(title)[0] == name]:
                return self._only(matches, f"be the {field}", f'{field}="{matches[0]}"')
        return None

    def _weight_or_cost(self, weight: str, given: dict[str, Any]) -> str:
        """Gephi adds a weight of its own to each link: 1, or the number of links that it merged."""
        columns = self.source.columns
        mapped = {self._named(rule) for rule in given.values() if isinstance(rule, str)}
        costs = [title for title in columns if split_title(title)[0] == "cost" and title not in self._ignored | mapped]
        if self.source.kind == "document" or weight in costs or not costs or columns[weight] == columns[costs[0]]:
            return weight
        ones = sum(bool(re.fullmatch(r"1([.,]0*)?([eE]\+?0+)?", str(cell))) for cell in columns[weight])
        if not any(map(is_number, columns[costs[0]])):
            return weight
        if ones == len(columns[weight]):
            note(f'{weight!r} is 1 for every link, so {costs[0]!r} is the weight; set weight="{weight}" to count links')
            return self._only(costs, "be the weight", f'weight="{costs[0]}"')
        if weight == "weight" and 2 * ones <= len(columns[weight]):
            note(f'the column weight is used, and not {costs[0]!r}; set weight="{costs[0]}" for that one')
            return weight
        return self._only([weight, *costs], "be the weight", f'weight="{costs[0]}"')

    def _only(self, titles: list[str], purpose: str, cure: str) -> str:
        if any(self.source.columns[title] != self.source.columns[titles[0]] for title in titles[1:]):
            choices = " and ".join(map(repr, titles[:5]))
            raise InputError(f"two columns or more could {purpose}: {choices}; choose one, as in {cure}")
        return titles[0]

    def _named(self, text: str) -> str | None:
        """The column that a rule names."""
        titles = list(self.source.columns)
        matches = titled(text, titles) or [title for title in titles if split_title(title)[0] == key(text)]
        return self._only(matches, f"be meant by {text!r}", repr(matches[0])) if matches else None

    def _choose_decimal(self, rules: list[Any]) -> None:
        """From the columns that the rules mention. Only a table leaves its decimal mark open."""
        if self.decimal is None:
            texts = [rule for rule in rules if isinstance(rule, str)]
            words = {split_title(part)[0] for text in texts for part in [text, *re.split(r"[*/(),=]", text)]}
            if "distribution" in words:
                from hedgenet.bottleneck.distributions import FAMILIES, parameter_names  # scipy.stats is slow to load

                words |= {name for family in FAMILIES for name in parameter_names(family)}
            columns = self.source.columns
            used = [cells for title, cells in columns.items() if split_title(title)[0] in words]
            others = (cells for title, cells in columns.items() if split_title(title)[0] not in words)
            self.decimal = choose_decimal(used, others, self.source.usual_decimal)

    def _whole_column(self, field: str, title: str, default: Any = None) -> list[Any]:
        self.roles[field] = title
        return self._laws(title) if field == "distribution" else self._with_unit(field, self._numbers(title, default))

    def _with_unit(self, field: str, found: Quantities) -> list[Any]:
        if found.unit:
            self.units[field] = found.unit
        if found.mixed:
            self.mixed.add(field)
        return found.values

    def _mapped(self, field: str, rule: Any) -> Any:
        """`rule` is a value for all edges, one value per edge, or text such as 0.2*delay."""
        self.used.update(title for title in self.source.columns if title == field and self.source.kind == "document")
        if not isinstance(rule, str):
            self.remarks[field] = f"set to {rule:g}" if isinstance(rule, int | float) else "given in Python"
            return rule
        is_call = field == "distribution" and re.fullmatch(r"(\w+)\((.+)\)", rule.strip().lower())
        if not is_call and (title := self._named(rule)):
            return self._whole_column(field, title)
        self.remarks[field] = f"set to {rule}"
        if field != "distribution":
            return self._with_unit(field, self._expression(rule))
        if not is_call:
            return rule
        arguments = [part.rpartition("=") for part in is_call[2].split(",")]
        numbers = [(name + sign, self._expression(text)) for name, sign, text in arguments]
        self._require_one_unit([found.unit for _, found in numbers])
        columns = [[f"{name}{value!r}" for value in found.values] for name, found in numbers]
        return [f"{is_call[1]}({','.join(row)})" for row in zip(*columns, strict=True)]

    def _expression(self, text: str) -> Quantities:
        if title := self._named(text):
            return self._numbers(title)
        if is_number(text.strip()):
            value, unit = read_setting(text.strip())
            return Quantities([value] * len(self.source.edges), unit)
        parts = re.fullmatch(rf"(?:({_FACTOR})(%?) *\*)?(.+?)(?:([*/]) *({_FACTOR})(%?))?", text.strip())
        title = self._named(parts[3]) if parts else None
        if parts is None or not (title or key(parts[3]) == "length") or float(parts[5] or 1) == 0:
            known = suggestion(key(parts[3] if parts else text), map(key, self.source.columns))
            raise InputError(f"{text!r:.60} is not a number, a column or a multiple of one, such as 0.2*delay{known}")
        before, after = (float(parts[i] or 1) / (100 if parts[i + 1] else 1) for i in (1, 5))
        factor = before * after ** (-1 if parts[4] == "/" else 1)
        values, unit, _ = self._numbers(title) if title else Quantities(edge_lengths(self.source, self.default_length))
        factor /= 100 if unit and unit.kind == "share" else 1
        # A factor may itself convert, as in delay=length/200, so the result has no known unit.
        in_km = not title and factor == 1 and self.source.geographic
        return Quantities([factor * number(title or "length", x) for x in values], unit_named("km") if in_km else None)

    def _numbers(self, title: str, default: Any = None) -> Quantities:
        self.used.add(title)
        cells = self.source.columns[title]
        places = self.source.places
        unit = split_title(title)[1] or unit_named(self.source.units.get(title, ""))
        found = read_column(cells, places, key(title), unit, self.decimal)
        if default is None and (missing := next((e for e, cell in enumerate(cells) if cell is None), None)) is not None:
            raise InputError(f"{places[missing]}, {key(title)}: the value is missing")
        return found._replace(values=[default if value is None else value for value in found.values])

    def _reconcile_units(self, values: dict[str, Any]) -> None:
        """Percentages become shares, and a deviation gets the unit of its delay or mean."""
        base = "delay" if "delay" in self.remarks else "mean"
        for field, unit in list(self.units.items()):
            remark = f"in {unit.name}"
            if unit.kind == "share" and field == "reliability":
                values[field] = [value / 100 for value in values[field]]
            elif unit.kind == "share" and field == "deviation":
                whole = values.get(base, 1.0)
                whole = [whole] * len(values[field]) if isinstance(whole, int | float) else whole
                pairs = zip(values[field], whole, strict=False)
                values[field] = [number(field, share) * number(base, of) / 100 for share, of in pairs]
                remark = f"in % of the {base}"
            elif unit.kind == "share":
                raise InputError(f"the {field} is in %, but of what? Give it as a number, or as in {field}=0.2*length")
            elif field in ("deviation", "variance") and (target := self.units.get(base)) and target.kind != "count":
                if unit.kind != target.kind or (field == "variance" and unit.size != target.size):
                    raise InputError(f"the units disagree: the {base} is in {target.name}, the {field} in {unit.name}")
                if unit.size != target.size:
                    values[field] = [convert(number(field, value), unit, target) for value in values[field]]
                    remark = f"converted from {unit.name} to {target.name}"
            elif field == "deviation" and unit.size != self.units.get(base, unit).size:
                raise InputError(f"the units of the {base} and the deviation disagree")
            self.remarks[field] = ", ".join(filter(None, [self.remarks[field], remark]))

    @staticmethod
    def _require_one_unit(units: list[Unit | None]) -> None:
        known = {(unit.kind, unit.size): unit.name for unit in units if unit}
        if len(known) > 1 or "%" in known.values():
            raise InputError(f"the parameters of a distribution need one unit, and not {' and '.join(known.values())}")

    def _strange_columns(self) -> list[str]:
        return [title for title in self.unused if title not in self._ignored]

    def _refuse_missing_fields(self, problem: type[Network], values: dict[str, Any]) -> None:
        source = self.source
        absent = [field for field in problem.edge_fields if field not in values]
        for title in self._strange_columns():
            if source.kind == "document" or get_close_matches(key(title)[:80], absent, cutoff=0.75):
                known = suggestion(key(title), problem.edge_fields)
                raise InputError(f"unknown edge field {title!r:.60}{known}; correct it, or set ignore={title:.60}")
        for field in absent:
            if not hasattr(problem, field):
                has_length = bool(source.positions) and "length" not in map(key, source.columns)
                have = ", ".join([*source.columns, *["length"] * has_length]) or "nothing"
                raise InputError(f"the edges have no {field}; set {field} to a number or to one of: {have}")

    def _laws(self, title: str) -> list[Any]:
        """A bare family name takes its parameters from the columns of their names."""
        from hedgenet.bottleneck.distributions import FAMILIES, parameter_names  # scipy.stats is slow to load

        self.used.add(title)
        source = self.source
        laws = []
        parameters: dict[str, Quantities | None] = {}
        for e, law in enumerate(source.columns[title]):
            if isinstance(law, Mapping):
                try:
                    law = {key(k): key(x) if key(k) == "name" else to_number(x, ".") for k, x in law.items()}
                except InputError as error:
                    raise InputError(f"{source.places[e]}: {error}") from None
            elif isinstance(law, str) and (family := law.lower()) in FAMILIES:
                for name in set(parameter_names(family)) - parameters.keys():
                    parameters[name] = self._numbers(column, math.nan) if (column := self._named(name)) else None
                cells = {name: found.values[e] for name in parameter_names(family) if (found := parameters[name])}
                law = {"name": family} | {name: value for name, value in cells.items() if value is not math.nan}
            laws.append(law)
        self._require_one_unit([found.unit for name, found in parameters.items() if found and name in ("loc", "scale")])
        return laws
