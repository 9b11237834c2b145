"""Edge lists, and the second tables that go with them: scenarios, covariances and positions."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from hedgenet.errors import InputError, suggestion
from hedgenet.formats.document import parse_json
from hedgenet.formats.sheets import Sheet, read_sheet
from hedgenet.formats.source import Source, key
from hedgenet.network import Edge, Node

ENDS = [
    ("u", "v"), ("from", "to"), ("source", "target"), ("tail", "head"), ("start", "end"),
    ("origin", "destination"), ("source", "destination"), ("node1", "node2"), ("node_1", "node_2"), ("a", "b"),
]  # fmt: skip
COORDINATES = [("longitude", "latitude"), ("lon", "lat"), ("x", "y")]


def read_edge_list(path: Path, options: dict[str, Any]) -> Source:
    named = [(key(options.get("u", "u")), key(options.get("v", "v")))] if options.keys() & {"u", "v"} else ENDS
    wanted = f"the columns {' and '.join(named[0])}" + ", or from and to; name yours with u=... and v=..." * (
        named is ENDS
    )
    sheet = read_sheet(path, lambda cells: bool(_pair(cells, named)), wanted, options)
    stored: dict[str, str] = {}
    while sheet.rows and (line := _stored_field(sheet.rows[-1][1])):
        stored[line[0]] = line[1] + stored.get(line[0], "")
        sheet.rows.pop()
    columns = _columns(sheet)
    u, v = (columns.pop(name) for name in _pair(sheet.header, named))
    places = [f"row {row}" for row, _ in sheet.rows]
    edges = [(_name(a, place), _name(b, place)) for a, b, place in zip(u, v, places, strict=True)]
    fields = {name: parse_json(text) for name, text in stored.items()}
    for row, cells in sheet.title:
        if len(cells) == len(sheet.header) > 2 and re.fullmatch(r"[\d.,]+", str(cells[-1])) and None not in cells:
            raise InputError(f"row {row} looks like an edge, but stands above the header")
    return Source(edges, places, columns, fields, kind="table", decimal=sheet.decimal)


def read_scenarios(path: Path, edges: list[Edge], nodes: list[Node], cost: Any, options: dict[str, Any]) -> list[Any]:
    """A row per scenario: its probability, a type for nodes, and later costs for edges or a factor for all."""
    sheet = read_sheet(path, lambda cells: "probability" in map(key, cells), "a column named probability", options)
    names, links = _node_names(nodes), _edge_names(edges, directed=False)
    reserved: dict[str, list[float]] = {}
    types: dict[Node, list[float]] = {}
    costs: dict[int, list[float]] = {}
    for position, title in enumerate(sheet.header):
        text = _text(title)
        target: dict[Any, list[float]]
        name: Any
        if key(text) in ("probability", "factor"):
            target, name, blank = reserved, key(text), None
        elif text in names or text.casefold() in names:
            target, name, blank = types, names.get(text, names.get(text.casefold())), 0
        elif _squeezed(text) in links:
            target, name, blank = costs, links[_squeezed(text)], None
        elif key(text) in ("scenario", "name"):
            continue
        else:
            known = ["probability", "factor", *nodes]
            raise InputError(f"the column {text!r:.60} is no node and no edge such as a-b{suggestion(text, known)}")
        if name in target:
            raise InputError(f"the column {text!r:.60} is given twice")
        target[name] = sheet.numbers(position, blank)
    for e in range(len(edges)) if "factor" not in reserved else ():
        if e not in costs:
            raise InputError(
                "there is no column for the later cost of {}-{}, and no column named factor".format(*edges[e])
            )
    return [
        {
            "probability": probability,
            "costs": [costs[e][k] if e in costs else reserved["factor"][k] * cost[e] for e in range(len(edges))],
            "requirements": {node: column[k] for node, column in types.items() if column[k]},
        }
        for k, probability in enumerate(reserved["probability"])
    ]


def read_covariance(path: Path, edges: list[Edge], options: dict[str, Any]) -> Any:
    """A square table whose header names each arc, such as a->b. The first column may repeat those names."""
    links = _edge_names(edges, directed=True)
    wanted = "the arcs' names, such as {}->{}".format(*edges[0])
    sheet = read_sheet(path, lambda cells: _squeezed(_text(cells[-1])) in links, wanted, options)
    labelled = _squeezed(_text(sheet.header[0])) not in links

    def order(titles: list[Any], what: str) -> Any:
        found = [links.get(_squeezed(_text(title)), -1) for title in titles]
        if sorted(found) != list(range(len(edges))):
            stray = "".join([f"; {title!r:.60} is no arc" for title, e in zip(titles, found, strict=True) if e < 0][:1])
            raise InputError(f"the {what} must name each of the {len(edges)} arcs once{stray}")
        return np.argsort(found)

    columns = order(sheet.header[labelled:], "header")
    if not labelled and len(sheet.rows) != len(edges):
        raise InputError(f"there are {len(sheet.rows)} rows for {len(edges)} arcs")
    rows = order(sheet.column(0), "first column") if labelled else columns
    return np.array([sheet.numbers(labelled + position) for position in columns])[:, rows]


def read_positions(path: Path, options: dict[str, Any]) -> tuple[dict[Node, tuple[float, float]], bool]:
    """The coordinates of the nodes that the first other column names, and whether they are degrees."""
    sheet = read_sheet(
        path, lambda cells: bool(_pair(cells, COORDINATES)), "x and y, or longitude and latitude", options
    )
    pair = _pair(sheet.header, COORDINATES)
    x, y = (sheet.numbers(list(map(key, sheet.header)).index(name)) for name in pair)
    column = next((i for i, title in enumerate(sheet.header) if key(title) not in pair), len(sheet.header))
    names = [_name(cell, f"row {row}") for cell, (row, _) in zip(sheet.column(column), sheet.rows, strict=True)]
    if len(set(names)) < len(names):
        raise InputError("a node is listed twice")
    return dict(zip(names, zip(x, y, strict=True), strict=True)), pair != ("x", "y")


def _stored_field(cells: list[Any]) -> tuple[str, str] | None:
    """A top-level field's name and a piece of its JSON, as `write` puts them below the edges."""
    piece = re.fullmatch("<(.*)>", str(cells[-1]))
    return (key(cells[1]), piece[1]) if len(cells) == 3 and cells[0] == "#" and piece else None


