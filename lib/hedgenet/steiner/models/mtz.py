"""The Miller–Tucker–Zemlin formulation of Section 3.2.5, which needs delays that add up."""

from functools import partial
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import SteinerArcs, delays_for_a_solver, incoming
from hedgenet.steiner.models.cuts import all_cuts
from hedgenet.steiner.models.path_cut import arborescence
from hedgenet.steiner.prepare_and_report import offer_to


def mtz(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> SolverOutcome:
    """Solve the deterministic problem with an arrival time at each node, which rises along the tree's arcs.

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    solver = Solver(clock, arcs.unit)
    x = _formulate(solver, arcs)
    return solver.run(x, offer_to(incumbent))


def _formulate(solver: Solver, arcs: SteinerArcs) -> Any:
    """State the model, and return x. The thesis gives only the idea, so the rows on arrival times have no numbers."""
    model = solver.model
    delay, limit = _delays_and_latest_arrival(arcs)
    entering = incoming(arcs)

    x = arborescence(solver, arcs)  # (3.25), (3.28), (3.10), (3.11)
    arrival = solver.variables(arcs.n, "C", ub=limit)
    model.chgVarUb(arrival[arcs.root], 0)
    for a, (i, j) in enumerate(zip(arcs.tail, arcs.head, strict=True)):
        big_m = limit + delay[a]
        model.addCons(arrival[j] >= arrival[i] + delay[a] - big_m * (1 - x[a]))  # a chosen arc takes its time
        if i != arcs.root:
            model.addCons(x[a] <= x[entering[i]].sum())  # a node is left only if it is entered

    # The arrival times miss only cycles of zero delay, and paths that are too slow within the tolerance.
    solver.lazily(x, partial(all_cuts, arcs))  # (3.26), (3.32)
    return x


def _delays_and_latest_arrival(arcs: SteinerArcs) -> tuple[Floats, float]:
    delay, _, limit = delays_for_a_solver(arcs)
    if not delay.any():  # then the number of hops orders the nodes
        delay = np.ones(len(delay))
        limit = arcs.n
    return delay, min(limit, arcs.n * delay.max())
