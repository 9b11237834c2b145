"""LG and LGCC: the layered-graph formulation of Section 3.2.3, stated for any graph of node copies.

x chooses the original arcs, and y their copies. Where the graph holds paths that are too slow, as it does when delays
are uncertain, path cuts remove them.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import group, short_cuts
from hedgenet.engines.scip import Solver
from hedgenet.engines.stoppable import run_stoppable
from hedgenet.network import Floats, Ints
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.cuts import MIN_VIOLATION, all_cuts, path_cuts
from hedgenet.steiner.models.layers import ROOT_COPY, Expansion, layered_graph
from hedgenet.steiner.models.path_cut import arborescence
from hedgenet.steiner.prepare_and_report import indicator, offer_to

CREEP = 1e-6
"""Extra capacity on every arc, which makes a minimum cut prefer few arcs."""

DRAIN_CAPACITY = 2.0
"""More than the one unit that a terminal needs, so that no violated cut holds an arc of this capacity."""


def layered(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Solve the formulation on the layered graph, which has a copy of each node per expected delay (LG).

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    return branch_and_cut(arcs, layered_graph(arcs), incumbent, clock, connect=False)


def layered_cut(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Solve the formulation on the layered graph, strengthened by the connection cuts (3.40) (LGCC).

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    return branch_and_cut(arcs, layered_graph(arcs), incumbent, clock, connect=True)


def branch_and_cut(
    arcs: SteinerArcs, graph: Expansion, incumbent: Incumbent, clock: Clock, connect: bool
) -> SolverOutcome:
    """Find the best tree that a graph of copies contains, if it is better than the incumbent.

    Parameters
    ----------
    arcs, incumbent, clock
        The instance, the best tree known, and the time limit.
    graph
        The copies of the instance's nodes and arcs.
    connect
        Whether to separate the connection cuts (3.40).

    Returns
    -------
    SolverOutcome
        The values of x, if SCIP has a solution, and the bound.
    """
    work = partial(_branch_and_cut, arcs, graph, incumbent, clock, connect)
    return run_stoppable(work, clock, len(graph.arc), receive=incumbent.offer)


class _Variables(NamedTuple):
    """x per original arc, y per copy of an arc, and `inflow` per copy of a node that is left, except the root."""

    x: Any
    y: Any
    inflow: dict[int, Any]


def _formulate(solver: Solver, arcs: SteinerArcs, graph: Expansion) -> _Variables | None:
    """State (3.34)–(3.38), and return the variables, or None if time runs out."""
    model = solver.model
    x = arborescence(solver, arcs)  # (3.34), and (3.35) through (3.37)
    y = solver.variables(len(graph.arc), "C", ub=1)  # (3.38)

    first, by_original = group(graph.arc, len(x))
    for a in range(len(x)):
        copies = by_original[first[a] : first[a + 1]]
        model.addCons(quicksum(y[copies]) == x[a])  # (3.37)

    # One variable for all that enters a copy keeps the rows (3.36) short.
    first, by_head = group(graph.head, len(graph.node))
    entering = {v: by_head[first[v] : first[v + 1]] for v in np.setdiff1d(graph.tail, [ROOT_COPY])}
    inflow = {}
    for v, into in entering.items():
        inflow[v] = model.addVar(ub=1)
        model.addCons(quicksum(y[into]) == inflow[v])

    for b in np.flatnonzero(graph.tail != ROOT_COPY):
        if solver.clock.expired:
            return None
        v = graph.tail[b]
        into = entering[v]
        reverse_arcs = into[graph.node[graph.tail[into]] == graph.node[graph.head[b]]]
        model.addCons(inflow[v] - quicksum(y[reverse_arcs]) >= y[b])  # (3.36)
    return _Variables(x, y, inflow)


def _branch_and_cut(
    arcs: SteinerArcs, graph: Expansion, incumbent: Incumbent, clock: Clock, connect: bool
) -> SolverOutcome:
    solver = Solver(clock, arcs.unit)
    variables = _formulate(solver, arcs, graph)
    if variables is None:
        return SolverOutcome(None, None, False, {})
    m = len(variables.x)  # the separators see the values of x, and then those of y

    def enforce(values: Floats) -> list[Cut]:
        return all_cuts(arcs, values[:m])  # (3.26), (3.32)

    def separate(values: Floats) -> list[Cut]:
        crossings = _connection_cuts(arcs, graph, values[m:]) if connect else []
        connections = [Cut.at_least(m + crossing, 1, "connection") for crossing in crossings]  # (3.40)
        return path_cuts(arcs, values[:m]) + connections

    solver.lazily(np.append(variables.x, variables.y), enforce, separate)
    if connect:
        solver.model.setParam("separating/maxstallroundsroot", -1)
    _start_from(incumbent, solver, arcs, graph, variables)
    solved = solver.run(variables.x, offer_to(incumbent))
    solved.details["copies"] = len(graph.arc)
    return solved


def _start_from(
    incumbent: Incumbent, solver: Solver, arcs: SteinerArcs, graph: Expansion, variables: _Variables
) -> None:
    """Give SCIP the incumbent as a solution, or only its weight if the graph does not contain it."""
    if incumbent.arcs is None:
        return
    x, y, inflow = variables
    chosen = _embedding(arcs, graph, incumbent.arcs)
    if len(chosen) == len(incumbent.arcs):
        entered = [inflow[v] for v in graph.head[chosen] if v in inflow]
        at_one = [*x[incumbent.arcs], *y[chosen], *entered]
        solver.start_from(at_one, np.ones(len(at_one)))
    else:  # the graph was pruned to the trees that beat the incumbent
        solver.model.setObjlimit(incumbent.weight)


def _embedding(arcs: SteinerArcs, graph: Expansion, tree: Ints) -> Ints:
    """The copies of the tree's arcs, as far as the graph has them."""
    candidates = np.flatnonzero(indicator(arcs, tree)[graph.arc])
    return candidates[graph.only(candidates).useful(arcs)]


def _connection_cuts(arcs: SteinerArcs, graph: Expansion, y: Floats) -> list[Ints]:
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
    _, unmet = short_cuts(n, tail, head, capacity, demands, MIN_VIOLATION)
    root_sides, _ = short_cuts(n, tail, head, capacity + CREEP, demands[np.unique(unmet)], MIN_VIOLATION)
    return [np.flatnonzero(side[graph.tail] & ~side[graph.head]) for side in root_sides]
