"""Graphs with attributes on nodes and edges: networkx's own, those of the topohub package, and graph files."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import topohub

from hedgenet.errors import InputError
from hedgenet.formats._graphs import gml, graphml
from hedgenet.formats._meaning.maps import COORDINATES, DEGREES
from hedgenet.formats._meaning.naming import chosen_names, distinct
from hedgenet.formats._values.text import suffix_of, to_number
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, key, note, tidy
from hedgenet.network import Node
from hedgenet.origin import some

TOPOHUB = Path(topohub.__file__).parent / "data"
MOST_ATTRIBUTES = 1000


class Link(NamedTuple):
    """An edge of a graph. Its `key` is None unless the graph is a multigraph."""

    u: Node
    v: Node
    key: Any
    data: Mapping[Any, Any]


def source_of(graph: nx.Graph, names: dict[Any, Any] | None = None) -> Source:
    """The edges in the graph's order, with the nodes under these `names`."""
    return _renamed(graph, _links(graph), names)


def source_of_links(
    links: list[Link], nodes: Mapping[Node, Mapping[Any, Any]], directed: bool | None, about: Mapping[str, Any]
) -> Source:
    """The table of these links. `nodes` and `about` hold the attributes of the nodes and of the whole graph."""
    fields = parse_json(str(about.get("hedgenet", "{}")))
    if not isinstance(fields, dict):
        raise InputError("the graph's attribute hedgenet must hold a JSON object")
    defaults = dict(about["edge_default"]) if isinstance(about.get("edge_default"), Mapping) else {}
    attributes = dict.fromkeys([*defaults, *(name for link in links for name in link.data)])
    if fields and all(isinstance(link.data.get("order"), int) for link in links):
        links = sorted(links, key=lambda link: link.data["order"])  # as `write` was given them
        links = [link._replace(u=link.v, v=link.u) if link.data.get("backward") else link for link in links]
        attributes = {name: None for name in attributes if name not in ("order", "backward")}
    if len(attributes) > MOST_ATTRIBUTES:
        raise InputError(f"the edges may have at most {MOST_ATTRIBUTES:,} different attributes")
    source = Source(
        edges=[(link.u, link.v) for link in links],
        places=[f"the edge {link.u}–{link.v}" for link in links],
        columns={str(name): [link.data.get(name, defaults.get(name)) for link in links] for name in attributes},
        fields={"nodes": list(nodes)} | fields,
        directed=directed,
        kind="graph",
        keys=[link.key for link in links] if links and links[0].key is not None else None,
        node_data={node: dict(data) for node, data in nodes.items() if data},
    )
    for node, own in source.node_data.items():
        data = {key(name): value for name, value in own.items()}
        if pair := next((pair for pair in COORDINATES if data.keys() >= set(pair)), None):
            source.positions[node] = to_number(data[pair[0]], "."), to_number(data[pair[1]], ".")
            source.geographic = pair in DEGREES or "4326" in str(about.get("crs"))  # osmnx's x and y are degrees
        elif "pos" in data and not isinstance(data["pos"], str):
            source.positions[node] = data["pos"]
    return source


def read_graph_file(path: Path, encoding: str | None, settings: dict[str, Any] | None = None) -> Source:
    """A GML or GraphML file. Nodes go by their labels or names, and one that repeats gets the node's id."""
    try:
        graph, links = (gml if suffix_of(path) == ".gml" else graphml).parse(path, encoding)
    except InputError:
        raise
    except RecursionError:
        raise InputError("the file is nested too deeply") from None
    except Exception as error:  # networkx lets many kinds of exception through on a damaged file
        raise InputError(f"not a readable {suffix_of(path)[1:]} file: {error!s:.200}") from None
    if boxes := [node for node, data in graph.nodes(data=True) if data.get("isGroup") and not graph.degree(node)]:
        note(f"{path.name}: a group's box is no node, so left out {some(list(map(str, boxes)), ', ')}")
        graph.remove_nodes_from(boxes)
    labels = {node: "" if label is None else tidy(str(label)) for node, label in graph.nodes(data="label")}
    labels = {node: label or str(node) for node, label in labels.items()}
    names = chosen_names(graph.nodes, labels, settings or {})
    if repeated := [name for node, name in names.items() if name.endswith(f" ({node})") and name != labels[node]]:
        note(f"{path.name}: several nodes have one name, so their ids are added in brackets, as in {repeated[0]}")
    return _renamed(graph, (Link(*link) for link in links), names)


def topohub_key(name: str) -> str | None:
    """The package's key for a name such as germany50, sndlib/germany50 or topohub:topozoo/Abilene."""
    wanted = name.removeprefix("topohub:")
    keys = sorted(path.relative_to(TOPOHUB).as_posix().removesuffix(".json") for path in TOPOHUB.rglob("*.json"))
    found = [known for known in keys if f"/{known}".endswith(f"/{wanted}")]
    if not found:
        found = [known for known in keys if f"/{known}".lower().endswith(f"/{wanted.lower()}")]
    if len(found) > 1:
        raise InputError(f"several topohub networks have this name; write one of {', '.join(found[:5])}")
    return found[0] if found else None


def read_topohub(name: str) -> Source:
    """A network of the topohub package, with each link's length in km."""
    data = topohub.get(name)
    graph = nx.MultiGraph()
    graph.add_nodes_from((node["id"], {"pos": node["pos"]} if "pos" in node else {}) for node in data["nodes"])
    graph.add_edges_from((edge["source"], edge["target"], {"length": edge.get("dist")}) for edge in data["edges"])
    source = source_of(graph, distinct({node["id"]: str(node.get("name") or node["id"]) for node in data["nodes"]}))
    source.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in source.positions.values())
    source.units = {"length": "km"}
    return source


def _links(graph: nx.Graph) -> Iterable[Link]:
    if graph.is_multigraph():
        return (Link(*edge) for edge in graph.edges(keys=True, data=True))
    return (Link(u, v, None, data) for u, v, data in graph.edges(data=True))


def _renamed(graph: nx.Graph, links: Iterable[Link], names: dict[Any, Any] | None) -> Source:
    names = names or {node: node for node in graph}
    nodes = {names[node]: data for node, data in graph.nodes(data=True)}
    renamed = [Link(names[link.u], names[link.v], link.key, link.data) for link in links]
    return source_of_links(renamed, nodes, graph.is_directed(), graph.graph)
