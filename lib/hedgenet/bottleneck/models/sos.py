"""The SOS1 and SOS2 approximations (6) and (8), on one grid of levels."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.models.trees import keep_balance, tree_variables
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.network import Floats

LARGEST_SHARE = 1e6
"""An edge that takes this many times the budget of (6a) has log F = −∞, as far as the solver is concerned."""

Weights = Callable[[Solver, int], Any]
"""Adds a weight per grid point to a model, with the objective, and returns the weights."""


def _one_point(solver: Solver, points: int) -> Any:
    """The SOS1 weights z, which choose one grid point."""
    z = solver.variables(points, costs=np.arange(points), name="z[point]")  # (4d)
    solver.add(quicksum(z) == 1, "(4c)")
    return z


def _two_points(solver: Solver, points: int) -> Any:
    """The SOS2 weights ρ, which mix the two ends of the interval that y chooses."""
    rho = solver.variables(points, "C", np.arange(points), name="rho[point]")  # (7i); the objective of (8) is in ρ
    y = solver.variables(points - 1, name="y[interval]")  # (7h)
    solver.add(quicksum(rho) == 1, "(7c)")
    solver.add(quicksum(y) == 1, "(7d)")
    for k in range(points):
        solver.add(rho[k] <= quicksum(y[max(0, k - 1) : k + 1]), "(7e)–(7g)")
    return rho


def _grid_model(solver: Solver, problem: BottleneckProblem, weights: Weights, levels: Floats) -> list[Any]:
    """(6) or (8), with the objective in steps of the grid. Returns the grid's weights, and then the edges."""
    number = 6 if weights is _one_point else 8
    x = tree_variables(solver, len(problem.nodes), problem.tail, problem.head)  # (3c)–(3e)
    if problem.kappa is not None:
        keep_balance(solver, x, problem.imbalance())  # (6b), (8b)
    grid_weights = weights(solver, len(levels))
    all_products = solver.variables(len(levels) * len(x), "C", name="o[point,edge]")  # (6f), (8f): weight · edge
    risk = []
    for weight, level, products in zip(grid_weights, levels, all_products.reshape(len(levels), -1), strict=True):
        shares = problem.distribution.log_cdf(level) / math.log(problem.alpha)
        for product, edge, share in zip(products, x, shares, strict=True):
            solver.add(product <= weight, f"({number}c)")  # (6c), (8c)
            solver.add(product <= edge, f"({number}d)")  # (6d), (8d)
            solver.add(product >= weight + edge - 1, f"({number}e)")  # (6e), (8e)
            if share > LARGEST_SHARE:  # this edge and this point exclude each other
                solver.model.chgVarUb(product, 0)
        risk.append(dot(np.minimum(shares, LARGEST_SHARE), products))
    solver.add(quicksum(risk) <= 1, f"({number}a)")  # (6a), (8a), divided by log α
    return [*grid_weights, *x]
