"""The sample average approximation (11), corrected."""

import math
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.models.trees import tree_variables
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats

SAMPLES = 100

LARGEST_WEIGHT = 1e4
"""Sampled weights are capped at this many times their median, as they become big-M coefficients."""

ROUNDING = 1e-9
"""Keeps a whole number of scenarios from being rounded down to the one below."""


class _Sample(NamedTuple):
    """The weights w[scenario, edge] and κ, counted from `origin` in multiples of `unit`."""

    w: Floats
    kappa: float
    origin: float
    unit: float

    @classmethod
    def of(cls, drawn: Floats, kappa: float | None, as_printed: bool) -> "_Sample":
        """(11b) and (11c) need weights of at least zero, and the solver needs them near one."""
        origin = 0.0 if as_printed else min(0.0, drawn.min(), kappa or 0)
        unit = float(np.median(np.abs(drawn - origin))) or 1.0
        w = np.clip((drawn - origin) / unit, -LARGEST_WEIGHT, LARGEST_WEIGHT)
        return cls(w, float(np.clip(((kappa or 0) - origin) / unit, -LARGEST_WEIGHT, LARGEST_WEIGHT)), origin, unit)


def _sample_model(solver: Solver, problem: BottleneckProblem, sample: _Sample, as_printed: bool) -> list[Any]:
    """(11). Returns the level, and then the edges. `as_printed`, (11f) binds for edges outside the tree too."""
    w, kappa, count = sample.w, sample.kappa, len(sample.w)
    x = tree_variables(solver, len(problem.nodes), problem.tail, problem.head)  # (3c)–(3e)
    solver.without_general_cuts()  # on these big-M rows they take longer than the search
    (level,) = solver.variables(1, "C", np.ones(1), name="level")
    u = solver.variables(count, "C", name="u[scenario]")  # the tree's largest weight
    zeta = solver.variables(count, name="zeta[scenario]")  # (11g): 1 if that may exceed the level
    solver.add(quicksum(zeta) <= math.floor((1 - problem.alpha) * count + ROUNDING), "(11a)")
    if problem.beta is not None:
        v = solver.variables(count, "C", name="v[scenario]")  # the tree's smallest weight
        phi = solver.variables(count, name="phi[scenario]")  # (11g): 1 if that may be below κ
        solver.add(quicksum(phi) <= math.floor((1 - problem.beta) * count + ROUNDING), "(11d)")
    for s in range(count):
        big_m = max(w[s].max(), kappa)
        solver.add(u[s] - big_m * zeta[s] <= level, "(11b)")
        for weight, edge in zip(w[s], x, strict=True):
            solver.add(u[s] >= weight * edge, "(11c)")
        if problem.beta is not None:
            solver.add(v[s] + big_m * phi[s] >= kappa, "(11e)")
            slack_outside_tree = 0 if as_printed else big_m
            for weight, edge in zip(w[s], x, strict=True):
                solver.add(v[s] <= weight * edge + slack_outside_tree * (1 - edge), "(11f)")
    return [level, *x]
