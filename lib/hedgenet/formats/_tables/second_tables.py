"""The tables that go with a table of links: scenarios, covariances, positions and terminals."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hedgenet.errors import InputError, suggestion
from hedgenet.formats._meaning.maps import COORDINATES, DEGREES
from hedgenet.formats._meaning.node_names import finder
from hedgenet.formats._tables import node_columns
from hedgenet.formats._tables.formulas import error_text
from hedgenet.formats._tables.node_columns import NAME_TITLES
from hedgenet.formats._tables.sheets import Sheet, Table, find_table, is_frame, read_sheet
from hedgenet.formats._values.quantities import convert, is_error_value
from hedgenet.formats._values.units import Shown, Unit, split_title
from hedgenet.formats.source import key, titled
from hedgenet.network import Edge, Node, name_of_edge

__all__ = [
    "COORDINATES", "NAME_TITLES", "cell_text", "node_name", "read_covariance", "read_positions", "read_scenarios",
    "read_terminals",
]  # fmt: skip


def read_scenarios(
    path: Table, edges: list[Edge], nodes: list[Node], cost: Any, options: dict[str, Any], unit: Unit | None = None
) -> list[Any]:
    """A row per scenario: its probability, a type for nodes, and later costs for edges or a factor for all.

    `cost` and `unit` are those of the first stage.
    """
    sheet = read_sheet(path, lambda cells: "probability" in map(_role, cells), "a column named probability", options)
    sheet.rows[:] = [(row, cells) for row, cells in sheet.rows if key(cells[0]) not in ("total", "sum")]
    names = _node_names(nodes)
    find_link = _link_finder(edges, directed=False)
    reserved: dict[str, int] = {}
    of_node: dict[Node, int] = {}
    of_link: dict[int, int] = {}
    for position, text in enumerate(map(cell_text, sheet.header)):
        target: dict[Any, int]
        name: Any
        if _role(text) in ("probability", "factor"):
            target, name = reserved, _role(text)
        elif text in names or text.casefold() in names:
            target, name = of_node, names.get(text, names.get(text.casefold()))
        elif (link := find_link(text)) is not None:
            target, name = of_link, link
        elif key(text) in ("scenario", "name") or (position == 0 and key(text) in ("", "unnamed:_0")):
            continue
        else:
            known = ["probability", "factor", *nodes]
            raise InputError(f"the column {text!r:.60} is no node and no edge such as a-b{suggestion(text, known)}")
        if name in target:
            raise InputError(f"the column {text!r:.60} is given twice")
        target[name] = position
    _require_whole_bundles(edges, sheet.header, of_link)
    unpriced = [e for e in range(len(edges)) if e not in of_link]
    if unpriced and "factor" not in reserved:
        name = name_of_edge(edges[unpriced[0]]).replace("–", "-")
        raise InputError(f"there is no column for the later cost of {name}, and no column named factor")

    sheet = sheet.with_numbers_in([*reserved.values(), *of_node.values(), *of_link.values()])
    factors = _factors(sheet, reserved["factor"]) if "factor" in reserved else []
    types = {node: sheet.numbers(position, 0) for node, position in of_node.items()}
    later = {e: _later_costs(sheet, position, cost[e], unit) for e, position in of_link.items()}
    return [
        {
            "probability": probability,
            "costs": [later[e][k] if e in later else factors[k] * cost[e] for e in range(len(edges))],
            "requirements": {node: column[k] for node, column in types.items() if column[k]},
        }
        for k, probability in enumerate(sheet.numbers(reserved["probability"]))
    ]


def read_covariance(path: Table, edges: list[Edge], options: dict[str, Any]) -> Any:
    """A square table whose header names each arc, such as a->b. The first column may repeat those names."""
    labels = _link_labels(edges, directed=True)
    wanted = "the arcs' names, such as {}->{}".format(*edges[0])
    if is_frame(path) and all(_squeezed(label) in labels for label in path.index):
        path = path.rename_axis("arc")
    sheet = read_sheet(path, lambda cells: _squeezed(cells[-1]) in labels, wanted, options)
    labelled = _squeezed(sheet.header[0]) not in labels

    def order(titles: list[Any], what: str) -> Any:
        found = list(map(_link_finder(edges, directed=True), titles))
        if None in found or len(set(found)) != len(found) or len(found) != len(edges):
            stray = [f"; {title!r:.60} is no arc" for title, e in zip(titles, found, strict=True) if e is None]
            raise InputError(f"the {what} must name each of the {len(edges)} arcs once{''.join(stray[:1])}")
        return np.argsort(np.array(found))

    columns = order(sheet.header[labelled:], "header")
    if not labelled and len(sheet.rows) != len(edges):
        raise InputError(f"there are {len(sheet.rows)} rows for {len(edges)} arcs")
    rows = order(sheet.column(0), "first column") if labelled else columns
    sheet = sheet.with_numbers_in(range(labelled, len(sheet.header)))
    table = [sheet.quantities(labelled + position) for position in columns]
    if any(column.unit for column in table):
        raise InputError("a covariance takes no unit or %; give it in the square of the unit of the means")
    return np.array([column.values for column in table])[:, rows]


def read_positions(
    path: Table, options: dict[str, Any], nodes: Sequence[Node] = ()
) -> tuple[dict[Node, tuple[float, float]], bool]:
    """The coordinates of each node, and whether they are degrees. The `nodes` show which column names them."""
    wanted = "x and y, or longitude and latitude; name other titles with x=... y=..., or longitude=... latitude=..."
    sheet = read_sheet(path, lambda cells: bool(_axes(cells, options)[0]), wanted, options)
    axes, geographic = _axes(sheet.header, options)
    x, y = map(sheet.with_numbers_in(axes).numbers, axes)
    others = [position for position in range(len(sheet.header)) if position not in axes]
    find, known = finder(list(nodes)), set(nodes)
    column = node_columns.column_of_nodes(sheet, others, lambda cell: find(cell_text(cell)) in known, options)
    names = [node_name(cell, f"row {row}") for cell, (row, _) in zip(sheet.column(column), sheet.rows, strict=True)]
    if len(set(names)) < len(names):
        raise InputError("a node is listed twice")
    return dict(zip(map(find, names), zip(x, y, strict=True), strict=True)), geographic


def read_terminals(path: Table, nodes: list[Node], options: dict[str, Any]) -> list[str]:
    """The names in a file with one to a line, all on one line, or in the one column of a table that holds nodes."""
    known = _node_names(nodes)

    def is_node(cell: Any) -> bool:
        return cell_text(cell).casefold() in known

    def split_well(rows: list[Any]) -> int | None:
        return 0 if rows and any(map(is_node, rows[-1][1])) else None

    sheet = find_table(path, split_well, options) or find_table(path, lambda rows: 0 if rows else None, options)
    rows = [sheet.header, *(cells for _, cells in sheet.rows)] if sheet else []
    rows = [cells for cells in rows if is_node(cells[0]) or is_error_value(cells[0]) or str(cells[0])[0] != "#"]
    joined = [", ".join(map(cell_text, cells)) for cells in rows]  # a name may hold a comma
    rows = [[name] if is_node(name) else cells for name, cells in zip(joined, rows, strict=True)]
    if not sheet or not rows:
        return []
    has_header = is_frame(path) or node_columns.is_header(rows, is_node)
    if has_header and all(len(cells) <= len(rows[0]) for cells in rows):
        table = replace(sheet, header=rows[0], rows=list(enumerate(rows[1:])))
        names = node_columns.terminals_below_titles(table, is_node, options)
    else:
        names = node_columns.terminals_without_titles(rows[has_header:], is_node)
    return [cell_text(cell) for cell in names if cell is not None]


def cell_text(cell: Any) -> str:
    """A cell as a name. A whole number has no decimals."""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else "" if cell is None else str(cell)


def node_name(cell: Any, place: str) -> str:
    """The node that a cell names."""
    if cell is None or not isinstance(cell, str | int | float):
        raise InputError(f"{place}: a node's name is missing" if cell is None else f"{place}: a date is no node name")
    if is_error_value(cell):
        raise InputError(f"{place}: the node is {error_text(cell)}")
    return cell_text(cell)


def _role(title: Any) -> str:
    return split_title(cell_text(title))[0]


def _factors(sheet: Sheet, position: int) -> list[float]:
    """+20% and 120% are both 1.2. A plain 20% could be either that or 0.2."""
    values, unit, _ = sheet.quantities(position)
    if unit is None:
        return values
    if unit.kind != "share":
        raise InputError(f"a factor is a number or a percentage, not a quantity in {unit.name}")
    cells = sheet.column(position)
    has_sign = [
        value < 0 or str(cell)[0] in "+-−" or (isinstance(cell, Shown) and cell.signed)
        for cell, value in zip(cells, values, strict=True)
    ]
    plain = [value for value, signed in zip(values, has_sign, strict=True) if not signed and value]
    if not any(has_sign) and (not plain or min(plain) >= 100 or (max(plain) >= 100 and min(plain) > 50)):
        return [value / 100 for value in values]
    if plain:
        doubtful = min(plain)
        choices = f"+{doubtful:g}% or {1 + doubtful / 100:g} for a rise, and {doubtful / 100:g} for a share"
        raise InputError(f"{doubtful:g}% in column {position + 1} could be a rise or a share; write {choices}")
    return [1 + value / 100 for value in values]


def _later_costs(sheet: Sheet, position: int, cost: float, unit: Unit | None) -> list[float]:
    """One link's later costs in the unit of the first stage. Percentages are factors."""
    values, own, _ = sheet.quantities(position)
    own = own or split_title(cell_text(sheet.header[position]))[1]
    if own and own.kind == "share":
        return [factor * cost for factor in _factors(sheet, position)]
    if own and unit and own.kind != unit.kind:
        raise InputError(f"column {position + 1} is in {own.name}, but the unit of the costs is {unit.name}")
    return [convert(value, own, unit) for value in values] if own and unit else values


