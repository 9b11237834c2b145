"""Beyond the poster: branch-and-cut on a flow that knows all cuts at once, with the exact cuts (6) added on demand.

The flow under the arcs' `shares` is a plain fixed-charge network flow, which SCIP's flow covers tighten node by node.
"""

from contextlib import suppress

import numpy as np
from pyscipopt import quicksum

from hedgenet.capacity._families import Strength
from hedgenet.capacity._fast.annealing import Annealing
from hedgenet.capacity._fast.flow_designs import FlowDesigns
from hedgenet.capacity._fast.rounded_cuts import RoundedCuts
from hedgenet.capacity._fast.shares import own_variance, shares
from hedgenet.capacity.arcs import CapacityArcs, arcs_of
from hedgenet.capacity.designs import greedy_design, infeasible, plainly_infeasible
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import ExactStep, Separation
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.scip import BEFORE_ALL, Solver
from hedgenet.engines.scip_plugins import Variables
from hedgenet.engines.units import rescale
from hedgenet.network import Floats
from hedgenet.result import Outcome, SolverOutcome

FLOW = 100.0
"""The demand in the model's flow unit."""

SPARE = 1e-5
"""The share of the flow that is waived, so that rounding cannot cut off a design that is just large enough."""

OPENING_MOVES = 3
"""Annealing moves in all for a first design, before the model is built."""

FIRST_MOVES, LATER_MOVES = 2, 0.5
"""Annealing moves per arc, at the root and later."""

NODES_BETWEEN = 100
"""The nodes of the search from one run of annealing to the next."""

SEARCH = {"separating/maxrounds": 2, "branching/relpscost/maxreliable": 2}
"""Nodes are cheap beside further rounds of cuts or strong branching."""


def safe_flow(problem: CapacityProblem, clock: Clock, separation: ExactStep = "search") -> Outcome:
    """Minimise the cost of arcs that carry a flow under their shares, starting from designs found by annealing."""
    arcs = arcs_of(problem)
    costs, unit, _ = rescale(problem.cost)
    exact = Separation(arcs, clock, Strength.KNAPSACK_COVER, separation)
    designs, own = Annealing(exact, costs), own_variance(arcs)
    flows = FlowDesigns(designs, own, unit)
    try:
        flows.start()
    except OutOfTime:
        return Outcome(None if designs.best is None else np.flatnonzero(designs.best), flows.bound * unit)
    if designs.best is None and (obstruction := plainly_infeasible(problem, exact)):
        return obstruction
    with suppress(OutOfTime):
        if not flows.improve():
            designs.run(np.zeros(len(costs), bool), moves=OPENING_MOVES, prices=costs)
    if designs.best is None or designs.best.all():
        designs.offer(greedy_design(exact, costs, np.zeros(len(costs))))
    solved = SolverOutcome()
    with suppress(OutOfTime), clock._reporting_at_least(flows.bound * unit):
        clock.require_time()
        solved = _search(Solver(clock, unit), exact, designs, own, flows.is_long)
    bound = max(flows.bound * unit, solved.bound or 0)
    details = solved.details | {"proofs": exact.proofs, "proof_seconds": exact.proof_seconds}
    if designs.best is None:
        return infeasible(problem, arcs, clock) if solved.proved else Outcome(None, bound, False, details)
    return Outcome(np.flatnonzero(designs.best), min(bound, designs.cost * unit), solved.proved, details)


def _search(solver: Solver, exact: Separation, designs: Annealing, own: Floats, is_long: bool) -> SolverOutcome:
    """Build the model and solve it. Better designs go to `designs`."""
    arcs, costs = exact.arcs, designs.costs
    x = solver.variables(len(costs), costs=costs)  # (1), (5)
    add_visits(solver, arcs, x)
    if arcs.need > 0:
        add_flow(solver, arcs, x, shares(arcs, own))
    solver.lazily(x, exact.at_integer, RoundedCuts(arcs, own) if arcs.need > 0 else None)  # (6)
    solver.without_general_cuts(but=("aggregation", "flowcover"))
    solver.model.setParams(SEARCH)

    def anneal(relaxed: Floats) -> None:
        moves_per_arc = FIRST_MOVES if solver.model.getDepth() == 0 else LATER_MOVES
        designs.run(relaxed > 0.5, round(moves_per_arc * len(costs)), prices=costs * (1 - 0.5 * relaxed))
        solver.only_better_than(designs.cost)

    solver.only_better_than(designs.cost)
    if is_long:  # a run of these moves, or strong branching, would take many seconds
        solver.without_heuristics()
        solver.model.setParam("branching/pscost/priority", BEFORE_ALL)
    else:
        solver.improve_by(x, anneal, every=NODES_BETWEEN)
    solved = solver.run(x)
    designs.offer(None if solved.values is None else solved.values > 0.5)
    return solved


def add_flow(solver: Solver, arcs: CapacityArcs, x: Variables, share: Floats) -> None:
    """Add a flow of the whole demand from source to sink, of which a built arc a carries at most `share[a]`."""
    flow = solver.variables(len(x), "C")
    for a in range(len(x)):
        solver.add(flow[a] <= FLOW * share[a] * x[a], "(4)")  # with shares for capacities
    for v in np.setdiff1d(range(arcs.n), arcs.sink):
        supply = FLOW * (1 - SPARE) if v == arcs.source else 0
        outflow = quicksum(flow[arcs.tail == v])
        inflow = quicksum(flow[arcs.head == v])
        solver.add(outflow - inflow == supply, "(2)")


def add_visits(solver: Solver, arcs: CapacityArcs, x: Variables) -> None:
    """Add a binary variable per inner node, to branch on, that says whether the design visits the node.

    Some best design has no dead end, so a visited node must be both entered and left.
    """
    inner = sorted(set(range(arcs.n)) - {arcs.source, arcs.sink})
    for v, visited in zip(inner, solver.variables(len(inner)), strict=True):
        solver.model.chgVarBranchPriority(visited, 1)
        entering = np.flatnonzero(arcs.head == v).tolist()
        leaving = np.flatnonzero(arcs.tail == v).tolist()
        for at_node in (entering, leaving):
            solver.add(visited <= quicksum(x[a] for a in at_node), "visit")
            for a in at_node:
                solver.add(x[a] <= visited, "visit")
