"""Reductions that hold because any tree that ignores them has an alternative that is no heavier.

They are those of Duin and Volgenant (1989), in the fast forms of Polzin and Vahdati Daneshmand (2001). An alternative
may be slower, so none of them holds under a delay bound.
"""

from collections import Counter
from itertools import cycle

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock
from hedgenet.network import Bools, Ints
from hedgenet.steiner._fast.plain.bottlenecks import Bottlenecks, bottlenecks, steiner_distance
from hedgenet.steiner._fast.plain.graph import Changes, Graph, Instance


def simplified(instance: Instance, clock: Clock, removed: Counter[str]) -> Instance:
    """Apply all tests until none finds anything. `removed` counts the edges that each one takes away."""
    turns, idle = cycle(TESTS), 0
    instance, table = _without_low_degrees(instance, removed), None
    while idle < len(TESTS) and len(instance.terminals) > 1 and not clock.expired:
        name, table = next(turns), table or bottlenecks(instance.graph)
        changed = instance.changed(TESTS[name](instance.graph, table))
        idle += 1
        if changed is not instance:
            removed[name] += instance.size - changed.size
            instance, table, idle = _without_low_degrees(changed, removed), None, 0
    return instance


def _without_low_degrees(instance: Instance, removed: Counter[str]) -> Instance:
    while len(instance.terminals) > 1 and (changed := instance.changed(degrees(instance.graph))) is not instance:
        removed["degrees"] += instance.size - changed.size
        instance = changed
    return instance


def degrees(graph: Graph) -> Changes:
    """A Steiner node with one edge is useless, and one with two is a longer edge. A terminal's only edge is bought."""
    return Changes(*_degrees(graph))


def long_edges(graph: Graph, table: Bottlenecks) -> Changes:
    """An edge is useless if it is no shorter than the bottleneck Steiner distance of its ends."""
    return Changes(_long_edges(graph, table))


def short_links(graph: Graph, table: Bottlenecks) -> Changes:
    """The nearest vertex and short links tests.

    A tree has to leave each terminal, and the region of the nodes nearest to it. The lightest edge out of either is
    bought, if a whole path along it to another terminal is no heavier than the second lightest edge.
    """
    return Changes(np.zeros(len(graph.tail), bool), _short_links(graph, table))


def needless_forks(graph: Graph, table: Bottlenecks) -> Changes:
    """A Steiner node with three edges need not fork if its neighbours can be joined as cheaply in another way.

    It is then replaced by an edge for each pair of its edges.
    """
    deleted, bypasses = _needless_forks(graph, table)
    return Changes(deleted, bypasses=bypasses)


TESTS = {"long_edges": long_edges, "short_links": short_links, "needless_forks": needless_forks}
"""The tests that need the table of bottlenecks. They take turns."""


@kernel
def _degrees(graph: Graph) -> tuple[Bools, Ints, Ints]:
    n, degree = len(graph.is_terminal), np.diff(graph.first)
    deleted, is_terminal = np.zeros(len(graph.tail), np.bool_), graph.is_terminal.copy()
    contracted, bought, terminals = np.empty(n, np.int64), 0, is_terminal.sum()
    for v in range(n):
        while degree[v] == 1 and (terminals > 1 or not is_terminal[v]):
            a = graph.first[v]
            while deleted[a]:
                a += 1
            neighbour = graph.head[a]
            deleted[a] = deleted[graph.twin[a]] = True
            degree[v], degree[neighbour] = 0, degree[neighbour] - 1
            if is_terminal[v]:
                terminals -= is_terminal[neighbour]
                contracted[bought], is_terminal[neighbour] = a, True
                bought += 1
            v = neighbour

    bypasses, count, frozen = np.empty((n, 2), np.int64), 0, is_terminal
    for v in range(n):
        if degree[v] == 2 and not frozen[v]:
            column = 0
            for a in range(graph.first[v], graph.first[v + 1]):
                if not deleted[a]:
                    bypasses[count, column], deleted[a], frozen[graph.head[a]] = a, True, True
                    column += 1
            count += 1
    return deleted, contracted[:bought], bypasses[:count]


@kernel
def _long_edges(graph: Graph, table: Bottlenecks) -> Bools:
    """On a tie, an edge goes only if no path behind the table uses it. So all alternatives survive together."""
    deleted = np.zeros(len(graph.tail), np.bool_)
    longest_stretch = table.widest[0, :-1].max()
    for a, weight in enumerate(graph.weight):
        if a < graph.twin[a]:
            distance = min(longest_stretch, steiner_distance(table, graph.tail[a], graph.head[a], weight))
            deleted[a] = distance < weight or (distance == weight and not table.on_path[a])
    return deleted


@kernel
def _short_links(graph: Graph, table: Bottlenecks) -> Ints:
    n, region = len(graph.is_terminal), table.terminal[:, 0]
    # Row 0 is about the edges out of a terminal, and row 1 about those out of its region.
    lightest, least, second = np.full((2, n), -1), np.full((2, n), np.inf), np.full((2, n), np.inf)
    for a, weight in enumerate(graph.weight):
        u, t = graph.tail[a], region[graph.tail[a]]
        for row in range(2):
            leaves = region[graph.head[a]] != t if row else u == t
            if leaves:
                second[row, t] = min(second[row, t], max(weight, least[row, t]))
                if weight < least[row, t]:
                    lightest[row, t], least[row, t] = a, weight

    contracted, bought, changed = np.empty(n, np.int64), 0, np.zeros(n, np.bool_)
    for t in range(n):
        for row in range(2):
            a = lightest[row, t]
            if a < 0 or changed[t]:
                continue
            u, v = graph.tail[a], graph.head[a]
            path = table.distance[u, 0] + graph.weight[a] + table.distance[v, int(region[v] == t)]
            if path <= second[row, t]:
                contracted[bought] = a
                bought += 1
                changed[t] = changed[region[v]] = True
    return contracted[:bought]


@kernel
def _needless_forks(graph: Graph, table: Bottlenecks) -> tuple[Bools, Ints]:
    deleted, frozen = np.zeros(len(graph.tail), np.bool_), graph.is_terminal.copy()
    bypasses, count, apart = np.empty((3 * len(frozen), 2), np.int64), 0, np.empty(3)
    for v in range(len(frozen)):
        start = graph.first[v]
        if frozen[v] or graph.first[v + 1] - start != 3:
            continue
        fork = graph.weight[start : start + 3].sum()
        for i in range(3):
            a, b = start + i, start + (i + 1) % 3
            through = graph.weight[a] + graph.weight[b]
            apart[i] = min(through, steiner_distance(table, graph.head[a], graph.head[b], through))
        if min(apart[0] + apart[1], apart[0] + apart[2], apart[1] + apart[2]) <= fork:
            for i in range(3):
                deleted[start + i] = frozen[graph.head[start + i]] = True
                bypasses[count, 0], bypasses[count, 1] = start + i, start + (i + 1) % 3
                count += 1
    return deleted, bypasses[:count]
