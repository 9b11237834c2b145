"""A design from a file, and to a GeoJSON file."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from hedgenet.errors import InputError
from hedgenet.files import to_json, write_atomically
from hedgenet.formats import reading
from hedgenet.formats._meaning.links import plain_key
from hedgenet.formats._meaning.node_names import finder
from hedgenet.formats._tables import tables
from hedgenet.formats._tables.sheets import is_frame
from hedgenet.formats._values.text import read_text, suffix_of
from hedgenet.formats.document import parse_json
from hedgenet.formats.source import key, note
from hedgenet.network import Edge, Network
from hedgenet.result import Result
from hedgenet.risk._assessing import assess
from hedgenet.risk._assessment import Assessment


def read_design(problem: Network, given: Any) -> list[Edge] | Result:
    """The links of any file that `read` takes, or of the output of `hedgenet solve --json`, in the problem's names."""
    try:
        content = parse_json(read_text(given)) if not is_frame(given) and suffix_of(given) == ".json" else None
        if isinstance(content, dict) and "status" in content:
            links = content.get("edges", [])
        else:
            source = tables.read_edge_list(given, {}) if is_frame(given) else reading._source(given, {})
            keys = next((cells for title, cells in source.columns.items() if key(title) == "key"), source.keys)
            has_keys = keys is not None and problem.parallel_links
            links = [(*edge, plain_key(keys[e])) if has_keys and keys else edge for e, edge in enumerate(source.edges)]
        find = finder(list(problem.nodes))
        edges = [(problem._node("node", find(u)), problem._node("node", find(v)), *rest) for u, v, *rest in links]
    except (ValueError, TypeError) as error:
        raise InputError(f"{'the design' if is_frame(given) else given}: {error}") from None
    if isinstance(content, dict) and "status" in content:  # its objective is a bottleneck tree's level
        return Result(content["status"], content.get("objective"), edges=edges)
    return edges


def require_positions(problem: Network) -> None:
    """Raise `InputError` if no design of this problem can be put on a map."""
    if not problem.positions:
        raise InputError("GeoJSON needs the nodes' positions; set positions=... to a table of longitudes and latitudes")


def write_design(design: Any, path: Path) -> None:
    """A line for each link with its data and its share of the blame, and a point for each site with its reliability."""
    if path.suffix.lower() != ".geojson" or not isinstance(design, Result | Assessment) or design.problem is None:
        raise InputError(
            f"{path}: a result or an assessment is written as .geojson, and a problem in the other formats"
        )
    risk = design if isinstance(design, Assessment) else design.edges and getattr(design, "evidence", None)
    risk = risk or assess(design.problem, design)
    problem = risk.problem
    require_positions(problem)
    if not (is_geographic := bool(problem.origin and problem.origin.geographic)):
        note(f"{path.name}: the positions are not known to be longitudes and latitudes, and are written as they are")
    # The readers narrow the degrees of longitude, so that a drawing keeps its shape.
    narrowing = math.cos(math.radians(np.mean([y for _, y in problem.positions.values()]))) if is_geographic else 1

    def place(node: Any) -> list[float]:
        if node not in problem.positions:
            raise InputError(f"GeoJSON needs the position of {node}")
        x, y = problem.positions[node]
        return [round(x / narrowing, 9), y]

    def feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}

    own = Result("feasible", edges=risk.edges, problem=problem).to_frame().to_dict("records")
    features = []
    for edge, e, columns in zip(risk.edges, problem.locate(risk.edges).tolist(), own, strict=True):
        named = {"u": edge[0], "v": edge[1]} | columns | {"blame": risk.blame.get(edge, 0.0)}
        lacking = {name: value for name, value in problem.edge_data(e).items() if name not in map(key, named)}
        features.append(feature("LineString", [place(edge[0]), place(edge[1])], named | lacking))
    sites = {part["site"]: part for part in risk.by_part if "site" in part}
    for node in dict.fromkeys([*(end for edge in risk.edges for end in edge[:2]), *sites]):
        measures = {name: value for name, value in sites.get(node, {}).items() if name != "site"}
        features.append(feature("Point", place(node), {"name": node} | measures))
    whole = {name: getattr(risk, name) for name in ("cost", "reliability", "interval", "confidence", "source", "rule")}
    try:
        write_atomically(path, to_json({"type": "FeatureCollection", "design": whole, "features": features}) + "\n")
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror}") from None
