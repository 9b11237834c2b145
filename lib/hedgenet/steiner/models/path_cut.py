"""PC and PC2: the path-cut formulation of Section 3.2.2.

The model has one binary variable per arc. Its connection cuts and path cuts are too many to list, so they are added
when a solution violates them; `cuts` finds them. A connection cut says that some arc enters each node set that holds a
terminal but not the root. A path cut says that at most k − 1 arcs are chosen of a path of k that is too slow.

Beyond the thesis, (3.31) is stated at terminals too and counts only the arcs that are fast enough to come first.
"""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import SteinerArcs, incoming
from hedgenet.steiner.models.cuts import all_cuts, predecessors
from hedgenet.steiner.prepare_and_report import indicator, offer_to

PSEUDO_COST_BRANCHING = {"branching/pscost/priority": 100_000}
"""SCIP's setting that puts branching by pseudo-costs ahead of strong branching."""

HEURISTIC_INTERVAL = 10
"""The branch-and-bound nodes from one run of the heuristic to the next."""

HEURISTIC_SCANS_PER_ARC = 1000
"""The length of one such run."""


def arborescence(solver: Solver, arcs: SteinerArcs) -> Any:
    """Add the objective and the in-degree rows that the SCIP models share, and return the array x of arc variables."""
    x = solver.variables(len(arcs.tail), costs=arcs.weight)  # (3.25), (3.28)
    for v, entering in enumerate(incoming(arcs)):
        if arcs.is_terminal[v]:
            solver.model.addCons(quicksum(x[entering]) == 1)  # (3.10)
        elif len(entering):
            solver.model.addCons(quicksum(x[entering]) <= 1)  # (3.11)
    return x


def path_cut(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Solve the path-cut formulation, with cuts at integer points only (PC).

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    return _solve(arcs, incumbent, clock, fractional=False)


def path_cut_fractional(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Solve the path-cut formulation, with cuts at fractional points too (PC2).

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    return _solve(arcs, incumbent, clock, fractional=True)


def _formulate(solver: Solver, arcs: SteinerArcs, fractional: bool) -> Any:
    """State the model, and return x. If time runs out it lacks some of (3.30) and (3.31), which only strengthen it."""
    model = solver.model
    x = arborescence(solver, arcs)  # (3.25), (3.28), (3.10), (3.11)
    for k, entering in enumerate(incoming(arcs)):
        leaving = np.arange(arcs.first[k], arcs.first[k + 1])
        if k == arcs.root:
            model.addCons(quicksum(x[leaving]) >= 1)  # (3.29)
        elif not solver.clock.expired:
            if not arcs.is_terminal[k]:
                model.addCons(quicksum(x[entering]) <= quicksum(x[leaving]))  # (3.30)
            for a in leaving:
                support = predecessors(arcs, a, entering)
                model.addCons(quicksum(x[support]) >= x[a], initial=False, removable=True)  # (3.31), lifted

    cuts = partial(all_cuts, arcs)  # (3.26), (3.32)
    solver.lazily(x, cuts, cuts if fractional else None)
    return x


def _solve(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock, fractional: bool) -> SolverOutcome:
    solver = Solver(clock, arcs.unit)
    x = _formulate(solver, arcs, fractional)
    solver.without_general_cuts()
    # The relaxation lacks most of its constraints, so strong branching on it is time lost.
    solver.model.setParams(PSEUDO_COST_BRANCHING)
    solver.improve_by(x, partial(_better_tree, arcs, incumbent), every=HEURISTIC_INTERVAL)
    if incumbent.arcs is not None:
        solver.start_from(x, indicator(arcs, incumbent.arcs))
    return solver.run(x, offer_to(incumbent))


def _better_tree(arcs: SteinerArcs, incumbent: Incumbent, relaxed: Floats) -> Floats | None:
    """Grow a tree along the relaxed solution, and return its arc values if it beats the incumbent."""
    weight_before = incumbent.weight
    incumbent.search(HEURISTIC_SCANS_PER_ARC * len(arcs.tail), relaxed)
    if incumbent.arcs is not None and incumbent.weight < weight_before:
        return indicator(arcs, incumbent.arcs)
    return None
