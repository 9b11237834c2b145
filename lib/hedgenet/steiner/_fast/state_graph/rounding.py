"""From the relaxed solution to the arcs of a tree. The state graph knows which trunk is fast enough for what."""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import Expansion

NOISE = 0.3
"""The relaxed solution often lies between several trees. Noise of this share breaks the tie."""


def rounded(arcs: SteinerArcs, graph: Expansion, relaxation: Relaxation, random: np.random.Generator) -> Ints:
    """The original arcs of a tree in the state graph. It may be too slow, or enter a node in two states.

    An arc counts with its reduced cost, plus the part of its weight that the relaxed solution has not bought.
    """
    promising = relaxation.promising(graph)
    graph, y = graph.only(promising), relaxation.y[promising]
    unbought = np.maximum(0, 1 - y * random.uniform(1, 1 + NOISE, len(y))) ** 2
    costs = arcs.weight[graph.arc] * (unbought + 0.001) + np.maximum(0, relaxation.reduced[promising])
    return graph.arc[_nearest_terminal_first(graph, costs, arcs.is_terminal)]


@kernel
def _nearest_terminal_first(graph: Expansion, costs: Floats, is_terminal: Ints) -> Ints:
    n, missing = len(graph.node), is_terminal.copy()
    first, leaving = group(graph.tail, n)
    distance, via, in_tree = np.full(n, np.inf), np.full(n, -1), np.zeros(n, np.bool_)
    distance[0], in_tree[0] = 0.0, True
    heap = [(0.0, 0)]
    while heap:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        if missing[graph.node[u]]:
            while not in_tree[u]:
                distance[u], in_tree[u], missing[graph.node[u]] = 0.0, True, False
                heapq.heappush(heap, (0.0, u))
                u = graph.tail[via[u]]
            continue
        for b in leaving[first[u] : first[u + 1]]:
            v = graph.head[b]
            if reached + costs[b] < distance[v]:
                distance[v], via[v] = reached + costs[b], b
                heapq.heappush(heap, (distance[v], v))
    return via[in_tree][1:]
