"""A square table without a first column of names, as numpy, MATLAB and R write it. Its diagonal gives it away."""

import re
from dataclasses import replace
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._meaning.naming import mentioned_nodes
from hedgenet.formats._tables import matrices
from hedgenet.formats._tables.headers import ENDS
from hedgenet.formats._tables.second_tables import cell_text
from hedgenet.formats._tables.sheets import Row, Sheet, is_comment
from hedgenet.formats._tables.stray_rows import _at
from hedgenet.formats._values.settings import items, named_nodes
from hedgenet.formats.source import Source, choice, key, note

_ZERO = re.compile(r"-?0+([.,]0*)?(e[+-]?0+)?", re.IGNORECASE)
_SEEN_WHOLE = 75
"""A larger table is recognised by its first rows."""


def is_bare(rows: list[Row], options: dict[str, Any]) -> bool:
    """Whether these first rows of a file start such a table."""
    if options.keys() & {"u", "v"} or not _square(rows):
        return False
    if (position := matrices.header_in(rows)) is None or "first_node" in options:
        return True
    # The first row of a symmetric table repeats its first column, as numbered names do. Two signs of three decide.
    corner, *numbers = map(cell_text, rows[position][1])
    rising = sorted(numbers, key=lambda text: (len(text), text)) == numbers
    return (not corner) + rising + (named_nodes(options) <= set(numbers)) < 2


def source_of(sheet: Sheet, options: dict[str, Any]) -> Source:
    """The links of a sheet that `is_bare` has accepted."""
    square = _square([(sheet.header_row, sheet.header), *sheet.rows], whole=True)
    if square is None:
        raise InputError("a square table needs as many rows as columns, and 0 or blanks on its diagonal")
    names, rows = square
    if len(rows) == 3 and not (names or options.keys() & {"first_node", "nodes"} or _is_symmetric(rows)):
        raise InputError("is this a square table or three links? Set first_node=1, or columns=u,v,cost")
    if names is None and "nodes" in options:
        if len(names := items("nodes", options["nodes"])) != len(rows):
            raise InputError(f"nodes names {len(names)} nodes, and the square table has {len(rows)} rows")
    elif names is None:
        first = int(choice(options, "first_node", "0", "1") or not mentioned_nodes(options, ["0"]))
        names = list(range(first, first + len(rows)))
        if "first_node" not in options:
            note(f"the table has no names, so its nodes are {first} to {names[-1]}; or set first_node={1 - first}")
    names = list(map(cell_text, names))
    if len(set(names)) < len(names):
        raise InputError("two nodes of the square table have one name")
    named = [(row, [name, *cells]) for name, (row, cells) in zip(names, rows, strict=True)]
    return matrices.source_of(replace(sheet, header=[None, *names], rows=named), options)


def _square(rows: list[Row], whole: bool = False) -> tuple[list[Any] | None, list[Row]] | None:
    """The names above the columns if there are any, and the rows of entries. None for any other table."""
    rows = [row for row in rows if not is_comment(row[1])]
    starts = (i for i, (_, cells) in enumerate(rows[:20]) if all(map(matrices._is_entry, cells)))
    if (start := next(starts, None)) is None:
        return None
    titles, rows = rows[start - 1][1] if start else [], rows[start:]
    width = max(len(cells) for _, cells in rows)
    if (given := [title for title in titles if title]) and given == [f"V{i + 1}" for i in range(len(given))]:
        numbered = width > len(given)  # R's own titles, and perhaps its row numbers
        titles, rows, width = [], [(row, cells[numbered:]) for row, cells in rows], len(given)
    if any(set(pair) <= set(map(key, titles)) for pair in ENDS[:-1]):
        return None
    for names, entries in ((titles, rows), (rows[0][1], rows[1:])):
        is_cut = not whole and width > _SEEN_WHOLE and 2 < len(entries) <= width
        if (len(entries) == width > 2 or is_cut) and _has_diagonal(entries[:-1] if is_cut else entries):
            return (names if len(names) == width and None not in names else None), entries
    return None


def _has_diagonal(rows: list[Row]) -> bool:
    """Whether the diagonal is blank, a placeholder such as 9999, or mostly 0, as that of measured latencies is."""
    diagonal = [_at(cells, i) for i, (_, cells) in enumerate(rows)]
    zeros = sum(bool(_ZERO.fullmatch(str(cell))) for cell in diagonal)
    if all(map(matrices._is_blank, diagonal)) or (diagonal[0] is not None and zeros > 0.7 * len(rows)):
        return all(matrices._is_entry(cell) for _, cells in rows[:5] for cell in cells)
    return len(rows) > 3 and len(set(diagonal)) == 1 and _is_symmetric(rows)


def _is_symmetric(rows: list[Row]) -> bool:
    return all(_at(rows[i][1], j) == _at(rows[j][1], i) for i in range(len(rows)) for j in range(i))
