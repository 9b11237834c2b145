"""A mixed-integer linear or cone program as matrices, and its solution by SCIP or HiGHS."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import highspy
import numpy as np
from pyscipopt import quicksum
from scipy import sparse

from hedgenet.engines.clock import Clock, finite
from hedgenet.engines.cuts import Cut
from hedgenet.engines.highs import CheckedHighs, Status, new_highs
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import InputError, SolverError
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.result import SolverOutcome

Found = Callable[[Floats], None] | None

HIGHS_PROOFS = (Status.kOptimal, Status.kInfeasible, Status.kUnboundedOrInfeasible)
HIGHS_LIMITS = (Status.kTimeLimit, Status.kInterrupt)
"""The statuses with which HiGHS may end."""


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x + offset` subject to `lower <= x <= upper` and `row_lower <= matrix @ x <= row_upper`.

    The last rows are no such inequalities. Their slacks `row_upper - matrix @ x` lie in second-order cones, which have
    the sizes `cones`, and whose first entry is the radius.
    """

    costs: Floats
    offset: float
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: Any
    row_lower: Floats
    row_upper: Floats
    cones: Sequence[int] = ()

    @property
    def binary(self) -> Bools:
        """Which variables are 0 or 1."""
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def linear_rows(self) -> int:
        """How many rows come before those of the cones."""
        return len(self.row_upper) - sum(self.cones)

    def with_cuts(self, cuts: list[Cut]) -> Self:
        """The program with these rows in front."""
        shape = (1, len(self.costs))
        rows = [sparse.csr_array((cut.coefficients, cut.columns, [0, len(cut.columns)]), shape) for cut in cuts]
        return replace(
            self,
            matrix=sparse.vstack([*rows, self.matrix], "csr"),
            row_lower=np.append([cut.lower for cut in cuts], self.row_lower),
            row_upper=np.append(np.full(len(cuts), np.inf), self.row_upper),
        )

    def overdrawn(self, x: Floats) -> list[Cut]:
        """Cuts for the rows of binaries that the point x meets within a solver's tolerance, but not within ours."""
        rows = self.matrix[: self.linear_rows]
        of_binaries = abs(rows) @ ~self.binary == 0
        activity, size = rows @ x, abs(rows) @ abs(x)
        cuts = []
        for sign, sides in ((1, self.row_lower), (-1, self.row_upper)):
            lacking = sign * (sides[: len(activity)] - activity)
            for row in np.flatnonzero(of_binaries & (lacking > TOLERANCE * size)):
                span = slice(rows.indptr[row], rows.indptr[row + 1])
                columns, coefficients = rows.indices[span], sign * rows.data[span]
                scale = np.abs(coefficients).max(initial=0) or abs(sides[row])
                cuts.append(Cut(columns, coefficients / scale, sign * sides[row] / scale, "rescaled"))
                flip = 1 - 2 * x[columns]  # one of the variables whose change would help must change
                helps = flip * coefficients > 0
                cuts.append(Cut(columns[helps], flip[helps], 1 - x[columns[helps]].sum(), "cover"))
        return cuts


def solve_program(
    program: Program, wanted: Ints, clock: Clock, unit: float, solver: str, found: Found = None
) -> SolverOutcome:
    """The best values of the `wanted` columns and the bound, in multiples of `unit` and without the offset.

    In a process that may be ended, `found` is called with those values in each better solution. Raises `InputError` if
    the solver is neither "SCIP" nor "HIGHS", or HiGHS is given a cone.
    """
    if solver not in ("SCIP", "HIGHS"):
        raise InputError(f"solver must be SCIP or HIGHS, not {solver!r}")
    if solver == "HIGHS" and program.cones:
        raise InputError("HiGHS does not solve cone models; use solver='SCIP'")
    if solver == "HIGHS":
        return _with_highs(program, wanted, clock, unit, found)
    scip = Solver(clock, unit)
    x = state_in_scip(program, scip)
    return scip.run([x[j] for j in wanted], found)


def state_in_scip(program: Program, solver: Solver, columns: Sequence[str] = (), rows: Sequence[str] = ()) -> list[Any]:
    """Add the program to a SCIP model, with these names if there are any, and return its variables."""
    model, matrix = solver.model, program.matrix
    kinds = np.where(program.binary, "B", np.where(program.integer, "I", "C")).tolist()
    x = [
        model.addVar(columns[j] if columns else "", kind, finite(program.lower[j]), finite(program.upper[j]), cost)
        for j, (kind, cost) in enumerate(zip(kinds, program.costs, strict=True))
    ]
    slacks = []
    for row, (low, high) in enumerate(zip(program.row_lower, program.row_upper, strict=True)):
        solver.clock.require_time()
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        terms = dot(matrix.data[span], (x[j] for j in matrix.indices[span]))
        name = rows[row] if rows else ""
        if row >= program.linear_rows:
            slacks.append(model.addVar(name and f"slack_{name}", lb=None))
            model.addCons(terms + slacks[-1] == high, name)
        else:
            model.addCons(terms == high if low == high else terms <= high if low == -np.inf else terms >= low, name)
    for end, size in zip(np.cumsum(program.cones), program.cones, strict=True):
        radius, *vector = slacks[end - size : end]
        model.chgVarLb(radius, 0)
        model.addCons(quicksum(entry * entry for entry in vector) <= radius * radius, f"cone_{end}" if rows else "")
    return x


def state_in_highs(program: Program, highs: CheckedHighs) -> None:
    """Add a program without cones to a HiGHS model."""
    matrix, count = program.matrix, len(program.costs)
    highs.add_columns(program.costs, program.lower, program.upper)
    highs.changeColsIntegrality(count, np.arange(count), program.integer.astype(np.uint8))
    highs.add_rows(program.row_lower, program.row_upper, matrix.indptr[:-1], matrix.indices, matrix.data)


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


def _with_highs(program: Program, wanted: Ints, clock: Clock, unit: float, found: Found) -> SolverOutcome:
    highs = new_highs()
    state_in_highs(program, highs)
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
