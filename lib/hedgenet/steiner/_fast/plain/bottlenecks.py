"""Each node's nearest terminals, and upper bounds on bottleneck Steiner distances (Duin and Volgenant, 1989).

The terminals on a path cut it into stretches. The bottleneck Steiner distance of two nodes is the least, over all
paths between them, of the longest stretch. If a tree falls into two parts with one of those nodes in each, some
stretch joins the parts again. The paths tried here run from a node to one of its nearest terminals, and between
terminals along a minimum spanning tree of their distances, as in Polzin and Vahdati Daneshmand (2001).
"""

import heapq
from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import kruskal
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.graph import Graph

NEAREST = 3
"""How many terminals each node knows."""


class Bottlenecks(NamedTuple):
    """What `steiner_distance` looks up. `on_path` marks the arcs that the paths behind it use, and their twins.

    `terminal` and `distance` list each node's nearest terminals in order, filled up with -1 and infinity. A terminal
    knows only itself. The terminals stand in a line by `rank`, with gaps between neighbours such that the longest
    stretch between two is the widest gap in between. `widest[j, i]` is the widest of the 2^j gaps from rank i on.
    """

    terminal: Ints
    distance: Floats
    rank: Ints
    widest: Floats
    on_path: Bools


@kernel
def bottlenecks(graph: Graph) -> Bottlenecks:
    """The tables for this graph."""
    n, on_path = len(graph.is_terminal), np.zeros(len(graph.tail), np.bool_)
    terminal, distance, via = _nearest_terminals(graph)
    for a in via.ravel():
        if a >= 0:
            on_path[a] = on_path[graph.twin[a]] = True

    # Mehlhorn (1988): the edges between the terminals' regions hold a minimum spanning tree of their distances.
    start, end, length = np.empty_like(graph.tail), np.empty_like(graph.tail), np.empty_like(graph.weight)
    for a, (u, v) in enumerate(zip(graph.tail, graph.head)):  # noqa: B905
        start[a], end[a], length[a] = terminal[u, 0], terminal[v, 0], distance[u, 0] + graph.weight[a] + distance[v, 0]
    borders = np.flatnonzero(start < end)
    links = kruskal(n, start, end, borders[np.argsort(length[borders])])
    for a in links:
        on_path[a] = on_path[graph.twin[a]] = True
    rank, gaps = _line_up(graph.is_terminal, start[links], end[links], length[links])
    return Bottlenecks(terminal, distance, rank, _range_maxima(gaps), on_path)


@kernel(inline="always")
def steiner_distance(table: Bottlenecks, u: int, v: int, enough: float) -> float:
    """An upper bound on the bottleneck Steiner distance of u and v. Values above `enough` count as infinite."""
    best = np.inf
    for i in range(NEAREST):
        for j in range(NEAREST):
            longest = max(table.distance[u, i], table.distance[v, j])
            if longest > enough or longest >= best:
                break
            one, other = table.rank[table.terminal[u, i]], table.rank[table.terminal[v, j]]
            if one != other:
                low, high, level = min(one, other), max(one, other), 0
                while 2 << level <= high - low:
                    level += 1
                longest = max(longest, table.widest[level, low], table.widest[level, high - (1 << level)])
            best = min(best, longest)
    return best


@kernel
def _nearest_terminals(graph: Graph) -> tuple[Ints, Floats, Ints]:
    """Dijkstra from all terminals at once, with a few places per node. Also returns the last arc of each path."""
    shape = (len(graph.is_terminal), NEAREST)
    terminal, distance, via = np.full(shape, -1), np.full(shape, np.inf), np.full(shape, -1)
    heap = [(0.0, t, t) for t in np.flatnonzero(graph.is_terminal)]
    for _, t, _ in heap:
        terminal[t, 0], distance[t, 0] = t, 0.0
    while heap:
        reached, u, t = heapq.heappop(heap)
        current = False
        for place in range(NEAREST):
            current |= terminal[u, place] == t and distance[u, place] == reached
        for a in range(graph.first[u], graph.first[u + 1] if current else 0):
            v, further = graph.head[a], reached + graph.weight[a]
            if further >= distance[v, NEAREST - 1] or graph.is_terminal[v]:
                continue
            place = 0
            while place < NEAREST - 1 and terminal[v, place] != t:
                place += 1
            if further < distance[v, place]:
                while place and further < distance[v, place - 1]:
                    terminal[v, place], distance[v, place] = terminal[v, place - 1], distance[v, place - 1]
                    via[v, place] = via[v, place - 1]
                    place -= 1
                terminal[v, place], distance[v, place], via[v, place] = t, further, a
                heapq.heappush(heap, (further, v, t))
    return terminal, distance, via


@kernel
def _line_up(is_terminal: Bools, start: Ints, end: Ints, length: Floats) -> tuple[Ints, Floats]:
    """Each link, shortest first, puts the line of one end behind that of the other, with its length as the gap."""
    n = len(is_terminal)
    front, back, behind, gap_behind = np.arange(n), np.arange(n), np.full(n, -1), np.full(n, np.inf)
    for link in range(len(start)):
        one, other = start[link], end[link]
        while front[one] != one:
            front[one] = front[front[one]]
            one = front[one]
        while front[other] != other:
            front[other] = front[front[other]]
            other = front[other]
        behind[back[one]], gap_behind[back[one]] = other, length[link]
        front[other], back[one] = one, back[other]
    rank, gaps, count = np.zeros(n, np.int64), np.empty(is_terminal.sum()), 0
    for t in range(n):
        member = t if is_terminal[t] and front[t] == t else -1
        while member >= 0:
            rank[member], gaps[count] = count, gap_behind[member]
            member, count = behind[member], count + 1
    return rank, gaps


@kernel
def _range_maxima(values: Floats) -> Floats:
    table = np.zeros((1 + int(np.log2(len(values))), len(values)))
    for i, value in enumerate(values):
        table[0, i] = value
    for level in range(1, len(table)):
        half = 1 << (level - 1)
        for i in range(len(values) - half):
            table[level, i] = max(table[level - 1, i], table[level - 1, i + half])
    return table
