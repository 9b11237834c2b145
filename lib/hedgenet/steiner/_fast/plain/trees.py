"""Quick trees for the plain problem: shortest paths, then a spanning tree of their nodes, then local search."""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import kruskal
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.graph import Graph


@kernel
def shortest_path_nodes(graph: Graph, costs: Floats, root: int) -> Bools:
    """The nodes of a tree that joins the nearest terminal again and again (Takahashi and Matsuyama, 1980).

    One run of Dijkstra's method serves throughout: the nodes of each new path return to the heap at distance zero.
    """
    n = len(graph.is_terminal)
    distance, parent, in_tree = np.full(n, np.inf), np.full(n, -1), np.zeros(n, np.bool_)
    distance[root], in_tree[root] = 0.0, True
    heap, missing = [(0.0, root)], graph.is_terminal.sum() - 1
    while heap and missing:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        if graph.is_terminal[u] and not in_tree[u]:
            while not in_tree[u]:
                missing -= graph.is_terminal[u]
                distance[u], in_tree[u] = 0.0, True
                heapq.heappush(heap, (0.0, u))
                u = parent[u]
            continue
        for a in range(graph.first[u], graph.first[u + 1]):
            v = graph.head[a]
            if reached + costs[a] < distance[v]:
                distance[v], parent[v] = reached + costs[a], u
                heapq.heappush(heap, (distance[v], v))
    return in_tree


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
