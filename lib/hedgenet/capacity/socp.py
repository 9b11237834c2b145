"""The readable baseline: one second-order cone per source–sink cut, in CVXPY."""

from itertools import product

import cvxpy as cp
import numpy as np

from hedgenet.capacity.arcs import arcs_of, covariance_of, crossing
from hedgenet.capacity.designs import infeasible
from hedgenet.capacity.inequalities import Strength
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import Separation
from hedgenet.engines import convex
from hedgenet.engines.clock import Clock
from hedgenet.engines.units import rescale
from hedgenet.result import Outcome

MOST_NODES = 13


def obstacle(problem: CapacityProblem) -> str | None:
    if (n := len(problem.nodes)) > MOST_NODES:
        return f"{n} nodes have 2^{n - 2} cuts, and it takes at most {MOST_NODES} nodes"
    return None


def socp(problem: CapacityProblem, clock: Clock) -> Outcome:
    arcs, (costs, unit, _) = arcs_of(problem), rescale(problem.cost)
    covariance = covariance_of(arcs)
    sides = (np.array(side) for side in product((False, True), repeat=arcs.n))
    cuts = {tuple(crossing(arcs, side)) for side in sides if side[arcs.source] and not side[arcs.sink]}
    if () in cuts and arcs.need > 0:
        return infeasible(problem, arcs, clock)

    x = cp.Variable(len(costs), boolean=True)  # (5)
    constraints = []
    for cut in map(list, sorted(cuts - {()})):
        values, vectors = np.linalg.eigh(covariance[np.ix_(cut, cut)])
        root = (vectors * np.sqrt(np.maximum(0, values))).T
        constraints.append(arcs.mean[cut] @ x[cut] - cp.norm(root @ x[cut]) >= arcs.need)  # (6)

    # A solver's tolerance can let through a cut that is a hair too weak.
    separation = Separation(arcs, Clock(), Strength.LINEARIZED)
    while True:
        finish = convex.solve(cp.Problem(cp.Minimize(costs @ x), constraints), x, clock, unit)  # (1)
        if finish.values is None:
            return infeasible(problem, arcs, clock) if finish.proved else Outcome(bound=finish.bound)
        if not (rows := separation.at_integer(finish.values.round())):
            return Outcome(np.flatnonzero(finish.values > 0.5), finish.bound, finish.proved, finish.details)
        constraints += [row.coefficients @ x[row.columns] >= row.lower for row in rows]
