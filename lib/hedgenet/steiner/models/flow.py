"""M and its cone form: the multi-commodity flow models of Sections 3.2.1 and 4.3.1, in CVXPY."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal

import numpy as np
from scipy.sparse import csr_array

from hedgenet.engines.clock import Clock
from hedgenet.errors import InputError
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import SteinerArcs, delays_for_a_solver
from hedgenet.steiner.models.cuts import all_cuts
from hedgenet.steiner.prepare_and_report import tree_of

if TYPE_CHECKING:
    import cvxpy as cp  # slow to load, so each function imports it when it runs


def flow(
    arcs: SteinerArcs,
    incumbent: Incumbent,
    clock: Clock,
    solver: Annotated[Literal["HIGHS", "SCIP"], "the solver of the model"] = "HIGHS",
) -> SolverOutcome:
    """Solve the deterministic or the robust problem with one unit of flow to each terminal (M).

    The arguments and the result are those of every formulation; see `prepare_and_report.method`.
    """
    import cvxpy as cp

    delay, deviation, limit = delays_for_a_solver(arcs)

    def delay_constraints(f: cp.Variable) -> list[cp.Constraint]:
        if not arcs.gamma:
            return [delay @ f <= limit]  # (3.6)
        q = cp.Variable(f.shape[1], nonneg=True)  # (3.23)
        p = cp.Variable(f.shape, nonneg=True)  # (3.24)
        return [
            delay @ f + arcs.gamma * q + cp.sum(p, axis=0) <= limit,  # (3.21)
            q[None, :] + p >= cp.multiply(deviation[:, None], f),  # (3.22)
        ]

    return _solve(arcs, delay_constraints, incumbent, clock, solver)


def socp(
    arcs: SteinerArcs,
    incumbent: Incumbent,
    clock: Clock,
    box: Annotated[bool, "solve the Ben-Tal–Nemirovski variant"] = False,
) -> SolverOutcome:
    """Solve the stochastic problem with one unit of flow to each terminal, and (4.8) as a cone.

    With `box`, no edge is ever slower than its delay plus its deviation: the model of Ben-Tal and Nemirovski.
    That relaxes the stochastic problem, so its optimum is a bound. Its tree is in the details as `box_edges`,
    and is the returned tree only if it also meets (4.5).

    The other arguments and the result are those of every formulation; see `prepare_and_report.method`.

    Raises
    ------
    InputError
        If `box` is asked for with a negative quantile.
    """
    import cvxpy as cp

    from hedgenet.engines import convex

    if box and arcs.quantile < 0:
        raise InputError("the Ben-Tal–Nemirovski model needs a quantile of at least 0")
    delay, deviation, limit = delays_for_a_solver(arcs)
    u = arcs.quantile
    margin = abs(u) * deviation  # u stands inside the root, as either factor alone may be of any size

    def delay_constraints(f: cp.Variable) -> list[cp.Constraint]:
        if u < 0:  # (4.8) is convex as it stands
            return [delay @ f - cp.sqrt(margin**2 @ f) <= limit]
        if box:
            boxed = cp.Variable(f.shape, nonneg=True)
            unboxed = cp.multiply(margin[:, None], f) - u * boxed
            return [delay @ f + cp.sum(boxed, axis=0) + cp.norm(unboxed, axis=0) <= limit]
        # Flows are binary in a tree, so f² = f under the root.
        spread = cp.multiply(np.minimum(margin, 2 * limit + 1)[:, None], f)
        return [delay @ f + cp.norm(spread, axis=0) <= limit]  # (4.8)

    if not box:
        return _solve(arcs, delay_constraints, incumbent, clock, "SCIP")
    x, constraints = _flows(arcs, delay_constraints)
    model = cp.Problem(cp.Minimize(arcs.weight @ x), constraints)
    solved = convex.solve(model, x, clock, arcs.unit, found=partial(_offer_if_feasible, arcs, incumbent))
    if solved.values is None:
        return solved
    edges = arcs.edge[solved.values > 0.5].tolist()
    details = {"box_edges": edges, "box_weight": float(arcs.weight @ solved.values.round() * arcs.unit)}
    too_slow = all_cuts(arcs, solved.values.round())
    solved = replace(solved, details=solved.details | details | {"box_proved": solved.proved})
    return replace(solved, values=None, proved=False) if too_slow else solved


DelayConstraints = Callable[["cp.Variable"], list["cp.Constraint"]]


def _flows(arcs: SteinerArcs, delay_constraints: DelayConstraints) -> tuple[cp.Variable, list[cp.Constraint]]:
    import cvxpy as cp

    m, k = len(arcs.tail), len(arcs.terminals)
    enters, leaves = (csr_array((np.ones(m), (end, np.arange(m))), (arcs.n, m)) for end in (arcs.head, arcs.tail))
    demand = np.zeros((arcs.n, k))
    demand[arcs.root] = -1
    demand[arcs.terminals, np.arange(k)] = 1

    x = cp.Variable(m, boolean=True)  # (3.13)
    f = cp.Variable((m, k), nonneg=True)
    return x, [
        (enters - leaves) @ f == demand,  # (3.7)–(3.9)
        enters[arcs.terminals] @ x == 1,  # (3.10)
        enters @ x <= 1,  # (3.11)
        f <= x[:, None],  # (3.12)
        *delay_constraints(f),
    ]


def _solve(
    arcs: SteinerArcs, delay_constraints: DelayConstraints, incumbent: Incumbent, clock: Clock, solver: str
) -> SolverOutcome:
    import cvxpy as cp

    from hedgenet.engines import convex

    x, constraints = _flows(arcs, delay_constraints)
    while True:
        model = cp.Problem(cp.Minimize(arcs.weight @ x), constraints)  # (3.5)
        solved = convex.solve(model, x, clock, arcs.unit, solver, partial(_offer_if_feasible, arcs, incumbent))
        # A solver's tolerance can let through a path that is a hair too slow.
        cuts = [] if solved.values is None else all_cuts(arcs, solved.values.round())
        if not cuts:
            return solved
        if clock.expired:
            return replace(solved, values=None, proved=False)
        constraints += [cut.coefficients @ x[cut.columns] >= cut.lower for cut in cuts]


def _offer_if_feasible(arcs: SteinerArcs, incumbent: Incumbent, x: Floats) -> None:
    if not all_cuts(arcs, x.round()):
        incumbent.offer(tree_of(arcs, x))
