"""Which row of an edge list is its header, and which two columns name the ends of a link."""

import re
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables.sheets import Row, Sheet
from hedgenet.formats._values.quantities import is_number
from hedgenet.formats._values.settings import named_nodes
from hedgenet.formats.source import key, titled

ENDS = [
    ("u", "v"), ("from", "to"), ("source", "target"), ("tail", "head"), ("start", "end"),
    ("origin", "destination"), ("source", "destination"), ("node1", "node2"), ("node_1", "node_2"), ("a", "b"),
]  # fmt: skip

RARER_ENDS = [
    ("src", "dst"), ("init_node", "term_node"), ("fromnode", "tonode"), ("fnode", "tnode"), ("startnode", "endnode"),
    *(
        (first.format(thing), second.format(thing))
        for thing in ("node", "site", "city", "station", "vertex", "location", "end", "id")
        for first, second in [
            ("from_{}", "to_{}"), ("{}_from", "{}_to"), ("source_{}", "target_{}"), ("start_{}", "end_{}"),
            ("{}_a", "{}_b"), ("{}_1", "{}_2"), ("{}1", "{}2"),
        ]
    ),
]  # fmt: skip
"""They count only where none of `ENDS` is there, except a and b."""

HOW_TO_NAME = "name the two ends with u=... and v=..., or all columns of a file without a header with columns=..."


def titles_of(cells: list[Any]) -> list[str]:
    """A header's cells as text, without the # that comments it out."""
    titles = ["" if cell is None else str(cell) for cell in cells]
    return [titles[0].lstrip("# "), *titles[1:]] if titles[0].startswith("#") and titles[0] != "#" else titles


def header_in(rows: list[Row], options: dict[str, Any]) -> int | None:
    """The position of the first row that names two ends, and is not itself a link between nodes of those names."""
    for position, (_, cells) in enumerate(rows):
        if len(cells) > 1 and (pairs := _candidates(titles_of(cells), options)):
            if options.keys() & {"u", "v"} or not _is_a_link(rows, position, pairs[0]):
                return position
            if not str(cells[0]).startswith("#"):
                return None
    return None


def end_columns(sheet: Sheet, options: dict[str, Any]) -> tuple[int, int]:
    """The positions of the two ends. Of several candidates, one must be alone in holding the nodes that are named."""
    titles = titles_of(sheet.header)
    pairs = _candidates(titles, options)
    named = named_nodes(options)
    if len(pairs) > 1 and named:
        held = {pair: {str(cell).casefold() for end in pair for cell in sheet.column(end)} for pair in pairs}
        pairs = [pair for pair in pairs if named <= held[pair]] or pairs
    if len(pairs) > 1:
        choices = ", or ".join(f"{titles[u]!r} and {titles[v]!r}" for u, v in pairs[:4])
        raise InputError(f"which columns are the ends of a link: {choices}? Choose with u=... and v=...")
    return pairs[0]


def _candidates(titles: list[str], options: dict[str, Any]) -> list[tuple[int, int]]:
    if options.keys() & {"u", "v"}:
        firsts, seconds = (titled(options.get(end, end), titles) for end in "uv")
        return [(titles.index(u), titles.index(v)) for u in firsts for v in seconds if u != v]
    positions: dict[str, list[int]] = {}
    for position, title in enumerate(titles):
        positions.setdefault(re.sub("[-.]", "_", key(title)), []).append(position)
    # u and v are this project's own names for the ends, and a and b are also parameters of distributions.
    for tier in (ENDS[:1], ENDS[1:-1], ENDS[-1:], RARER_ENDS):
        if pairs := [(u, v) for a, b in tier for u in positions.get(a, []) for v in positions.get(b, [])]:
            return list(dict.fromkeys(pairs))
    return []


def _is_a_link(rows: list[Row], position: int, pair: tuple[int, int]) -> bool:
    """Whether a row such as `A,B` is better read as a link than as the header."""
    cells = rows[position][1]
    ends = {cells[end] for end in pair}
    are_nodes = any(end < len(row) and row[end] in ends for _, row in rows[position + 1 :] for end in pair)
    repeats = sum(row == cells for _, row in rows[position + 1 :])
    are_letters = all(len(str(end)) == 1 for end in ends)
    has_numbers = any(is_number(cell) for cell in cells)
    follows_a_row = position > 0 and len(rows[position - 1][1]) == len(cells) and None not in rows[position - 1][1]
    if repeats and not has_numbers:  # tables that were joined, each with its header
        return False
    titles_numbers = any(
        not is_number(cell) and all(is_number(row[i]) for _, row in rows[position + 1 : position + 3] if i < len(row))
        for i, cell in enumerate(cells)
        if i not in pair and cell is not None
    )
    if titles_numbers:
        return False
    return (has_numbers and (are_letters or are_nodes)) or (are_nodes and (are_letters or follows_a_row))
