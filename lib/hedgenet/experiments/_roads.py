"""Steiner problems on real road networks. The lengths and travel times are real, and all else is invented."""

from typing import Any

import networkx as nx
import numpy as np

from hedgenet.experiments import _public
from hedgenet.formats._benchmarks.roads import parse_tntp
from hedgenet.steiner import SteinerProblem

SLACK = 1.4
"""The delay bound, as a multiple of the least time to the farthest terminal."""

CLOSED = 1e4
"""A travel time from which on a link is no street."""


def network(file: str, sites: int, seed: int, delays: str = "real", **uncertainty: Any) -> SteinerProblem:
    """A random root and terminals on the streets of a TNTP file. The `delays` are "real", "equal" or "none"."""
    graph = _streets(file)
    if delays == "equal":
        nx.set_edge_attributes(graph, 1.0, "delay")
    root, *terminals = np.random.default_rng(seed).choice(sorted(graph), sites + 1, replace=False).tolist()
    edges = sorted(tuple(sorted(edge)) for edge in graph.edges)
    weight, delay = (np.array([graph.edges[edge][key] for edge in edges]) for key in ("weight", "delay"))
    problem = SteinerProblem(edges=edges, root=root, terminals=terminals, weight=weight)
    if delays == "none":
        return problem
    fastest = nx.single_source_dijkstra_path_length(graph, root, weight="delay")
    bound = SLACK * max(fastest[terminal] for terminal in terminals)
    return problem.replace(delay=delay, deviation=delay / 2, bound=bound, **uncertainty)


def _streets(file: str) -> nx.Graph:
    """The largest connected part, without the zones. Of several links between two nodes, it has the first."""
    arcs = parse_tntp(_public.require(file).read_text(encoding="latin-1"), {"zones": "drop"})
    weights, delays = (map(float, arcs.columns[title]) for title in ("length", "free_flow_time"))
    graph = nx.Graph()
    for (u, v), weight, delay in zip(arcs.edges, weights, delays, strict=True):
        if u != v and weight > 0 and 0 < delay < CLOSED and not graph.has_edge(u, v):
            graph.add_edge(u, v, weight=weight, delay=delay)
    return graph.subgraph(max(nx.connected_components(graph), key=len))
