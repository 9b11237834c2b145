"""The SOS1 and SOS2 approximations (6) and (8), inside the slides' refinement algorithm."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.models.trees import keep_balance, obstruction, tree_variables
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.engines.stoppable import run_stoppable
from hedgenet.network import Floats, number
from hedgenet.result import Outcome, SolverOutcome

Points = Annotated[int, "the number of grid points in each round"]
Tolerance = Annotated[float, "the change of the level at which the refinement stops"]

LEAST_TOLERANCE = 1e-12

ON_THE_GRID = 1e-6
"""A level within this many steps of a grid point counts as that point."""

LARGEST_SHARE = 1e6
"""An edge that takes this many times the budget of (6a) has log F = −∞, as far as the solver is concerned."""


def sos1(problem: BottleneckProblem, clock: Clock, points: Points = 6, tolerance: Tolerance = 0.01) -> Outcome:
    """Approximate the problem by model (6), in which the level is a point of a grid that is refined in rounds.

    Parameters
    ----------
    points
        The number of grid points in each round, at least 4.
    tolerance
        The refinement stops when the level changes by no more than this, in the unit of the weights.

    Returns
    -------
    Outcome
        A tree that is not proved optimal. The details hold the model's level as `estimate`, and each round in `trace`.

    Raises
    ------
    InputError
        If `points` or `tolerance` is too small.
    """
    points = int(number("points", points, 4))
    tolerance = number("tolerance", tolerance, LEAST_TOLERANCE)
    return _refine(problem, clock, _one_point, points, tolerance)


def sos2(problem: BottleneckProblem, clock: Clock, points: Points = 6, tolerance: Tolerance = 0.01) -> Outcome:
    """Approximate the problem by model (8), which interpolates log F on a grid that is refined in rounds.

    Parameters
    ----------
    points
        The number of grid points in each round, at least 3.
    tolerance
        The refinement stops when the level changes by no more than this, in the unit of the weights.

    Returns
    -------
    Outcome
        A tree that is not proved optimal. The details hold the model's level as `estimate`, and each round in `trace`.

    Raises
    ------
    InputError
        If `points` or `tolerance` is too small.
    """
    points = int(number("points", points, 3))
    tolerance = number("tolerance", tolerance, LEAST_TOLERANCE)
    return _refine(problem, clock, _two_points, points, tolerance)


def _one_point(solver: Solver, points: int) -> Any:
    """The SOS1 weights z, which choose one grid point."""
    z = solver.variables(points, costs=np.arange(points))  # (4d)
    solver.model.addCons(quicksum(z) == 1)  # (4c)
    return z


def _two_points(solver: Solver, points: int) -> Any:
    """The SOS2 weights ρ, which mix the two ends of the interval that y chooses."""
    rho = solver.variables(points, "C", costs=np.arange(points))  # (7i); the objective of (8) is in ρ
    y = solver.variables(points - 1)  # (7h)
    solver.model.addCons(quicksum(rho) == 1)  # (7c)
    solver.model.addCons(quicksum(y) == 1)  # (7d)
    for k in range(points):
        solver.model.addCons(rho[k] <= quicksum(y[max(0, k - 1) : k + 1]))  # (7e)–(7g)
    return rho


Weights = Callable[[Solver, int], Any]
"""Adds a weight per grid point to a model, with the objective, and returns the weights."""


def _refine(problem: BottleneckProblem, clock: Clock, weights: Weights, points: int, tolerance: float) -> Outcome:
    """The slides' algorithm: solve on a grid, then lay a finer grid around the level that was found."""
    if proof := obstruction(problem):
        return proof
    low, high = problem.level_range()  # (10)
    bound = low
    tree = None
    trace: list[dict[str, Any]] = []
    while not clock.expired:
        levels = np.linspace(low, high, points)  # step 5
        values, proved = _solve(problem, clock, weights, levels)  # step 7
        if values is None:
            break
        position = float(values[:points] @ np.arange(points))
        tree = np.flatnonzero(values[points:] > 0.5)
        estimate = float(np.interp(position, range(points), levels))
        trace.append({"levels": levels, "estimate": estimate, "tree": tree})
        if not proved:
            break
        if len(trace) > 1 and abs(estimate - trace[-2]["estimate"]) <= tolerance:  # step 10
            return Outcome(tree, bound, details={"estimate": estimate, "converged": True, "trace": trace})
        # Step 8: SOS1 goes on between the neighbours of its point, and SOS2 within its interval.
        above = math.ceil(position - ON_THE_GRID)
        upper_end = above + 1 if weights is _one_point else above
        low = levels[max(0, above - 1)]
        high = levels[min(points - 1, upper_end)]
    last_estimate = trace[-1]["estimate"] if trace else None
    return Outcome(tree, bound, details={"estimate": last_estimate, "converged": False, "trace": trace})


def _solve(problem: BottleneckProblem, clock: Clock, weights: Weights, levels: Floats) -> tuple[Floats | None, bool]:
    """The values of the grid's weights and of the edges, and whether they are optimal on this grid."""
    found: list[Floats] = []
    work = partial(_solve_model, problem, clock, weights, levels)
    solved = run_stoppable(work, clock, len(levels) * len(problem.edges), found.append)
    values = found[-1] if found and solved.values is None else solved.values
    return values, solved.proved


def _solve_model(problem: BottleneckProblem, clock: Clock, weights: Weights, levels: Floats) -> SolverOutcome:
    """Solve (6) or (8). The grid is even, so the objective counts in grid steps, whatever the unit of the weights."""
    solver = Solver(clock.quiet())
    model = solver.model
    x = tree_variables(solver, len(problem.nodes), problem.tail, problem.head)  # (3c)–(3e)
    if problem.kappa is not None:
        keep_balance(solver, x, problem.imbalance())  # (6b), (8b)
    grid_weights = weights(solver, len(levels))
    risk = []
    for weight, level in zip(grid_weights, levels, strict=True):
        shares = problem.distribution.log_cdf(level) / math.log(problem.alpha)
        products = solver.variables(len(x), "C")  # (6f), (8f); each stands for weight · edge
        for product, edge, share in zip(products, x, shares, strict=True):
            model.addCons(product <= weight)  # (6c), (8c)
            model.addCons(product <= edge)  # (6d), (8d)
            model.addCons(product >= weight + edge - 1)  # (6e), (8e)
            if share > LARGEST_SHARE:  # this edge and this point exclude each other
                model.chgVarUb(product, 0)
        risk.append(dot(np.minimum(shares, LARGEST_SHARE), products))
    model.addCons(quicksum(risk) <= 1)  # (6a), (8a), divided by log α
    return solver.run([*grid_weights, *x], clock.share)
