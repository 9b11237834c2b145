"""networkx's node-link JSON, and its edge lists with a dictionary on each line.

Its own readers return a graph, which has lost the order of the file's edges, so the rows are taken directly.
"""

import ast
import re
from typing import Any

from hedgenet.errors import InputError
from hedgenet.formats._graphs.graphs import Link, source_of_links
from hedgenet.formats._meaning.naming import chosen_names
from hedgenet.formats._tables.sheets import _TUPLE
from hedgenet.formats.source import Source

_NAME = rf"{_TUPLE}|[^\s,;{{]+"
EDGE_LINE = re.compile(rf"({_NAME})[\s,;]+({_NAME})[\s,;]+(\{{.*\}})\s*")
_DELIMITED_LINE = re.compile(r"([^\t,;{]+)[\t,;]([^\t,;{]+)[\t,;](\{.*\})\s*")
_NO_LITERAL = re.compile(
    r"""(?P<text>'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")|(?P<missing>\b(?:nan|NaT)\b|<[^<>]*>)|(?P<infinite>\binf\b)"""
    r"|\bnp\.(?P<truth>True|False)_|\b(?:np\.\w+|datetime\.\w+|Timestamp|Decimal|array)(?=\()"
)


def is_node_link(document: Any) -> bool:
    """Whether this JSON document is a graph rather than an instance of hedgenet's."""
    links = document.get("links", document.get("edges")) if isinstance(document, dict) else None
    return (
        isinstance(links, list)
        and bool(links)
        and isinstance(links[0], dict)
        and "source" in links[0]
        and "u" not in links[0]
    )


def source_of_node_link(document: dict[str, Any], settings: dict[str, Any] | None = None) -> Source:
    """As `networkx.node_link_data` writes it. Where the nodes have no id, a link gives their positions, as in D3."""
    rows, node_rows = document["links" if "links" in document else "edges"], document.get("nodes", [])
    if not isinstance(node_rows, list) or not all(isinstance(row, dict) for row in [*rows, *node_rows]):
        raise InputError("the nodes and the links must be lists of JSON objects")
    names = {_name(row.get("id", i)): _name(row.get("id", row.get("name", i))) for i, row in enumerate(node_rows)}
    if len(set(names.values())) < len(node_rows):
        raise InputError("two nodes have the same id")
    attributes = {node: _without(row, "id") for node, row in zip(names, node_rows, strict=True)}
    names = chosen_names(attributes, names, settings or {})
    nodes = {names[node]: data for node, data in attributes.items()}
    links = []
    for number, row in enumerate(rows, 1):
        u, v = (_name(row.get(end)) for end in ("source", "target"))
        if None in (u, v) or (names and not {u, v} <= names.keys()):
            raise InputError(f"link number {number} needs a source and a target that are among the nodes")
        data = _without(row, "source", "target", "key")
        links.append(Link(names.get(u, u), names.get(v, v), _name(row.get("key")), data))
    about = document["graph"] if isinstance(document.get("graph"), dict) else {}
    return source_of_links(links, nodes, bool(document["directed"]) if "directed" in document else None, about)


def _from_cytoscape(document: Any) -> Any:
    """A document of Cytoscape as a node-link one. Any other stays as it is."""
    elements = document.get("elements") if isinstance(document, dict) else None
    if not isinstance(elements, dict):
        return document
    try:
        parts = {part: [row["data"] for row in elements.get(part, [])] for part in ("nodes", "edges")}
    except (KeyError, TypeError):
        raise InputError("each of Cytoscape's nodes and edges must be a JSON object with data") from None
    return _without(document, "elements") | parts


def is_edge_list(text: str) -> bool:
    """Whether the first line that is no comment has two names and a dictionary."""
    first = re.search(r"^[^#\n].*", text[:100_000], re.MULTILINE)
    return bool(first and re.fullmatch(r"[^{]+[\s,;]\{('.*|)\}\s*", first[0]))


def source_of_edge_list(text: str) -> Source:
    """As `networkx.write_edgelist` writes it. The file does not say whether it is directed."""
    links, places = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            parts = EDGE_LINE.fullmatch(line.strip()) or _DELIMITED_LINE.fullmatch(line.strip())
            try:
                data = ast.literal_eval(_NO_LITERAL.sub(_as_literal, parts[3])) if parts else None
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                data = None
            if parts is None or not isinstance(data, dict):
                fault = "its dictionary holds more than plain values" if parts else "does a name hold a space?"
                raise InputError(f"line {number}: expected two names and a dictionary of attributes; {fault}")
            links.append(Link(parts[1], parts[2], None, data))
            places.append(f"line {number}")
    source = source_of_links(links, {}, None, {})
    source.places, source.kind = places, "table"
    return source


def _as_literal(token: re.Match[str]) -> str:
    """Python prints some values in a form that is no literal, such as nan, np.float64(2.5) or a shape's <...>."""
    return token["text"] or token["truth"] or ("None" if token["missing"] else "1e999" if token["infinite"] else "")


def _name(value: Any) -> Any:
    """JSON has turned a tuple into a list."""
    if isinstance(value, dict):
        raise InputError(f"{value!r:.60} is no name of a node")
    return tuple(map(_name, value)) if isinstance(value, list) else value


def _without(row: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in row.items() if name not in names}
