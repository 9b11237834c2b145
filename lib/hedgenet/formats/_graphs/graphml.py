"""GraphML, read by networkx after the document has been given what that reader would lose."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import networkx as nx

from hedgenet.errors import InputError
from hedgenet.formats._meaning.links import plain_key
from hedgenet.formats._values.text import read_bytes, read_text

NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"


def parse(path: Path, encoding: str | None) -> tuple[nx.Graph, list[tuple[Any, ...]]]:
    """The graph, and its edges as (u, v, key, data) in the order and direction of the file."""
    root = _root(path, encoding)
    for element in root.iter():
        element.tag = element.tag if element.tag.startswith("{") else NAMESPACE + element.tag

    _give_keys_their_own_ids(root)
    _flatten(root)
    edges = list(root.iter(f"{NAMESPACE}edge"))
    own_ids = [edge.get("id") for edge in edges]
    for position, edge in enumerate(edges):  # networkx takes the id for the key, and so keeps track of each edge
        edge.set("id", str(position))
    _write_out_defaults(root)
    _tell_namesakes_apart(root, edges)
    graph = nx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    if graph.number_of_edges() != len(edges):
        raise InputError("some edges belong to a second graph")
    ends = [(edge.get("source"), edge.get("target")) for edge in edges]
    return graph, [(u, v, plain_key(own_ids[e]), graph.edges[u, v, e]) for e, (u, v) in enumerate(ends)]


def _root(path: Path, encoding: str | None) -> ElementTree.Element:
    content = read_bytes(path)
    if b"<!ENTITY" in content.replace(b"\0", b""):
        raise InputError("XML entities are not allowed")
    if not encoding:
        with suppress(ElementTree.ParseError):
            return ElementTree.fromstring(content.lstrip())
    # The user names the encoding, or an editor saved the file in another than the one that it declares.
    return ElementTree.fromstring(read_text(path, encoding).lstrip())


def _give_keys_their_own_ids(root: ElementTree.Element) -> None:
    """Gephi may give a key of the nodes and a key of the edges one id."""
    keys = root.findall(f"{NAMESPACE}key")
    meanings = {(key.get("id"), key.get("for"), key.get("attr.name")) for key in keys}
    if len({meaning[:2] for meaning in meanings}) < len(meanings):
        raise InputError("two keys for the same elements have the same id")
    counts = Counter(identifier for identifier, _, _ in meanings)
    shared = {(key.get("for"), key.get("id")): key for key in keys if counts[key.get("id")] > 1}
    for (scope, identifier), key in shared.items():
        if scope in ("node", "edge"):
            key.set("id", f"{scope} {identifier}")
    for scope in ("node", "edge") if shared else ():
        for data in root.iterfind(f".//{NAMESPACE}{scope}/{NAMESPACE}data"):
            if (scope, data.get("key")) in shared:
                data.set("key", f"{scope} {data.get('key')}")


def _flatten(root: ElementTree.Element) -> None:
    """networkx reads only some nested graphs, and no mix of directions, so both become attributes."""
    if (top := root.find(f"{NAMESPACE}graph")) is None:
        return

    def mark(element: ElementTree.Element, scope: str, name: str, value: bool) -> None:
        if root.find(f"{NAMESPACE}key[@id='hedgenet {name}']") is None:
            declared = {"id": f"hedgenet {name}", "for": scope, "attr.name": name, "attr.type": "boolean"}
            root.insert(0, ElementTree.Element(f"{NAMESPACE}key", declared))
        ElementTree.SubElement(element, f"{NAMESPACE}data", key=f"hedgenet {name}").text = str(value)

    directed = {}
    for graph in top.iter(f"{NAMESPACE}graph"):
        default = str(graph.get("edgedefault", top.get("edgedefault")) == "directed")
        for edge in graph.findall(f"{NAMESPACE}edge"):
            directed[edge] = edge.attrib.pop("directed", default).lower() in ("true", "1")
    nodes, edges = (list(top.iter(NAMESPACE + scope)) for scope in ("node", "edge"))
    for node in nodes:
        inner = node.find(f"{NAMESPACE}graph")
        if node.attrib.pop("yfiles.foldertype", None) or inner is not None:
            mark(node, "node", "isGroup", True)  # as yEd says it in GML
        if inner is not None:
            node.remove(inner)
    top[:] = [*(child for child in top if child.tag not in (f"{NAMESPACE}node", f"{NAMESPACE}edge")), *nodes, *edges]
    kinds = set(directed.values())
    top.set("edgedefault", "directed" if True in kinds else "undirected")
    for edge, is_arc in directed.items() if len(kinds) > 1 else ():
        mark(edge, "edge", "directed", is_arc)


def _write_out_defaults(root: ElementTree.Element) -> None:
    """networkx drops a default that is declared for all elements, and keeps that of the nodes apart from them."""
    for key in root.findall(f"{NAMESPACE}key"):
        if (default := key.find(f"{NAMESPACE}default")) is not None and default.text:
            scope = key.get("for", "all")
            for kind in {"node", "edge"} if scope == "all" else {"node", "edge"} & {scope}:
                for element in root.iter(NAMESPACE + kind):
                    own = [data for data in element.findall(f"{NAMESPACE}data") if data.get("key") == key.get("id")]
                    if not own:
                        ElementTree.SubElement(element, f"{NAMESPACE}data", key=key.get("id", "")).text = default.text


def _tell_namesakes_apart(root: ElementTree.Element, edges: list[ElementTree.Element]) -> None:
    """Where one edge has two attributes of one name, networkx would keep only the last."""
    keys = {key.get("id"): key for key in root.findall(f"{NAMESPACE}key") if key.get("attr.name")}
    for together in {frozenset(data.get("key") for data in edge.findall(f"{NAMESPACE}data")) for edge in edges}:
        names = {identifier: keys[identifier].get("attr.name") for identifier in together & keys.keys()}
        for identifier, name in names.items():
            if list(names.values()).count(name) > 1:
                keys[identifier].set("attr.name", f"{name} ({identifier})")
