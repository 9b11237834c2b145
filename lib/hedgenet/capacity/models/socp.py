"""The readable baseline: one second-order cone per source–sink cut, in CVXPY."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from hedgenet.capacity.arcs import CapacityArcs, arcs_of, covariance_of, crossing, for_a_solver, only
from hedgenet.capacity.designs import greedy_design, infeasible
from hedgenet.capacity.models.inequalities import Strength
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock
from hedgenet.engines.stoppable import run_stoppable
from hedgenet.engines.units import rescale
from hedgenet.network import Floats
from hedgenet.result import Outcome, SolverOutcome

if TYPE_CHECKING:
    import cvxpy as cp  # slow to load, so each function imports it when it runs

MOST_NODES = 13

CONE_SIZE = 30
"""CVXPY spends as long on one cone as on about this many variables."""


def obstacle(problem: CapacityProblem) -> str | None:
    """Why the problem has too many cuts to write them all down, or None if it has not."""
    if (n := len(problem.nodes)) > MOST_NODES:
        return f"{n} nodes have 2^{n - 2} cuts, and it takes at most {MOST_NODES} nodes"
    return None


def socp(problem: CapacityProblem, clock: Clock) -> Outcome:
    """Solve (1), (5) and (6) with the cone of every cut in the model from the start.

    Returns
    -------
    Outcome
        The optimal design or a proof that there is none. If the clock expires, the best design found and a bound.
    """
    arcs = arcs_of(problem)
    costs, unit, _ = rescale(problem.cost)
    cuts = _all_cuts(arcs)
    sink_is_unreachable = () in cuts
    if sink_is_unreachable and arcs.need > 0:
        return infeasible(problem, arcs, clock)

    designs: list[Floats] = []
    solved = run_stoppable(
        lambda: _solve(arcs, sorted(cuts - {()}), costs, unit, clock), clock, CONE_SIZE * len(cuts), designs.append
    )
    if solved.values is not None:
        designs.append(solved.values)
    if not solved.proved:
        greedy = greedy_design(Separation(arcs, Clock(), Strength.LINEARIZED), costs, np.zeros(len(costs)))
        if greedy is not None:
            designs.append(greedy.astype(float))
    if not designs:
        return infeasible(problem, arcs, clock) if solved.proved else Outcome(bound=solved.bound)
    best = min(designs, key=lambda design: costs @ design.round())
    return Outcome(np.flatnonzero(best > 0.5), solved.bound, solved.proved, solved.details)


def _all_cuts(arcs: CapacityArcs) -> set[tuple[int, ...]]:
    """The arcs of each source–sink cut."""
    sides = (np.array(side) for side in product((False, True), repeat=arcs.n))
    return {tuple(crossing(arcs, side)) for side in sides if side[arcs.source] and not side[arcs.sink]}


def _cone_model(arcs: CapacityArcs, cuts: list[tuple[int, ...]], costs: Floats) -> tuple[cp.Variable, cp.Problem]:
    """The variables and the model (1), (5), (6). Ω is part of the deviations."""
    import cvxpy as cp

    x = cp.Variable(len(costs), boolean=True)  # (5)
    cones = []
    for cut in map(list, cuts):
        in_cut = np.isin(np.arange(len(costs)), cut)
        cut_arcs = for_a_solver(only(arcs, in_cut))
        if cut_arcs is not None:
            mean = cut_arcs.mean @ x[cut]
            deviation = cp.norm(_square_root(covariance_of(cut_arcs)) @ x[cut])
            cones.append(mean - deviation >= arcs.need)  # (6)
    return x, cp.Problem(cp.Minimize(costs @ x), [x >= 0, *cones])  # (1)


def _square_root(covariance: Floats) -> Floats:
    """The Σ of (6): a matrix with Σ'Σ = covariance."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    return (eigenvectors * np.sqrt(np.maximum(0, eigenvalues))).T


def _solve(arcs: CapacityArcs, cuts: list[tuple[int, ...]], costs: Floats, unit: float, clock: Clock) -> SolverOutcome:
    """Solve the model, and again with more rows for as long as its design has a short cut."""
    import cvxpy as cp

    from hedgenet.engines import convex

    x, model = _cone_model(arcs, cuts, costs)

    # Rows stand in for a cone that no solver can hold, and for one that its tolerance lets a design slip through.
    separation = Separation(arcs, Clock(), Strength.LINEARIZED)

    def share_if_safe(values: Floats) -> None:
        if not separation.at_integer(values.round()):
            clock.share(values)

    while True:
        solved = convex.solve(model, x, clock, unit, found=share_if_safe)
        rows = [] if solved.values is None else separation.at_integer(solved.values.round())
        if not rows:
            return solved
        if clock.expired:
            return SolverOutcome(None, solved.bound, False, solved.details)
        added = [row.coefficients @ x[row.columns] >= row.lower for row in rows]
        model = cp.Problem(model.objective, model.constraints + added)
