"""An undirected graph that shrinks step by step, and remembers how to turn its trees back into original edges."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import components, group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs

NO_EDGES, NO_PAIRS = np.empty(0, np.int64), np.empty((0, 2), np.int64)


class Graph(NamedTuple):
    """A simple graph. Each edge is two arcs, which are each other's `twin`; those out of v are `first[v]:first[v + 1]`.

    An edge is named by either of its arcs. The root is a terminal like any other.
    """

    is_terminal: Bools
    first: Ints
    tail: Ints
    head: Ints
    weight: Floats
    twin: Ints


class Changes(NamedTuple):
    """What a reduction asks for. An edge goes if either of its arcs is marked as `deleted`.

    The `contracted` edges are bought, and their ends become one terminal. Each row of `bypasses` holds two arcs out of
    one node, and becomes an edge between their heads.
    """

    deleted: Bools
    contracted: Ints = NO_EDGES
    bypasses: Ints = NO_PAIRS


@dataclass(frozen=True)
class Instance:
    """A graph, and the steps that led to it. `paid` is the weight of all edges bought so far.

    Each arc stands for the one or two arcs of the `earlier` instance in its row of `sources`, which -1 fills up, or at
    first for an edge of the problem. `bought` are the arcs of the `earlier` instance that were contracted.
    """

    graph: Graph
    sources: Ints
    earlier: Instance | None
    bought: Ints
    paid: float

    @classmethod
    def of(cls, tail: Ints, head: Ints, weight: Floats, is_terminal: Bools) -> Instance:
        """The instance on these edges. Of parallel edges, the lightest is kept."""
        sources = np.column_stack([np.arange(len(tail)), np.full(len(tail), -1)])
        graph, sources = _simple_graph(tail, head, weight, sources, is_terminal)
        return cls(graph, sources, None, NO_EDGES, 0.0)

    @property
    def terminals(self) -> Ints:
        """The nodes that a tree must hold, the root among them."""
        return np.flatnonzero(self.graph.is_terminal)

    @property
    def size(self) -> int:
        """The number of edges."""
        return len(self.graph.tail) // 2

    def changed(self, changes: Changes) -> Instance:
        """The instance after these changes, which is this one if there are none."""
        if not (len(changes.contracted) or changes.deleted.any()):
            return self
        paid = self.paid + self.graph.weight[changes.contracted].sum()
        graph, sources = _apply(self.graph, *changes)
        return Instance(graph, sources, self, changes.contracted, paid)

    def with_terminal(self, node: int) -> Instance:
        """The instance whose trees must hold this node."""
        is_terminal = self.graph.is_terminal.copy()
        is_terminal[node] = True
        return Instance(
            self.graph._replace(is_terminal=is_terminal), self.sources, self.earlier, self.bought, self.paid
        )

    def original_arcs(self, tree: Ints) -> Ints:
        """The first instance's arcs that these and all bought ones stand for. After bypasses they may hold cycles."""
        instance = self
        while instance.earlier:
            sources = instance.sources[tree].ravel()
            tree, instance = np.concatenate([sources[sources >= 0], instance.bought]), instance.earlier
        return tree


def rooted(graph: Graph, root: int, whole_weights: bool) -> tuple[SteinerArcs, Ints]:
    """The graph in the form of the methods with delays, and the position of each of those arcs in the graph."""
    kept = np.flatnonzero(graph.head != root)
    n, no_delays = len(graph.is_terminal), np.zeros(len(kept))
    is_terminal = graph.is_terminal & (np.arange(n) != root)
    arcs = SteinerArcs(
        n=n,
        root=int(root),
        terminals=np.flatnonzero(is_terminal),
        is_terminal=is_terminal,
        first=np.searchsorted(kept, graph.first),
        tail=graph.tail[kept],
        head=graph.head[kept],
        edge=np.minimum(kept, graph.twin[kept]),
        weight=graph.weight[kept],
        delay=no_delays,
        deviation=no_delays,
        unit=1.0,
        whole_weights=whole_weights,
        limit=1.0,
        gamma=0.0,
        quantile=0.0,
        width=1,
        monotone=True,
        soonest=np.zeros(n),
    )
    return arcs, kept


@kernel
def _apply(graph: Graph, deleted: Bools, contracted: Ints, bypasses: Ints) -> tuple[Graph, Ints]:
    n = len(graph.is_terminal)
    merged = components(n, graph.tail[contracted], graph.head[contracted])
    is_terminal = np.zeros(n, np.bool_)
    for v in range(n):
        is_terminal[merged[v]] |= graph.is_terminal[v] or merged[v] != v

    most = len(deleted) // 2 + len(bypasses)
    tail, head, weight = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most)
    sources, m = np.full((most, 2), -1), 0
    for a in range(len(deleted)):
        if a < graph.twin[a] and not deleted[a] and not deleted[graph.twin[a]]:
            tail[m], head[m], weight[m] = merged[graph.tail[a]], merged[graph.head[a]], graph.weight[a]
            sources[m, 0] = a
            m += 1
    for row in range(len(bypasses)):
        a, b = bypasses[row, 0], bypasses[row, 1]
        tail[m], head[m], weight[m] = merged[graph.head[a]], merged[graph.head[b]], graph.weight[a] + graph.weight[b]
        sources[m, 0], sources[m, 1] = a, b
        m += 1
    return _simple_graph(tail[:m], head[:m], weight[:m], sources[:m], is_terminal)


@kernel
def _simple_graph(tail: Ints, head: Ints, weight: Floats, sources: Ints, is_terminal: Bools) -> tuple[Graph, Ints]:
    """The graph without loops, heavier parallel edges and idle nodes, and the sources of its arcs."""
    n = len(is_terminal)
    _, by_lower_end = group(np.minimum(tail, head), n)
    edges, slot_of, m = np.empty(len(tail), np.int64), np.full(n, -1), 0
    used = is_terminal.copy()
    for e in by_lower_end:
        lower, upper = min(tail[e], head[e]), max(tail[e], head[e])
        rival = edges[slot_of[upper]] if slot_of[upper] >= 0 else -1
        if rival >= 0 and min(tail[rival], head[rival]) == lower:
            edges[slot_of[upper]] = e if weight[e] < weight[rival] else rival
        elif lower != upper:
            edges[m], slot_of[upper] = e, m
            used[lower] = used[upper] = True
            m += 1

    number, ends = np.cumsum(used) - 1, np.empty(2 * m, np.int64)
    for i in range(m):
        ends[2 * i], ends[2 * i + 1] = number[tail[edges[i]]], number[head[edges[i]]]
    first, halves = group(ends, number[-1] + 1)
    position = np.empty(2 * m, np.int64)
    for a, half in enumerate(halves):
        position[half] = a
    graph = Graph(is_terminal[used], first, ends[halves], np.empty_like(ends), np.empty(2 * m), np.empty_like(ends))
    arc_sources = np.empty((2 * m, 2), np.int64)
    for a, half in enumerate(halves):
        e = edges[half // 2]
        graph.head[a], graph.weight[a], graph.twin[a] = ends[half ^ 1], weight[e], position[half ^ 1]
        arc_sources[a, 0], arc_sources[a, 1] = sources[e, 0], sources[e, 1]
    return graph, arc_sources
