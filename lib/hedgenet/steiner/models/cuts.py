"""Separation of connection cuts and path cuts (Section 3.2.2.1)."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hedgenet.engines._kernels import kernel
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import short_cuts, shortest_links
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, delay_along, extend

MIN_VIOLATION = 0.01
"""A cut is added only if the point violates it by more than this."""

_FINE = 1e-5
"""The same in a relaxation whose value is the answer."""


def connection_cuts(arcs: SteinerArcs, x: Floats, slack: float = MIN_VIOLATION) -> list[Cut]:
    """Separate (3.26): find node sets that hold the root, miss a terminal, and are left by less than one unit of x.

    This is a minimum cut problem per terminal, with the arcs' values x as the capacities. A terminal that is cut off
    gives the minimum cuts nearest to the root and nearest to itself.
    """
    demands = np.array([(arcs.root, t, 1.0) for t in arcs.terminals])
    root_sides, _ = short_cuts(arcs.n, arcs.tail, arcs.head, x, demands, slack)
    crossings = [np.flatnonzero(side[arcs.tail] & ~side[arcs.head]) for side in root_sides]
    return [Cut.at_least(crossing, 1, "connection") for crossing in crossings]  # (3.26)


def path_cuts(arcs: SteinerArcs, x: Floats, slack: float = MIN_VIOLATION) -> list[Cut]:
    """Separate (3.32): find paths that are too slow, and of which x lacks less than one whole arc (3.33).

    Only each terminal's shortest path under the lengths 1 − x is tried. That is exact at integer points with
    in-degrees of at most one, and a heuristic elsewhere.
    """
    tree, reached = _fullest_paths(arcs, x)
    cuts = []
    for terminal in arcs.terminals[reached[arcs.terminals]]:
        columns, length = _infeasible_suffix(arcs, tree, terminal)
        is_too_slow = length > 0
        if is_too_slow and x[columns].sum() > length - 1 + slack:
            cuts.append(Cut.at_most(columns, length - 1, "path"))  # (3.32)
    return cuts


def all_cuts(arcs: SteinerArcs, x: Floats, slack: float = MIN_VIOLATION) -> list[Cut]:
    """The connection cuts and path cuts that the arc values x violate.

    An integer point with in-degrees of at most one is feasible if there are none.
    """
    return connection_cuts(arcs, x, slack) + path_cuts(arcs, x, slack)


def _fullest_paths(arcs: SteinerArcs, x: Floats) -> tuple[Ints, Bools]:
    """The shortest-path tree under the lengths 1 − x, as the arc into each node or -1, and the nodes it reaches."""
    used = np.flatnonzero(x > MIN_VIOLATION)
    lengths = shortest_links(arcs.n, arcs.tail[used], arcs.head[used], np.maximum(0, 1 - x[used]))
    distance, parent = dijkstra(lengths, indices=arcs.root, return_predecessors=True)
    from_parent = used[parent[arcs.head[used]] == arcs.tail[used]]
    from_parent = from_parent[np.argsort(x[from_parent], kind="stable")]
    tree = np.full(arcs.n, -1)
    tree[arcs.head[from_parent]] = from_parent  # of parallel arcs, the fullest is written last
    return tree, np.isfinite(distance)


@kernel(inline="always")
def too_late(arcs: SteinerArcs, a: int, suffix: Floats, out: Floats) -> bool:
    """Whether a path that ends with arc a and then a suffix breaks the bound, even after the fastest way to the arc.

    `suffix` is the state of the arcs after a. Their state with a is written to `out`, which may be `suffix`.
    """
    delay = extend(arcs.gamma, arcs.quantile, suffix, arcs.delay[a], arcs.deviation[a], out)
    return arcs.soonest[arcs.tail[a]] + delay > arcs.limit


@kernel
def predecessors(arcs: SteinerArcs, a: int, entering: Ints) -> Ints:
    """The arcs of `entering` that a feasible path can take just before arc a."""
    state, scratch = np.zeros(arcs.width), np.zeros(arcs.width)
    too_late(arcs, a, state, state)  # only to write the state of arc a
    fits = np.array([not (arcs.monotone and too_late(arcs, b, state, scratch)) for b in entering], np.bool_)
    return entering[fits & (arcs.tail[entering] != arcs.head[a])]


@kernel
def _infeasible_suffix(arcs: SteinerArcs, tree: Ints, terminal: int) -> tuple[Ints, int]:
    """The arcs of (3.32) for the shortest too-slow end of the terminal's path, and the number of arcs in that end.

    The number is 0 if the path is on time.
    """
    backward, v = [], terminal
    while v != arcs.root:
        backward.append(tree[v])
        v = arcs.tail[tree[v]]
    path = np.array(backward)
    state, scratch = np.zeros(arcs.width), np.zeros(arcs.width)
    if delay_along(arcs, state, path) <= arcs.limit:
        return path, 0
    if not arcs.monotone:  # a slow suffix may belong to a feasible path, so only (3.27) on the whole path holds
        return path, len(path)
    columns = []
    for length, a in enumerate(path):
        for b in np.flatnonzero(arcs.head == arcs.head[a]):
            also_too_slow = too_late(arcs, b, state, scratch)
            # The three sums of (3.32): the path's arc, any other that is too slow as well, and the next arc reversed.
            if b == a or (length and (also_too_slow or arcs.tail[b] == arcs.head[path[length - 1]])):
                columns.append(b)
        if too_late(arcs, a, state, state):
            return np.array(columns), length + 1
    return path, len(path)