def _axes(cells: list[Any], options: dict[str, Any]) -> tuple[list[int], bool]:
    """The positions of the two coordinates in a header, if it has them, and whether they are degrees."""
    titles = list(map(cell_text, cells))
    chosen = [pair for pair in (("longitude", "latitude"), ("x", "y")) if options.keys() & set(pair)]
    for pair in chosen or COORDINATES:
        if all(found := [titled(options.get(axis, axis), titles) for axis in pair]):
            return [titles.index(matches[0]) for matches in found], pair in DEGREES
    return [], False


def _squeezed(label: Any) -> str:
    return "".join(re.sub("->|→|–", "-", cell_text(label)).casefold().split())


def _node_names(nodes: list[Node]) -> dict[str, Node]:
    return {str(node).casefold(): node for node in nodes} | {str(node): node for node in nodes}


def _link_labels(edges: list[Edge], directed: bool) -> dict[str, list[int]]:
    """The links that each label fits: a-b all between those nodes, and a-b#1 the one with that key."""
    labels: dict[str, list[int]] = {}
    for e, (u, v, *keys) in enumerate(edges):
        pairs = {_squeezed(f"{u}-{v}"), _squeezed(f"{u}-{v}" if directed else f"{v}-{u}")}
        for label in pairs | {_squeezed(f"{pair}#{own}") for pair in pairs for own in keys}:
            labels.setdefault(label, []).append(e)
    # Names with dashes can spell two different pairs alike. Such a label names neither.
    return {label: links for label, links in labels.items() if len({frozenset(edges[e][:2]) for e in links}) == 1}


def _link_finder(edges: list[Edge], directed: bool) -> Callable[[Any], int | None]:
    """Finds the link of a title. Each time that a-b comes again, it means the next of those parallel links."""
    labels = _link_labels(edges, directed)
    taken: set[int] = set()

    def find(title: Any) -> int | None:
        links = labels.get(_squeezed(title)) or labels.get(_squeezed(re.sub(r"\(.*\)$", "", cell_text(title))), [])
        link = next((e for e in links if e not in taken), links[-1] if links else None)
        taken.update([] if link is None else [link])
        return link

    return find


def _require_whole_bundles(edges: list[Edge], header: list[Any], of_link: dict[int, int]) -> None:
    """One column a-b for two parallel links would leave it open which is meant."""
    labels = _link_labels(edges, directed=False)
    for position in of_link.values():
        if len(bundle := labels.get(_squeezed(header[position]), [])) > 1 and not set(bundle) <= of_link.keys():
            names = " and ".join(name_of_edge(edges[e]).replace("–", "-") for e in bundle)
            raise InputError(f"the column {header[position]!r} fits several parallel links; tell {names} apart")
