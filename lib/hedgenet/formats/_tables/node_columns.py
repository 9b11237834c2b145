"""Which column of a second table names the nodes, beside row numbers, demands and the like."""

import re
from collections.abc import Callable
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables.sheets import Sheet
from hedgenet.formats._values.quantities import is_number
from hedgenet.formats.source import key, note, titled

NAME_TITLES = re.compile(r"(terminal|site|node|name|id|customer|client|cit(y|ie)|station|location)s?(_names?|_ids?)?")
_COUNTER_TITLES = re.compile(r"|unnamed:_\d+|index|level_0|row|fid|objectid|x|\.\.\.1")
"""What pandas, R and GIS programs call the column in which they number the rows."""

_UNCLEAR = "cannot tell which cells name the terminals; keep only their names, one to a line"

IsNode = Callable[[Any], bool]


def column_of_nodes(sheet: Sheet, candidates: list[int], is_node: IsNode, options: dict[str, Any]) -> int:
    """The position of the column that holds the most nodes. Row numbers count only where nothing else does."""
    titles = ["" if title is None else str(title) for title in sheet.header]
    if "names" in options and (chosen := titled(options["names"], titles)):
        return titles.index(chosen[0])
    held = {i: len(set(filter(is_node, map(_text, sheet.column(i))))) for i in candidates}
    if not (fitting := [i for i in candidates if held[i]]):
        return next(iter(candidates), len(titles))
    counters = [i for i in fitting if _COUNTER_TITLES.fullmatch(key(titles[i])) and _is_rising(sheet.column(i))]
    named = [i for i in fitting if NAME_TITLES.fullmatch(key(titles[i]))]
    best = [i for i in fitting if held[i] == max(held.values())]
    best = [i for i in best if i in named] or [i for i in best if i not in counters] or best
    if best[0] in counters:  # unless the other column repeats itself, as a demand or a zone does
        best += [i for i in fitting if i not in counters and (i in named or 2 * held[i] > held[best[0]])]
    elif best[0] not in named:
        best += named
    if any(sheet.column(i) != sheet.column(best[0]) for i in best):
        choices = " or ".join(repr(titles[i]) for i in best[:5])
        raise InputError(f"which column names the nodes: {choices}? Choose with names=...")
    return best[0]


def is_header(rows: list[list[Any]], is_node: IsNode) -> bool:
    """Whether the first row of a file of terminals holds titles. pandas gives an unnamed column the title 0."""
    first = rows[0]
    if first[0] is None and _is_rising([cells[0] for cells in rows[1:]]):
        return not any(is_node(cell) and _text(cell) != "0" for cell in first)
    is_wide = len(first) > 1 and len(rows) > 1 and not any(map(is_number, first))
    return not any(map(is_node, first)) and (is_wide or any(NAME_TITLES.fullmatch(key(cell)) for cell in first))


def terminals_below_titles(sheet: Sheet, is_node: IsNode, options: dict[str, Any]) -> list[Any]:
    """The cells of the column that names the terminals."""
    positions = list(range(len(sheet.header)))
    # A list of terminals is short, so its row numbers may well hold as many nodes as its names do.
    is_numbered = _COUNTER_TITLES.fullmatch(key(sheet.header[0] or "")) and _is_rising(sheet.column(0))
    has_names = any(all(map(is_node, sheet.column(i))) and _is_distinct(sheet.column(i)) for i in positions[1:])
    others = positions[1:] if is_numbered and has_names else positions
    chosen = column_of_nodes(sheet, others, is_node, options)
    if any(_is_flag(sheet.column(i)) for i in others if i != chosen and (i or not is_numbered)):
        raise InputError(_UNCLEAR)
    return sheet.column(chosen)


def terminals_without_titles(rows: list[list[Any]], is_node: IsNode) -> list[Any]:
    """All cells of a list that runs over several lines, or else the first column of a table."""
    cells = [cell for row in rows for cell in row if cell is not None]
    *full, last = map(len, rows)
    is_wrapped = not full or (len(set(full)) == 1 and last < full[0] and _is_distinct(cells))
    beside = [cell for row in rows for cell in row[1:] if cell is not None]
    is_pairs = {*full, last} == {2}  # such as a site and its hub
    if is_wrapped or not beside or (not is_pairs and any(is_node(cell) and not is_number(cell) for cell in beside)):
        return cells
    columns = [[row[i] if i < len(row) else None for row in rows] for i in range(max(map(len, rows)))]
    if _is_rising(columns[0]) and _text(columns[0][0]) == "0" and not is_node(columns[0][0]):
        del columns[0]
    rivals = [column for column in columns[1:] if _is_distinct(column) and _may_name(column, is_node)]
    if rivals or None in columns[0] or any(map(_is_flag, columns[1:])):
        raise InputError(f"{_UNCLEAR}, or add a header such as node,demand")
    note("the terminals are the names in one column of their file, and its other columns are not used")
    return columns[0]


def _may_name(cells: list[Any], is_node: IsNode) -> bool:
    """A demand may equal a node's number by chance, but a word is no node by chance."""
    return all(map(is_node, cells)) or any(is_node(cell) and not is_number(cell) for cell in cells)


def _text(cell: Any) -> str:
    return str(cell).removesuffix(".0")


def _is_distinct(cells: list[Any]) -> bool:
    return len(set(map(_text, cells))) == len(cells)


def _is_rising(cells: list[Any]) -> bool:
    """As row numbers are, also where some rows were filtered out."""
    numbers = [int(text) for text in map(_text, cells) if re.fullmatch(r"[0-9]{1,9}", text)]
    return 0 < len(numbers) == len(cells) and numbers == sorted(set(numbers))


def _is_flag(cells: list[Any]) -> bool:
    """Such a column may say which of the listed nodes are terminals."""
    words = {key(_text(cell)) for cell in cells if cell is not None}
    return bool(words & {"yes", "no", "true", "false", "x", "terminal"}) or words == {"0", "1"}
