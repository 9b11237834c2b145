"""Exact separation as the poster does it: by (8), by the sum of squares (18), or by McCormick's inequalities."""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.capacity.arcs import CapacityArcs, covariance_of, for_a_solver, safe_capacity
from hedgenet.capacity.search import weakest_cut
from hedgenet.engines._driver import solve_with_scip
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.cuts import Cut
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.network import Bools, Floats

SOLVER_SLACK = 1e-5
"""The model admits cuts this much above the need, so that the solver's tolerance cannot hide a short one."""


def sum_of_squares(q: Floats) -> tuple[Floats, Floats]:
    """(18): a positive semidefinite M and a vector c with c'x − x'Mx ≥ x'Qx on [0, 1]ⁿ, equal at binary points."""
    diagonal = np.diag(q)
    beside = q - np.diag(diagonal)
    sizes = np.abs(beside).sum(axis=1)
    return np.diag(sizes + np.maximum(0, -diagonal)) - beside, sizes + np.maximum(0, diagonal)


def short_cut(arcs: CapacityArcs, clock: Clock, mccormick: bool = False) -> Bools | None:
    """The source side of a cut that falls short with all of `arcs` built, or None if SCIP proves every cut safe.

    `mccormick` linearises the products of correlated arcs instead of using (18). For independent arcs both are (8).
    Raises `OutOfTime` if the clock expires first.
    """
    if (moderate := for_a_solver(arcs)) is None:
        return weakest_cut(arcs, clock, arcs.need)
    size = len(arcs.tail) + arcs.covariance.size / 2
    solved = solve_with_scip(partial(_any_short_cut, moderate, mccormick), clock, size)
    if solved.values is None and not solved.proved:
        raise OutOfTime
    return None if solved.values is None else solved.values > 0.5


def _separation_model(solver: Solver, arcs: CapacityArcs, mccormick: bool) -> tuple[Any, Any]:
    """Build (8), the least mean less deviation of any cut. Returns the variables of the nodes and of the arcs."""
    model = solver.model
    side = solver.variables(arcs.n)  # 1 on the source side
    z = solver.variables(len(arcs.tail), costs=arcs.mean)  # 1 if the arc crosses
    model.chgVarLb(side[arcs.source], 1)
    model.chgVarUb(side[arcs.sink], 0)
    for a, (u, v) in enumerate(zip(arcs.tail, arcs.head, strict=True)):
        _require_product(solver, z[a], side[u], 1 - side[v])

    covariance = covariance_of(arcs)
    variance = _mccormick_variance(solver, covariance, z) if mccormick else _concave_variance(covariance, z)
    deviation = model.addVar(obj=-1, ub=arcs.deviation.sum())
    model.addCons(deviation * deviation <= variance)  # the root in (8)
    model.addCons(dot(arcs.mean, z) - deviation <= arcs.need + SOLVER_SLACK)  # (6) is violated
    return side, z


def _concave_variance(covariance: Floats, z: Any) -> Any:
    """The variance z'Qz of the cut, written by (18) as a concave function."""
    squares, linear = sum_of_squares(covariance)
    return dot(linear, z) - quicksum(squares[a, b] * z[a] * z[b] for a, b in np.argwhere(squares))


def _mccormick_variance(solver: Solver, covariance: Floats, z: Any) -> Any:
    """The variance z'Qz of the cut, made linear by a new variable for each pair of correlated arcs."""
    first, second = np.nonzero(np.triu(covariance, 1))
    pairs = solver.variables(len(first), "C")
    for pair, a, b in zip(pairs, first.tolist(), second.tolist(), strict=True):
        _require_product(solver, pair, z[a], z[b])
    return dot(np.diag(covariance), z) + dot(2 * covariance[first, second], pairs)


def _require_product(solver: Solver, product: Any, one: Any, other: Any) -> None:
    """Add McCormick's inequalities, by which product = one · other at binary points."""
    solver.model.addCons(one - product >= 0)
    solver.model.addCons(other - product >= 0)
    solver.model.addCons(product - one - other + 1 >= 0)


def _any_short_cut(arcs: CapacityArcs, mccormick: bool, solver: Solver) -> Any:
    side, z = _separation_model(solver, arcs, mccormick)

    def reject_safe_cut(values: Floats) -> list[Cut]:
        """Cut off a cut that only looks short within the solver's tolerance."""
        if safe_capacity(arcs, values[: arcs.n] > 0.5, np.ones(len(z))) < arcs.need:
            return []
        crosses = values[arcs.n :]
        return [Cut(arcs.n + np.arange(len(z)), 1 - 2 * crosses, 1 - crosses.sum(), "sound")]

    solver.lazily(np.append(side, z), reject_safe_cut)
    solver.model.setParam("limits/solutions", 1)  # any short cut will do
    return side
