"""networkx graphs, and what networkx reads: GraphML, GML and the networks of the topohub package."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import networkx as nx
import topohub

from hedgenet.errors import InputError
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import Source, key, note, tidy
from hedgenet.formats.tables import COORDINATES
from hedgenet.formats.text import read_bytes, read_text, to_number

TOPOHUB = Path(topohub.__file__).parent / "data"


def source_of(graph: nx.Graph, names: dict[Any, Any] | None = None) -> Source:
    names = names or {node: node for node in graph}
    rows = [((names[u], names[v]), {key(k): x for k, x in data.items()}) for u, v, data in graph.edges(data=True)]
    fields = parse_json(str(graph.graph.get("hedgenet", "{}")))
    if not isinstance(fields, dict):
        raise InputError("the graph's attribute hedgenet must hold a JSON object")
    if fields and all(isinstance(data.get("order"), int) for _, data in rows):
        rows.sort(key=lambda row: row[1]["order"])  # scenario costs and covariances follow the written order
    defaults = {key(name): value for name, value in dict(graph.graph.get("edge_default", {})).items()}
    attributes = dict.fromkeys([*defaults, *(name for _, data in rows for name in data)])
    if len(attributes) > 1000:
        raise InputError("the edges may have at most 1,000 different attributes")
    source = Source(
        edges=[edge for edge, _ in rows],
        places=["the edge {}–{}".format(*edge) for edge, _ in rows],
        columns={name: [data.get(name, defaults.get(name)) for _, data in rows] for name in attributes},
        fields={"nodes": list(names.values())} | fields,
        directed=graph.is_directed(),
        kind="graph",
    )
    for node, data in graph.nodes(data=True):
        data = {key(name): value for name, value in data.items()}
        if pair := next((pair for pair in COORDINATES if data.keys() >= set(pair)), None):
            source.positions[names[node]] = to_number(data[pair[0]], "."), to_number(data[pair[1]], ".")
            source.geographic = pair != ("x", "y")
        elif "pos" in data and not isinstance(data["pos"], str):
            source.positions[names[node]] = data["pos"]
    return source


def read_graph_file(path: Path, encoding: str | None) -> Source:
    """Nodes go by their labels. A label that repeats gets the node's id."""
    graph = _parse(path, encoding)
    labels = {node: tidy(str(data.get("label", node))) for node, data in graph.nodes(data=True)}
    counts = Counter(labels.values())
    if repeated := [label for label, count in counts.items() if count > 1]:
        note(f"{path.name}: several nodes are labelled {', '.join(repeated[:5])}, so their ids are added in brackets")
    return source_of(graph, _distinct(labels))


def topohub_key(name: str) -> str | None:
    """The package's key for a name such as germany50, sndlib/germany50 or topohub:topozoo/Abilene."""
    wanted = name.removeprefix("topohub:")
    keys = sorted(path.relative_to(TOPOHUB).as_posix().removesuffix(".json") for path in TOPOHUB.rglob("*.json"))
    found = [k for k in keys if f"/{k}".endswith(f"/{wanted}")] or [
        k for k in keys if f"/{k}".lower().endswith(f"/{wanted.lower()}")
    ]
    if len(found) > 1:
        raise InputError(f"several topohub networks have this name; write one of {', '.join(found[:5])}")
    return found[0] if found else None


def read_topohub(name: str) -> Source:
    data = topohub.get(name)
    graph = nx.MultiGraph()
    graph.add_nodes_from((node["id"], {"pos": node["pos"]} if "pos" in node else {}) for node in data["nodes"])
    graph.add_edges_from((edge["source"], edge["target"], {"length": edge.get("dist")}) for edge in data["edges"])
    source = source_of(graph, _distinct({node["id"]: str(node.get("name") or node["id"]) for node in data["nodes"]}))
    source.geographic = all(abs(x) <= 180 and abs(y) <= 90 for x, y in source.positions.values())
    return source


def _distinct(labels: dict[Any, str]) -> dict[Any, str]:
    counts = Counter(labels.values())
    return {node: label if counts[label] == 1 else f"{label} ({node})" for node, label in labels.items()}


def _parse(path: Path, encoding: str | None) -> nx.Graph:
    declared = re.match(rb"<\?xml[^>]{0,80}encoding=.(iso[\w-]+|windows[\w-]+)", read_bytes(path), re.IGNORECASE)
    text = read_text(path, encoding or (declared[1].decode() if declared else None)).strip()
    try:
        if path.suffix.lower() == ".gml":
            # The Topology Zoo has parallel edges without saying so, and networkx takes only ASCII.
            text = re.sub(r"\bmultigraph\s+[01]\b", "", text).encode("ascii", "xmlcharrefreplace").decode()
            return nx.parse_gml(re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1), label=None)
        if "<!ENTITY" in text:
            raise InputError("XML entities are not allowed")
        graph = nx.parse_graphml(re.sub(r"^<\?xml[^>]*>", "", text), force_multigraph=True)
    except RecursionError:
        raise InputError("the file is nested too deeply") from None
    except Exception as error:  # networkx lets many kinds of exception through on a damaged file
        raise InputError(f"not a readable {path.suffix[1:]} file: {error!s:.200}") from None
    if graph.number_of_edges() != len(re.findall(r"<edge[\s>]", re.sub(r"(?s)<!--.*?-->", "", text))):
        raise InputError("some edges share both their ends and their id, or belong to a second graph")
    return graph