def _pair(cells: list[Any], pairs: list[tuple[str, str]]) -> tuple[str, ...]:
    names = set(map(key, cells))
    return next((pair for pair in pairs if len(names & set(pair)) == 2), ())


def _columns(sheet: Sheet) -> dict[str, list[Any]]:
    if len(sheet.header) > 1000:
        raise InputError("an edge list may have at most 1,000 columns")
    columns = {}
    for position, title in enumerate(sheet.header):
        name, values = key(title or f"column {position + 1}"), sheet.column(position)
        if name in columns:
            raise InputError(f"two columns are named {name!r}")
        if title is not None or any(value is not None for value in values):
            columns[name] = values
    return columns


def _text(cell: Any) -> str:
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else "" if cell is None else str(cell)


def _name(cell: Any, place: str) -> str:
    if cell is None or not isinstance(cell, str | int | float):
        raise InputError(f"{place}: a node's name is missing" if cell is None else f"{place}: a date is no node name")
    return _text(cell)


def _squeezed(label: str) -> str:
    return "".join(re.sub("->|→|–", "-", label).casefold().split())


def _node_names(nodes: list[Node]) -> dict[str, Node]:
    return {str(node).casefold(): node for node in nodes} | {str(node): node for node in nodes}


def _edge_names(edges: list[Edge], directed: bool) -> dict[str, int]:
    """A label that two edges share names neither."""
    names: dict[str, int] = {}
    for e, (u, v) in enumerate(edges):
        for label in {_squeezed(f"{u}-{v}"), _squeezed(f"{u}-{v}" if directed else f"{v}-{u}")}:
            names[label] = -1 if label in names else e
    return {label: e for label, e in names.items() if e >= 0}
