"""Solve a CVXPY model with SCIP or HiGHS.

CVXPY states and canonicalises the model. The matrices go to the solver from here, because CVXPY's own
call hides the status and the bound at a time limit, and leaves its set-up outside that limit.
"""

from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.clock import Clock, finite
from hedgenet.engines.highs import Status, new_highs
from hedgenet.engines.scip import Finish, Solver, dot
from hedgenet.errors import InputError
from hedgenet.network import Ints


def solve(model: cp.Problem, x: cp.Variable, clock: Clock, unit: float = 1.0, solver: str = "SCIP") -> Finish:
    """Minimise a mixed-binary linear or cone model without a constant term, and return the values of `x`."""
    if solver not in ("SCIP", "HIGHS"):
        raise InputError(f"solver must be SCIP or HIGHS, not {solver!r}")
    with np.errstate(invalid="ignore"):  # CVXPY multiplies zero by infinite bounds
        data, _, _ = model.get_problem_data(cp.SCIP)
    if solver == "HIGHS" and data["dims"].soc:
        raise InputError("HiGHS does not solve cone models; use solver='SCIP'")
    first = data["param_prob"].var_id_to_col[x.id]
    size = len(data["c"])
    lower, upper = (
        np.full(size, default) if data.get(side) is None else data[side].copy()
        for side, default in (("lower_bounds", -np.inf), ("upper_bounds", np.inf))
    )
    binary = np.isin(np.arange(size), list(data["bool_vars_idx"]))
    lower[binary], upper[binary] = 0, 1
    data |= {"A": data["A"].tocsr(), "lower": lower, "upper": upper, "binary": binary}
    return (_with_scip if solver == "SCIP" else _with_highs)(data, np.arange(first, first + x.size), clock, unit)


def _with_scip(data: dict[str, Any], wanted: Ints, clock: Clock, unit: float) -> Finish:
    solver = Solver(clock, unit)
    model, matrix, sides, dims = solver.model, data["A"], data["b"], data["dims"]
    x = [
        model.addVar(vtype="B" if binary else "C", lb=finite(low), ub=finite(high), obj=cost)
        for binary, low, high, cost in zip(data["binary"], data["lower"], data["upper"], data["c"], strict=True)
    ]
    slacks = []
    for row, side in enumerate(sides):
        if clock.expired:
            return Finish(None, None, False, {})
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = dot(matrix.data[span], (x[j] for j in matrix.indices[span]))
        if row >= dims.zero + dims.nonneg:
            slacks.append(model.addVar(lb=None))
            model.addCons(terms + slacks[-1] == side)
        else:
            model.addCons(terms == side if row < dims.zero else terms <= side)
    for end, size in zip(np.cumsum(dims.soc), dims.soc, strict=True):
        radius, *vector = slacks[end - size : end]
        model.chgVarLb(radius, 0)
        model.addCons(quicksum(entry * entry for entry in vector) <= radius * radius)
    return solver.run([x[j] for j in wanted])


def _with_highs(data: dict[str, Any], wanted: Ints, clock: Clock, unit: float) -> Finish:
    highs, matrix, sides = new_highs(), data["A"], data["b"]
    columns = np.arange(len(data["c"]))
    highs.addVars(len(columns), data["lower"], data["upper"])
    highs.changeColsCost(len(columns), columns, data["c"])
    highs.changeColsIntegrality(len(columns), columns, data["binary"].astype(np.uint8))
    lower = np.where(np.arange(len(sides)) < data["dims"].zero, sides, -np.inf)
    highs.addRows(len(sides), lower, sides, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    highs.setOptionValue("time_limit", clock.left)
    highs.setOptionValue("mip_rel_gap", 0.0)

    def watch(event: Any) -> None:
        clock.report(event.data_out.mip_primal_bound * unit, event.data_out.mip_dual_bound * unit)
        event.data_in.user_interrupt = clock.interrupted

    highs.cbMipInterrupt.subscribe(watch)
    highs.run()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value)[wanted] if found else None
    proved = highs.getModelStatus() in (Status.kOptimal, Status.kInfeasible)
    return Finish(values, finite(info.mip_dual_bound * unit), proved, {"nodes": max(0, info.mip_node_count)})
