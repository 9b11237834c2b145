"""Solve a CVXPY model with SCIP or HiGHS.

CVXPY states and canonicalises the model. The matrices go to the solver from here, because CVXPY's own
call hides the status and the bound at a time limit, and leaves its set-up outside that limit.
"""

from collections.abc import Callable
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.clock import Clock, finite
from hedgenet.engines.highs import CheckedHighs, Status, new_highs
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import InputError, SolverError
from hedgenet.network import Floats, Ints
from hedgenet.result import SolverOutcome

Found = Callable[[Floats], None] | None

HIGHS_PROOFS = (Status.kOptimal, Status.kInfeasible, Status.kUnboundedOrInfeasible)
HIGHS_LIMITS = (Status.kTimeLimit, Status.kInterrupt)
"""The statuses with which HiGHS may end. Only binaries have a cost, so no model is unbounded."""


def solve(
    model: cp.Problem, x: cp.Variable, clock: Clock, unit: float = 1.0, solver: str = "SCIP", found: Found = None
) -> SolverOutcome:
    """Minimise a mixed-binary linear or cone model without a constant term.

    Parameters
    ----------
    x
        The variable whose values are wanted.
    unit
        What one unit of the model's objective is in the user's unit.
    solver
        "SCIP" or "HIGHS".
    found
        In a process that may be ended, it is called with the values of `x` in each better solution.

    Returns
    -------
    SolverOutcome
        The best values of `x`, and the bound.

    Raises
    ------
    InputError
        If the solver is unknown, or HiGHS is given a cone model.
    SolverError
        If the solver fails.
    """
    if solver not in ("SCIP", "HIGHS"):
        raise InputError(f"solver must be SCIP or HIGHS, not {solver!r}")
    with np.errstate(invalid="ignore"):  # CVXPY multiplies zero by infinite bounds
        data, _, _ = model.get_problem_data(cp.SCIP)
    if solver == "HIGHS" and data["dims"].soc:
        raise InputError("HiGHS does not solve cone models; use solver='SCIP'")
    first = data["param_prob"].var_id_to_col[x.id]
    wanted = np.arange(first, first + x.size)
    data |= _column_domains(data) | {"A": data["A"].tocsr()}
    with_solver = _with_scip if solver == "SCIP" else _with_highs
    return with_solver(data, wanted, clock, unit, found)


def _column_domains(data: dict[str, Any]) -> dict[str, Any]:
    """Each column's `lower` and `upper` bound, and whether it is `binary`."""
    size = len(data["c"])
    lower = np.full(size, -np.inf) if data.get("lower_bounds") is None else data["lower_bounds"].copy()
    upper = np.full(size, np.inf) if data.get("upper_bounds") is None else data["upper_bounds"].copy()
    binary = np.isin(np.arange(size), list(data["bool_vars_idx"]))
    lower[binary], upper[binary] = 0, 1
    return {"lower": lower, "upper": upper, "binary": binary}


def _with_scip(data: dict[str, Any], wanted: Ints, clock: Clock, unit: float, found: Found) -> SolverOutcome:
    """The rows are equations, then inequalities, then the rows whose slacks b − Ax lie in the cones."""
    solver = Solver(clock, unit)
    model = solver.model
    matrix = data["A"]
    sides = data["b"]
    dims = data["dims"]
    x = [
        model.addVar(vtype="B" if binary else "C", lb=finite(low), ub=finite(high), obj=cost)
        for binary, low, high, cost in zip(data["binary"], data["lower"], data["upper"], data["c"], strict=True)
    ]
    slacks = []
    for row, side in enumerate(sides):
        if clock.expired:
            return SolverOutcome(None, None, False, {})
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
    return solver.run([x[j] for j in wanted], found)


def _highs_model(data: dict[str, Any]) -> CheckedHighs:
    """The model's columns and rows, in a new solver."""
    highs = new_highs()
    matrix, sides = data["A"], data["b"]
    highs.add_columns(data["c"], data["lower"], data["upper"])
    highs.changeColsIntegrality(len(data["c"]), np.arange(len(data["c"])), data["binary"].astype(np.uint8))
    lower = np.where(np.arange(len(sides)) < data["dims"].zero, sides, -np.inf)
    highs.add_rows(lower, sides, matrix.indptr[:-1], matrix.indices, matrix.data)
    return highs


def _set_highs_options(highs: CheckedHighs, clock: Clock) -> None:
    """The time limit, no gap, and then the user's own settings."""
    highs.setOptionValue("time_limit", clock.left)
    highs.setOptionValue("mip_rel_gap", 0.0)
    settings = current_settings()
    if settings.verbose:
        highs.setOptionValue("output_flag", True)
        highs.setOptionValue("log_to_console", False)
        highs.cbLogging.subscribe(lambda event: print(event.message, end=""))  # so that a notebook shows it
    for name, value in settings.for_highs.items():
        highs.setOptionValue(name, value)
    if "threads" in settings.for_highs:  # HiGHS keeps the threads of its first run, and fails on any other number
        highspy.Highs.resetGlobalScheduler(True)
    if any(name.endswith("_file") for name in settings.for_highs):  # it gives up after writing a model without names
        for column in range(highs.getNumCol()):
            highs.passColName(column, f"c{column}")
        for row in range(highs.getNumRow()):
            highs.passRowName(row, f"r{row}")


def _with_highs(data: dict[str, Any], wanted: Ints, clock: Clock, unit: float, found: Found) -> SolverOutcome:
    highs = _highs_model(data)
    _set_highs_options(highs, clock)
    errors: list[BaseException] = []

    def watch(event: Any) -> None:
        """HiGHS would swallow an exception, so it is kept for later."""
        try:
            if not errors:
                clock.report(event.data_out.mip_primal_bound * unit, event.data_out.mip_dual_bound * unit)
        except BaseException as error:
            errors.append(error)
        event.data_in.user_interrupt = clock.interrupted or bool(errors)

    highs.cbMipInterrupt.subscribe(watch)
    if found and clock.to_parent:
        highs.cbMipImprovingSolution.subscribe(lambda event: found(np.array(event.data_out.mip_solution)[wanted]))
    status = highs.optimise()
    if errors:
        raise errors[0]
    at_users_limit = status in (Status.kSolutionLimit, Status.kObjectiveTarget) and current_settings().for_highs
    if at_users_limit:
        clock.stop()
    elif status not in HIGHS_PROOFS + HIGHS_LIMITS:
        raise SolverError(f"HiGHS ended with {highs.modelStatusToString(status)}")
    info = highs.getInfo()
    has_solution = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.array(highs.getSolution().col_value)[wanted] if has_solution else None
    details = {"nodes": max(0, info.mip_node_count)}
    return SolverOutcome(values, finite(info.mip_dual_bound * unit), status in HIGHS_PROOFS, details)
