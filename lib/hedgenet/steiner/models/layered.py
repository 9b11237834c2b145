"""LG and LGCC: the layered-graph formulation of Section 3.2.3, stated for any graph of node copies.

x chooses the original arcs, and y their copies. Where the graph holds paths that are too slow, as it does when delays
are uncertain, path cuts remove them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import group, short_cuts
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.cuts import _FINE, MIN_VIOLATION, all_cuts, path_cuts
from hedgenet.steiner.models.layers import ROOT_COPY, Expansion
from hedgenet.steiner.models.path_cut import arborescence

CREEP = 1e-6
"""Extra capacity on every arc, which makes a minimum cut prefer few arcs."""

DRAIN_CAPACITY = 2.0
"""More than the one unit that a terminal needs, so that no violated cut holds an arc of this capacity."""


class _Variables(NamedTuple):
    """x per original arc, y per copy of an arc, and `inflow` per copy of a node that is left, except the root."""

    x: Any
    y: Any
    inflow: dict[int, Any]


def _layered_model(solver: Solver, arcs: SteinerArcs, graph: Expansion, connect: bool) -> _Variables:
    """LG on a graph of copies, or LGCC if it is to `connect` them by the cuts (3.40)."""
    x = arborescence(solver, arcs)  # (3.34), and (3.35) through (3.37)
    y = solver.variables(len(graph.arc), "C", ub=1, name="y[arc copy]")  # (3.38)

    first, by_original = group(graph.arc, len(x))
    for a in range(len(x)):
        copies = by_original[first[a] : first[a + 1]]
        solver.add(quicksum(y[copies]) == x[a], "(3.37)")

    # One variable for all that enters a copy keeps the rows (3.36) short.
    first, by_head = group(graph.head, len(graph.node))
    entering = {v: by_head[first[v] : first[v + 1]] for v in np.setdiff1d(graph.tail, [ROOT_COPY])}
    inflow = dict(zip(entering, solver.variables(len(entering), "C", ub=1, name="inflow[node copy]"), strict=True))
    for v, into in entering.items():
        solver.add(quicksum(y[into]) == inflow[v], "inflows")

    for b in np.flatnonzero(graph.tail != ROOT_COPY):
        v = graph.tail[b]
        into = entering[v]
        reverse_arcs = into[graph.node[graph.tail[into]] == graph.node[graph.head[b]]]
        solver.add(inflow[v] - quicksum(y[reverse_arcs]) >= y[b], "(3.36)")

    m = len(x)  # the separators see the values of x, and then those of y
    uncertain = arcs.width > 1

    def separate(values: Floats, slack: float = MIN_VIOLATION, paths: bool = True) -> list[Cut]:
        crossings = _connection_cuts(arcs, graph, values[m:], slack) if connect else []
        connections = [Cut.at_least(m + crossing, 1, "connection") for crossing in crossings]  # (3.40)
        return (path_cuts(arcs, values[:m], slack) if paths else []) + connections  # (3.32)

    solver.lazily(
        np.append(x, y),
        enforce=lambda values: all_cuts(arcs, values[:m]),
        separate=separate,
        families=["(3.32)"] * uncertain + ["(3.40)"] * connect,
        relax=partial(separate, slack=_FINE, paths=uncertain),
    )
    if connect:
        solver.model.setParam("separating/maxstallroundsroot", -1)
    return _Variables(x, y, inflow)


def _connection_cuts(arcs: SteinerArcs, graph: Expansion, y: Floats, slack: float) -> list[Ints]:
    """Separate (3.40), and return the arcs that cross each violated cut.

    All copies of a terminal drain into one extra node, its sink. With y as the capacities, a cut is violated if it
    lets less than one unit of flow pass from the root to a sink.
    """
    first_sink = len(graph.node)
    n = first_sink + arcs.n
    terminal_copies = np.flatnonzero(arcs.is_terminal[graph.node])
    tail = np.append(graph.tail, terminal_copies)
    head = np.append(graph.head, first_sink + graph.node[terminal_copies])
    capacity = np.append(y, np.full(len(terminal_copies), DRAIN_CAPACITY))
    demands = np.array([(ROOT_COPY, first_sink + t, 1.0) for t in arcs.terminals])

    # With `CREEP` every arc takes part in the flow, so the terminals that fall short are first found without it.
    _, unmet = short_cuts(n, tail, head, capacity, demands, slack)
    root_sides, _ = short_cuts(n, tail, head, capacity + CREEP, demands[np.unique(unmet)], slack)
    return [np.flatnonzero(side[graph.tail] & ~side[graph.head]) for side in root_sides]
