"""Bounds from node potentials: a first set by dual ascent, the bound that any set proves, and arc elimination.

`potential[v, k]` prices terminal k's flow at copy v. An arc charges terminal k the rise in potential along it,
and its reduced cost is its weight less all charges. A tree enters each node at most once, so its weight is at
least the terminals' potentials plus the least reduced cost into each node. This holds for any potentials, so
the bound never depends on a solver having converged.
"""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.dual_ascent import ascend
from hedgenet.engines.graphs import group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import Expansion

BLOCK = 64
"""The terminals whose paths are computed at a time."""


def dual_ascent(arcs: SteinerArcs, graph: Expansion, potential: Floats) -> float:
    """The bound of the dual ascent. It fills `potential` if that has columns."""
    terminal_of = np.full(arcs.n, -1)
    terminal_of[arcs.terminals] = np.arange(len(arcs.terminals))
    prices = np.zeros(potential.shape)
    bound, _ = ascend(graph.tail, graph.head, arcs.weight[graph.arc], 0, terminal_of[graph.node], prices)
    potential += prices
    return bound


@kernel(fastmath=True)
def reduced_costs(weight: Floats, tail: Ints, head: Ints, potential: Floats) -> Floats:
    """Each arc's weight, less the rise in potential along it for every terminal."""
    reduced = np.empty(len(weight))
    for b in range(len(weight)):
        low, high = potential[tail[b]], potential[head[b]]
        charged = 0.0
        for k in range(len(low)):
            charged += max(np.float64(high[k]) - np.float64(low[k]), 0.0)
        reduced[b] = weight[b] - charged
    return reduced


@kernel
def lower_bound(
    arcs: SteinerArcs, graph: Expansion, potential: Floats, reduced: Floats
) -> tuple[float, Floats, Floats]:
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


def affordable(
    arcs: SteinerArcs,
    graph: Expansion,
    potential: Floats,
    share: Floats,
    excess: Floats,
    gap: float,
    order: Ints | None = None,
) -> Bools:
    """The arcs that some terminal's path can use without raising the bound by more than `gap`.

    It is quickest if most arcs run forwards in `order`, a list of all copies.
    """
    kept = excess <= gap
    tail, head, excess = graph.tail[kept], graph.head[kept], excess[kept]
    order = np.arange(len(potential)) if order is None else order
    column = np.full(arcs.n, -1)
    column[arcs.terminals] = np.arange(len(share))
    column, detour = column[graph.node], np.full(len(tail), np.inf)
    for start in range(0, len(share), BLOCK):
        exact = potential[:, start : min(start + BLOCK, len(share))].astype(float)
        forward, backward = np.full((2, *exact.shape), 1e30)
        forward[0] = 0
        copies = np.flatnonzero((start <= column) & (column < start + BLOCK))
        backward[copies, column[copies] - start] = -share[column[copies]]
        _spread(tail, head, exact, excess, forward, order)
        _spread(head, tail, -exact, excess, backward, order[::-1].copy())
        detour = np.minimum(detour, _detours(tail, head, exact, forward, backward))
    kept[kept] = detour + excess <= gap
    return kept


@kernel(fastmath=True)
def _spread(tail: Ints, head: Ints, potential: Floats, excess: Floats, distance: Floats, order: Ints) -> None:
    """Bellman–Ford for all terminals at once, on the lengths charge + excess."""
    first, leaving = group(tail, len(distance))
    dirty = np.ones(len(distance), np.bool_)
    while dirty.any():
        for u in order:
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


@kernel(fastmath=True)
def _detours(tail: Ints, head: Ints, potential: Floats, forward: Floats, backward: Floats) -> Floats:
    least = np.empty(len(tail))
    for b in range(len(tail)):
        before, after, low, high = forward[tail[b]], backward[head[b]], potential[tail[b]], potential[head[b]]
        best = 1e30
        for k in range(len(low)):
            best = min(best, before[k] + max(high[k] - low[k], 0.0) + after[k])
        least[b] = best
    return least
