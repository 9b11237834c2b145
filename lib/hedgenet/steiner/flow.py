"""M and its cone form: the multi-commodity flow models of Sections 3.2.1 and 4.3.1, in CVXPY."""

from collections.abc import Callable
from dataclasses import replace

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from hedgenet.engines import convex
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Finish
from hedgenet.errors import InputError
from hedgenet.steiner.arcs import Arcs
from hedgenet.steiner.cuts import all_cuts
from hedgenet.steiner.heuristic import Incumbent


def flow(arcs: Arcs, incumbent: Incumbent, clock: Clock, solver: str = "HIGHS") -> Finish:
    """The deterministic and the robust problem."""

    def delay_constraints(f: cp.Variable) -> list[cp.Constraint]:
        if not arcs.gamma:
            return [arcs.delay @ f <= arcs.limit]  # (3.6)
        q = cp.Variable(f.shape[1], nonneg=True)  # (3.23)
        p = cp.Variable(f.shape, nonneg=True)  # (3.24)
        return [
            arcs.delay @ f + arcs.gamma * q + cp.sum(p, axis=0) <= arcs.limit,  # (3.21)
            q[None, :] + p >= cp.multiply(arcs.deviation[:, None], f),  # (3.22)
        ]

    return _solve(arcs, delay_constraints, clock, solver)


def socp(arcs: Arcs, incumbent: Incumbent, clock: Clock, box: bool = False) -> Finish:
    """The stochastic problem.

    With `box`, no edge is ever slower than its delay plus its deviation: the model of Ben-Tal and Nemirovski.
    That relaxes the stochastic problem, so its optimum is a bound. Its tree is in the details as `box_edges`,
    and is the returned tree only if it also meets (4.5).
    """
    if box and arcs.quantile < 0:
        raise InputError("the Ben-Tal–Nemirovski model needs a quantile of at least 0")

    def delay_constraints(f: cp.Variable) -> list[cp.Constraint]:
        mean, u = arcs.delay @ f, arcs.quantile
        if u < 0:  # (4.8) is convex as it stands
            return [mean + u * cp.sqrt(arcs.deviation**2 @ f) <= arcs.limit]
        spread = cp.multiply(arcs.deviation[:, None], f)  # flows are binary in a tree, so f² = f under the root
        if box:
            boxed = cp.Variable(f.shape, nonneg=True)
            return [mean + cp.sum(boxed, axis=0) + u * cp.norm(spread - boxed, axis=0) <= arcs.limit]
        return [mean + u * cp.norm(spread, axis=0) <= arcs.limit]  # (4.8)

    if not box:
        return _solve(arcs, delay_constraints, clock, "SCIP")
    x, constraints = _flows(arcs, delay_constraints)
    finish = convex.solve(cp.Problem(cp.Minimize(arcs.weight @ x), constraints), x, clock, arcs.unit)
    if finish.values is None:
        return finish
    edges = arcs.edge[finish.values > 0.5].tolist()
    details = {"box_edges": edges, "box_weight": float(arcs.weight @ finish.values.round() * arcs.unit)}
    too_slow = all_cuts(arcs, finish.values.round())
    finish = replace(finish, details=finish.details | details | {"box_proved": finish.proved})
    return replace(finish, values=None, proved=False) if too_slow else finish


DelayConstraints = Callable[[cp.Variable], list[cp.Constraint]]


def _flows(arcs: Arcs, delay_constraints: DelayConstraints) -> tuple[cp.Variable, list[cp.Constraint]]:
    m, k = len(arcs.tail), len(arcs.terminals)
    enters, leaves = (csr_array((np.ones(m), (end, np.arange(m))), (arcs.n, m)) for end in (arcs.head, arcs.tail))
    demand = np.zeros((arcs.n, k))
    demand[arcs.root], demand[arcs.terminals, np.arange(k)] = -1, 1

    x = cp.Variable(m, boolean=True)  # (3.13)
    f = cp.Variable((m, k), nonneg=True)
    return x, [
        (enters - leaves) @ f == demand,  # (3.7)–(3.9)
        enters[arcs.terminals] @ x == 1,  # (3.10)
        enters @ x <= 1,  # (3.11)
        f <= x[:, None],  # (3.12)
        *delay_constraints(f),
    ]


def _solve(arcs: Arcs, delay_constraints: DelayConstraints, clock: Clock, solver: str) -> Finish:
    x, constraints = _flows(arcs, delay_constraints)
    while True:
        model = cp.Problem(cp.Minimize(arcs.weight @ x), constraints)  # (3.5)
        finish = convex.solve(model, x, clock, arcs.unit, solver)
        # A solver's tolerance can let through a path that is a hair too slow.
        cuts = [] if finish.values is None else all_cuts(arcs, finish.values.round())
        if not cuts:
            return finish
        if clock.expired:
            return replace(finish, values=None, proved=False)
        constraints += [cut.coefficients @ x[cut.columns] >= cut.lower for cut in cuts]
