"""From cells and settings to numbers: units, percentages, and the decimal mark of the columns in use."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from hedgenet.errors import InputError
from hedgenet.formats._tables.formulas import Formula, error_text
from hedgenet.formats._values.text import decimal_mark, to_number
from hedgenet.formats._values.units import MONEY_KINDS, Shown, Unit, unit_named
from hedgenet.formats.source import tidy

_WITH_UNIT = re.compile(
    r"([+\-−]?)([^\d+\-−.,]{0,5}\.??) ?([+\-−]?(?:\d|[.,]\d)[\d.,'’ \u202f]*(?:[eE][+-]?\d+)?)(\D*)"
)
_ERROR_VALUE = re.compile(
    r"#(N/?A|NV|N/D|N\.A\.|(DIV/0|REF|VALUE|NUM|NULL|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR|VALOR|VALORE|RIF)!"
    r"|(NAME|NOM|NOME)\?|¡\w+!|¿\w+\?|#{2,})|Err:\d{3}"
)


class Quantities(NamedTuple):
    """A column's numbers, all in one unit. With `mixed`, the cells had several, and this is the smallest."""

    values: list[Any]
    unit: Unit | None = None
    mixed: bool = False


def is_error_value(cell: Any) -> bool:
    """Whether the cell holds what a spreadsheet shows for a failed formula, or a formula without a value."""
    return isinstance(cell, Formula) or (
        isinstance(cell, str) and cell[:1] in "#E" and bool(_ERROR_VALUE.fullmatch(cell))
    )


def split_unit(cell: Any) -> tuple[Any, Unit | None]:
    """A cell without its unit, and that unit. A word that is no known unit is one of a kind of its own."""
    if isinstance(cell, Shown):
        return float(cell), cell.unit
    if not isinstance(cell, str) or isinstance(cell, Formula) or (cell[-1:].isdigit() and cell[0].isdigit()):
        return cell, None
    if plus_or_minus := re.fullmatch(r"(?:±|\+/-) ?(\d.*)", cell):
        return split_unit(plus_or_minus[1])
    parts = _WITH_UNIT.fullmatch(tidy(cell))
    if parts is None:
        return cell, None
    sign, before, digits, after = (part.strip() for part in parts.groups())
    unit = unit_named(before + after) if before or after else None
    if before and (unit is None or unit.kind not in MONEY_KINDS):
        return cell, None
    if unit is None and re.fullmatch(r"[^\W\d_][\w/²³]+", after):
        unit = Unit(after, f"unknown {after.casefold()}")
    return (sign + digits, unit) if unit else (cell, None)


def is_number(cell: Any) -> bool:
    """Whether the cell holds a number, with or without a known unit."""
    value, unit = split_unit(cell)
    if not isinstance(value, str):
        return isinstance(value, int | float) and not isinstance(value, bool)
    try:
        to_number(value, decimal_mark([value]) or ".")
    except InputError:
        return False
    return unit is None or not unit.kind.startswith("unknown")


def choose_decimal(used: Sequence[Sequence[Any]], others: Iterable[Sequence[Any]], usual: str) -> str | None:
    """The decimal mark of the columns in use, or None if that would be a guess.

    `usual` is the mark that goes with the delimiter. The other columns may hold dates or section numbers, so they
    can confirm that mark, but never overrule it.
    """

    def numbers(columns: Iterable[Sequence[Any]]) -> Iterator[str]:
        return (split_unit(cell)[0] for column in columns for cell in column if isinstance(cell, str))

    if mark := decimal_mark(numbers(used)):
        return mark
    unusual = re.compile(rf"[+-]?\d+[{',' if usual == '.' else '.'}]\d{{3}}")
    if any(unusual.fullmatch(text) for text in numbers(used)):
        is_money = all(_is_money(cell) for column in used for cell in column if unusual.fullmatch(_digits(cell)))
        return usual if is_money or decimal_mark(numbers(others)) == usual else None
    return None if any(_looks_like_thousands(column, usual) for column in used) else usual


def _digits(cell: Any) -> str:
    return split_unit(cell)[0] if isinstance(cell, str) else ""


def _is_money(cell: Any) -> bool:
    unit = split_unit(cell)[1]
    return unit is not None and unit.kind in MONEY_KINDS and unit.size == 1


def _looks_like_thousands(column: Sequence[Any], mark: str) -> bool:
    """Whether 1.700 is money, or stands among whole numbers that are all in the hundreds, such as 950."""
    marked = [cell for cell in column if mark in _digits(cell)]
    whole = [len(text) for text in map(_digits, column) if text.isdigit() and text != "0"]
    return bool(marked) and (_is_money(marked[0]) or (set(whole) == {3} and len(_digits(marked[0])) < 7))


def read_column(
    cells: Sequence[Any], places: Sequence[str], title: str, unit: Unit | None, mark: str | None
) -> Quantities:
    """The numbers of a column whose title shows this unit. Missing values stay None."""
    values, units = [], []
    for cell, place in zip(cells, places, strict=True):
        value, own = split_unit(cell)
        try:
            if is_error_value(value):
                raise InputError(f"the cell holds {error_text(value)}")
            values.append(to_number(value, mark))
        except InputError as error:
            raise InputError(f"{place}, {title}: {error}") from None
        units.append(own)
    if not (written := set(filter(None, units))):
        return Quantities(values, unit)

    common = unit or min(written, key=lambda other: (other.kind == "count", other.size, other.name))
    mixed = unit is None and len({other.size for other in written}) > 1
    if common.kind == "count" and unit is None:  # 1.2k is 1200
        common = Unit("", "count")
        mixed = False
    bare_is_clear = unit is not None or not (mixed or common.kind == "share" or common.name == "m")
    for e, (value, own) in enumerate(zip(values, units, strict=True)):
        where = f"{places[e]}, {title}: {str(cells[e])!r:.60}"
        if own is None:
            if value and (not bare_is_clear or common.kind.startswith("unknown")):
                first = str(cells[units.index(next(filter(None, units)))])
                raise InputError(f"{where} has no unit, but {first!r:.60} has; give each cell one, or the title")
        elif own.kind == "count":
            values[e] = value * own.size / (common.size if common.kind == "count" else 1)
        elif own.kind != common.kind:
            raise InputError(f"{where} is in {own.name}, but the column's unit is {common.name}")
        elif own.size != common.size:
            values[e] = convert(value, own, common)
    return Quantities(values, common if common.name else None, mixed)


def read_setting(value: Any) -> tuple[Any, Unit | None]:
    """A number as the command line or a person gives it, and its unit."""
    number, unit = split_unit(value)
    if unit and unit.kind.startswith("unknown"):
        raise InputError(f"{value!r:.60} is not a number, or its unit is unknown")
    number = to_number(number, None if "," in str(number) else ".")
    return (number * unit.size, None) if unit and unit.kind == "count" else (number, unit)


def convert(value: float, unit: Unit, target: Unit) -> float:
    """The value in another unit of its kind, rounded so that 0.013 s is exactly 13 ms."""
    return float(f"{value * unit.size / target.size:.15g}")
