"""Bounds from node potentials: a first set by dual ascent, the bound that any set proves, and arc elimination.

`potential[v, k]` prices terminal k's flow at copy v. An arc charges terminal k the rise in potential along it,
and its reduced cost is its weight less all charges. A tree enters each node at most once, so its weight is at
least the terminals' potentials plus the least reduced cost into each node. This holds for any potentials, so
the bound never depends on a solver having converged.
"""

import heapq

import numpy as np
from numba import njit

from hedgenet.engines.graphs import group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import Arcs
from hedgenet.steiner.layers import Expansion


@njit(cache=True)
def dual_ascent(arcs: Arcs, graph: Expansion, potential: Floats) -> float:
    """Wong's (1984) dual ascent, smallest cut first. Returns its bound, and fills `potential` if it has columns."""
    first, entering = group(graph.head, len(graph.node))
    copy_first, copies = group(graph.node, arcs.n)
    reduced = arcs.weight[graph.arc]
    mark, inside = np.full(len(graph.node), -1), np.empty(len(graph.node), np.int64)
    cut = np.empty(len(reduced), np.int64)
    heap = [(0, k) for k in range(len(arcs.terminals))]
    bound, stamp = 0.0, 0
    while heap:
        _, k = heapq.heappop(heap)
        stamp += 1
        own = copies[copy_first[arcs.terminals[k]] : copy_first[arcs.terminals[k] + 1]]
        mark[own], inside[: len(own)] = stamp, own
        done, size, cut_size = 0, len(own), 0
        while mark[0] != stamp:
            while done < size and mark[0] != stamp:
                for b in entering[first[inside[done]] : first[inside[done] + 1]]:
                    if mark[graph.tail[b]] != stamp:
                        cut[cut_size] = b
                        cut_size += 1
                        if reduced[b] <= 0:
                            mark[graph.tail[b]], inside[size] = stamp, graph.tail[b]
                            size += 1
                done += 1
            crossing = cut[:cut_size][mark[graph.tail[cut[:cut_size]]] != stamp]
            cut_size = len(crossing)
            cut[:cut_size] = crossing
            if mark[0] == stamp or not cut_size:
                break
            if heap and cut_size > 1.25 * heap[0][0]:
                heapq.heappush(heap, (cut_size, k))
                break
            step = reduced[crossing].min()
            bound += step
            if potential.shape[1]:
                for v in inside[:size]:
                    potential[v, k] += step
            for b in crossing:
                reduced[b] -= step
                if reduced[b] <= 0 and mark[graph.tail[b]] != stamp:
                    mark[graph.tail[b]], inside[size] = stamp, graph.tail[b]
                    size += 1
    return bound


@njit(cache=True, fastmath=True)
def reduced_costs(weight: Floats, tail: Ints, head: Ints, potential: Floats) -> Floats:
    reduced = np.empty(len(weight))
    for b in range(len(weight)):
        low, high = potential[tail[b]], potential[head[b]]
        charged = 0.0
        for k in range(len(low)):
            charged += max(np.float64(high[k]) - np.float64(low[k]), 0.0)
        reduced[b] = weight[b] - charged
    return reduced


@njit(cache=True)
def lower_bound(arcs: Arcs, graph: Expansion, potential: Floats, reduced: Floats) -> tuple[float, Floats, Floats]:
    """The bound, each terminal's share of it, and what each arc would add to it."""
    column = np.full(arcs.n, -1)
    column[arcs.terminals] = np.arange(len(arcs.terminals))
    entry = np.where(arcs.is_terminal, np.inf, 0.0)
    share = np.full(len(arcs.terminals), np.inf)
    for b, copy in enumerate(graph.head):
        v = graph.node[copy]
        entry[v] = min(entry[v], reduced[b])
        if column[v] >= 0:
            share[column[v]] = min(share[column[v]], np.float64(potential[copy, column[v]]) - potential[0, column[v]])
    return entry.sum() + share.sum(), share, reduced - entry[graph.node[graph.head]]


def affordable(arcs: Arcs, graph: Expansion, potential: Floats, share: Floats, excess: Floats, gap: float) -> Bools:
    """The arcs that some terminal's path can use without raising the bound by more than `gap`."""
    kept = excess <= gap
    tail, head, excess = graph.tail[kept], graph.head[kept], excess[kept]
    forward, backward = np.full((2, *potential.shape), 1e30)
    forward[0] = 0
    column = np.full(arcs.n, -1)
    column[arcs.terminals] = np.arange(len(share))
    copies = np.flatnonzero(arcs.is_terminal[graph.node])
    backward[copies, column[graph.node[copies]]] = -share[column[graph.node[copies]]]
    exact = potential.astype(float)
    _spread(tail, head, exact, excess, forward)
    _spread(head, tail, -exact, excess, backward)
    kept[kept] = _detours(tail, head, exact, forward, backward) + excess <= gap
    return kept


@njit(cache=True, fastmath=True)
def _spread(tail: Ints, head: Ints, potential: Floats, excess: Floats, distance: Floats) -> None:
    """Bellman–Ford for all terminals at once, on the lengths charge + excess."""
    first, leaving = group(tail, len(distance))
    dirty = np.ones(len(distance), np.bool_)
    while dirty.any():
        for u in range(len(distance)):
            if dirty[u]:
                dirty[u] = False
                here, low = distance[u], potential[u]
                for b in leaving[first[u] : first[u + 1]]:
                    there, high, extra = distance[head[b]], potential[head[b]], excess[b]
                    gains = 0
                    for k in range(len(here)):
                        offer = here[k] + (max(high[k] - low[k], 0.0) + extra)
                        gains += offer < there[k]
                        there[k] = min(there[k], offer)
                    if gains:
                        dirty[head[b]] = True


@njit(cache=True, fastmath=True)
def _detours(tail: Ints, head: Ints, potential: Floats, forward: Floats, backward: Floats) -> Floats:
    least = np.empty(len(tail))
    for b in range(len(tail)):
        before, after, low, high = forward[tail[b]], backward[head[b]], potential[tail[b]], potential[head[b]]
        best = 1e30
        for k in range(len(low)):
            best = min(best, before[k] + max(high[k] - low[k], 0.0) + after[k])
        least[b] = best
    return least
