"""A square table with the nodes' names in its header and its first column, and a link's cost in each cell."""

from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._tables.second_tables import cell_text
from hedgenet.formats._tables.sheets import HEADER_ROWS, Row, Sheet, is_comment
from hedgenet.formats._values.quantities import choose_decimal, is_error_value, is_number, read_column
from hedgenet.formats.source import Source, choice

NO_LINK = {"", "-", "–", "—", "x", "inf", "∞", "na", "n/a", "nan"}


def header_in(rows: list[Row]) -> int | None:
    """The position of a row whose names also head the rows below it."""
    for position, (_, header) in enumerate(rows[:20]):
        below = [cells for _, cells in rows[position + 1 :] if not is_comment(cells) or cells[0] in header]
        heads = [cell_text(cells[0]) for cells in below]
        for names in (list(map(cell_text, header[1:])), list(map(cell_text, header))):
            complete = len(heads) == len(names) or len(rows) >= HEADER_ROWS
            is_square = complete and len(set(heads)) == len(heads) > 1 and set(heads) <= set(names) - {""}
            if is_square and all(_is_entry(cell) for cells in below for cell in cells[1:]):
                return None if _is_a_link(header, below) else position
    return None


def source_of(sheet: Sheet, options: dict[str, Any]) -> Source:
    """The links of a sheet whose header `header_in` has found."""
    rows = [(row, cells) for row, cells in sheet.rows if not is_comment(cells) or cells[0] in sheet.header]
    names = list(map(cell_text, sheet.header[-len(rows) :]))
    if sorted(names) != sorted(cell_text(cells[0]) for _, cells in rows) or len(sheet.header) > len(rows) + 1:
        raise InputError("the header and the first column of a square table must name the same nodes")
    entries: dict[tuple[Any, Any], Any] = {}
    for row, (first, *cells) in rows:
        if len(cells) > len(names):
            raise InputError(f"row {row} has more cells than there are nodes")
        entries |= {(cell_text(first), name): cell for name, cell in zip(names, cells, strict=False)}
    mark = sheet.decimal or choose_decimal([list(entries.values())], [], sheet.usual_decimal)
    return _links(names, entries, mark, options)


def of_frame(frame: Any, options: dict[str, Any]) -> Source | None:
    """The links of a DataFrame whose index and columns name the same nodes, or None for any other."""
    if len(frame) != len(frame.columns) or set(frame.index) != set(frame.columns) or not frame.index.is_unique:
        return None
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    names = frame.columns.tolist()
    rows = zip(frame.index.tolist(), cells, strict=True)
    return _links(names, {(u, v): cell for u, row in rows for v, cell in zip(names, row, strict=True)}, ".", options)


def _is_entry(cell: Any) -> bool:
    return _is_blank(cell) or is_number(cell) or is_error_value(cell)


def _is_blank(cell: Any) -> bool:
    return cell is None or str(cell).casefold() in NO_LINK


def _is_a_link(header: list[Any], below: list[list[Any]]) -> bool:
    """Three rows of three numbers, with a number in the corner, are more likely links than a table of two nodes."""
    return len(header) == 3 and len(below) == 2 and is_number(header[0])


def _links(names: list[Any], entries: dict[tuple[Any, Any], Any], mark: str | None, options: dict[str, Any]) -> Source:
    filled = {(u, v): cell for (u, v), cell in entries.items() if u != v and not _is_blank(cell)}
    places = [f"the cell of {u} and {v}" for u, v in filled]
    column = read_column(list(filled.values()), places, "cost", None, mark)
    costs = dict(zip(filled, column.values, strict=True))
    zero = choice(options, "zero", "none", "link")
    if zero is None and (free := next((pair for pair, cost in costs.items() if cost == 0), None)):
        question = "the cell of {} and {} is 0".format(*free)
        raise InputError(f"{question}; set zero=none if that means no link, or zero=link if the link is free")
    costs = {pair: cost for pair, cost in costs.items() if cost != 0 or zero == "link"}

    rank = {name: i for i, name in enumerate(names)}
    symmetric = all(costs.get((v, u)) == cost for (u, v), cost in costs.items())
    triangular = len({rank[u] < rank[v] for u, v in costs}) == 1
    directed = choice(options, "directed", "true", "false")
    differs = not (symmetric or triangular)
    if differs and directed is None and "sink" not in options:  # only a capacity problem has a use for arcs
        u, v = next((u, v) for (u, v), cost in costs.items() if costs.get((v, u)) != cost)
        cure = "set directed=false, with which a tree takes the better of the two"
        raise InputError(f"the cell of {u} and {v} differs from that of {v} and {u}; correct it, or {cure}")
    undirected = symmetric and directed != "true"
    links = [(u, v) for u, v in costs if not undirected or rank[u] < rank[v]]
    return Source(
        edges=list(links),
        places=[f"the cell of {u} and {v}" for u, v in links],
        columns={f"cost ({column.unit.name})" if column.unit else "cost": [costs[link] for link in links]},
        fields={"nodes": names},
        directed=False if undirected else None,
        kind="table",
        both_ways=differs,
    )
