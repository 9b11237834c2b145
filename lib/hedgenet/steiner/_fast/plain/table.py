"""The dynamic program of Dreyfus and Wagner (1971), in the form of Erickson, Monma and Veinott (1987).

It fills a whole table: for each set of terminals and each node, the lightest tree that joins them. Where bounds prune
next to nothing, as on symmetric graphs, that is far faster than keeping the labels of `subsets`.
"""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.plain.graph import Graph

MERGE_WORK, NODE_WORK = 0.25, 50
"""What it costs to merge two entries, and to settle a node, in the units of `subsets`. Scanning an arc costs one."""

MOST_TERMINALS = 30
"""Beyond this, the work need not be counted."""


def table_work(graph: Graph) -> float:
    """The work that `optimal_tree` takes."""
    n, count = len(graph.is_terminal), min(int(graph.is_terminal.sum()), MOST_TERMINALS) - 1
    return MERGE_WORK * n * 3**count / 2 + (NODE_WORK * n + len(graph.tail)) * 2**count


def optimal_tree(graph: Graph) -> Ints:
    """The arcs of an optimal tree, which those without weight may turn into more. The terminals must be connected."""
    terminals = np.flatnonzero(graph.is_terminal)
    weight, via = _fill(graph, terminals[1:])
    arcs, pending = [], [(len(weight) - 1, terminals[0])]
    while pending:
        subset, v = pending.pop()
        if via[subset, v] >= 0:
            arcs.append(via[subset, v])
            pending.append((subset, graph.tail[via[subset, v]]))
        elif subset & (subset - 1):
            parts = np.arange(1, subset)
            parts = parts[parts & subset == parts]
            part = parts[np.argmin(weight[parts, v] + weight[subset - parts, v])]
            pending += [(part, v), (subset - part, v)]
    return np.array(arcs, np.int64)


@kernel
def _fill(graph: Graph, terminals: Ints) -> tuple[Floats, Ints]:
    """The weights by set and node, and the arc by which each of those trees arrives, or -1 if it forks at the node."""
    shape = (1 << len(terminals), len(graph.is_terminal))
    weight, via = np.full(shape, np.inf), np.full(shape, -1)
    for k, t in enumerate(terminals):
        weight[1 << k, t] = 0.0
    for subset in range(1, len(weight)):
        row = weight[subset]
        part = without_first = subset & (subset - 1)
        while part:
            one, other = weight[part], weight[subset - part]
            for v in range(len(row)):
                row[v] = min(row[v], one[v] + other[v])
            part = (part - 1) & without_first

        heap = [(row[v], v) for v in range(len(row))]
        heapq.heapify(heap)
        while heap:
            reached, u = heapq.heappop(heap)
            for a in range(graph.first[u], graph.first[u + 1] if reached == row[u] else 0):
                v, further = graph.head[a], reached + graph.weight[a]
                if further < row[v]:
                    row[v], via[subset, v] = further, a
                    heapq.heappush(heap, (further, v))
    return weight, via
