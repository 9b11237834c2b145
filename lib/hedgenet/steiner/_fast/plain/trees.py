"""Quick trees for the plain problem: shortest paths, then a spanning tree of their nodes, then local search."""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import _join_nearest_terminals, kruskal
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.graph import Graph


def shortest_path_nodes(graph: Graph, costs: Floats, root: int) -> Bools:
    """The nodes of a tree that joins the nearest terminal again and again."""
    arcs, nodes = np.arange(len(graph.tail)), np.arange(len(graph.is_terminal))
    missing = graph.is_terminal.copy()
    arc_into = _join_nearest_terminals(graph.first, arcs, graph.tail, graph.head, costs, root, nodes, missing)
    return (arc_into >= 0) | (nodes == root)


@kernel
def spanning_tree(graph: Graph, nodes: Bools, root: int) -> Ints:
    """The lightest tree on these nodes, less its branches without a terminal, as arcs away from the root."""
    n = len(nodes)
    inside = np.flatnonzero(nodes[graph.tail] & nodes[graph.head] & (graph.tail < graph.head))
    chosen = np.zeros(len(graph.tail), np.bool_)
    for a in kruskal(n, graph.tail, graph.head, inside[np.argsort(graph.weight[inside])]):
        chosen[a] = chosen[graph.twin[a]] = True
    arc_into, queue = np.full(n, -1), [root]
    for u in queue:
        for a in range(graph.first[u], graph.first[u + 1]):
            if chosen[a]:
                chosen[graph.twin[a]], arc_into[graph.head[a]] = False, a
                queue.append(graph.head[a])
    needed = graph.is_terminal.copy()
    for v in queue[:0:-1]:
        needed[graph.tail[arc_into[v]]] |= needed[v]
    return arc_into[needed & (arc_into >= 0)]
