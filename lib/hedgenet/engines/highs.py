"""HiGHS: calls whose status is always checked, and a linear program that keeps its basis between solves."""

from collections.abc import Callable, Sequence
from typing import Any

import highspy
import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.errors import SolverError
from hedgenet.network import Bools, Floats, Ints

Status = highspy.HighsModelStatus

SMALLEST_COEFFICIENT = 1e-9
"""HiGHS leaves smaller coefficients out of its matrix."""

LARGEST_COST = 1e15
"""HiGHS reads 1e20 as infinite without a word, and its tolerances lose their meaning well before that."""

LONGEST_RUN = 1.0
"""Seconds after which a simplex run pauses, so that Ctrl-C is seen."""

SHORTEST_RUN = 0.1
"""Seconds that a run gets beyond the clock's limit, so that a short one still ends."""


def _checked(name: str) -> Callable[..., Any]:
    """That method of `Highs`, raising `SolverError` where it returns a warning or an error."""
    method = getattr(highspy.Highs, name)

    def call(highs: highspy.Highs, *arguments: Any) -> Any:
        if (status := method(highs, *arguments)) != highspy.HighsStatus.kOk:
            raise SolverError(f"HiGHS answered {name} with {status.name}; a number may be too large for it")
        return status

    return call


class CheckedHighs(highspy.Highs):
    """HiGHS reports a change that it refuses only in a return value. Here that raises `SolverError`."""

    addRows = _checked("addRows")
    addVars = _checked("addVars")
    changeColsBounds = _checked("changeColsBounds")
    changeColsCost = _checked("changeColsCost")
    changeColsIntegrality = _checked("changeColsIntegrality")
    changeRowsBounds = _checked("changeRowsBounds")
    clearSolver = _checked("clearSolver")
    deleteRows = _checked("deleteRows")
    setOptionValue = _checked("setOptionValue")

    def add_columns(self, costs: Floats, lower: Floats, upper: Floats) -> None:
        """Add the model's variables. Raises `SolverError` if a cost reaches `LARGEST_COST`."""
        if not (np.abs(costs) < LARGEST_COST).all():
            raise SolverError(f"a cost of {np.abs(costs).max():g} is too large for HiGHS")
        self.addVars(len(costs), lower, upper)
        self.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def add_rows(self, lower: Floats, upper: Floats, starts: Ints, columns: Ints, coefficients: Floats) -> None:
        """Add rows in compressed form. Negligible coefficients go here, so that any warning is an unexpected one."""
        coefficients = np.where(np.abs(coefficients) <= SMALLEST_COEFFICIENT, 0.0, coefficients)
        self.addRows(len(lower), lower, upper, len(columns), starts, columns, coefficients)

    def optimise(self) -> Any:
        """Run, and return the model's status, which is an error status whenever the run itself failed."""
        failed = self.run() == highspy.HighsStatus.kError
        return Status.kSolveError if failed else self.getModelStatus()


def new_highs() -> CheckedHighs:
    """A quiet, single-threaded solver."""
    highs = CheckedHighs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    return highs


class LinearProgram:
    """Minimise `costs @ x` over 0 <= x <= `upper` and the rows added so far. A long solve looks at `clock`.

    `value` and `x` are the optimal value and point of the last `solve` that found the program feasible.
    """

    def __init__(self, costs: Floats, upper: Floats, clock: Clock | None = None) -> None:
        self.highs = new_highs()
        self.clock = clock or Clock()
        self.highs.setOptionValue("presolve", "off")
        self.highs.add_columns(costs, np.zeros(len(costs)), upper)
        self.value = -np.inf
        self.x: Floats = np.empty(0)

    def add(self, cuts: Sequence[Cut]) -> None:
        """Append these inequalities as rows."""
        if cuts:
            starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
            columns = np.concatenate([cut.columns for cut in cuts])
            coefficients = np.concatenate([cut.coefficients for cut in cuts])
            lower = np.array([cut.lower for cut in cuts], float)
            upper = np.full(len(cuts), np.inf)
            self.highs.add_rows(lower, upper, starts[:-1], columns, coefficients)

    def add_violated(self, separate: Separator, clock: Clock) -> bool:
        """Solve and add the cuts of `separate` until it finds none. Returns whether the program is feasible.

        Raises `OutOfTime` if the clock expires first.
        """
        while self.solve():
            if not (cuts := separate(self.x)):
                return True
            clock.require_time()
            self.add(cuts)
        return False

    def remove(self, rows: Ints) -> None:
        """Delete the rows at these positions. The later rows move up."""
        self.highs.deleteRows(len(rows), rows)

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of the first columns."""
        self.highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def bound_rows(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of the first rows."""
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def solve(self) -> bool:
        """Solve from the last basis, and return whether the program is feasible. If so, `value` and `x` are set.

        Raises `OutOfTime` if the clock expires, and `SolverError` if HiGHS fails, also from a fresh start and with the
        interior-point method.
        """
        highs = self.highs
        # On nearly parallel rows the warm-started simplex method can cycle for ever. Then start afresh.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * (highs.getNumRow() + highs.getNumCol()))
        status = self._run(LONGEST_RUN)
        for algorithm, seconds in (("simplex", LONGEST_RUN), ("ipm", np.inf)):  # the latter cannot go on after a pause
            if status not in (Status.kOptimal, Status.kInfeasible):
                highs.clearSolver()
                highs.setOptionValue("solver", algorithm)
                status = self._run(seconds)
                highs.setOptionValue("solver", "simplex")
        if status == Status.kInfeasible:
            return False
        if status != Status.kOptimal:
            raise SolverError(f"HiGHS ended with {highs.modelStatusToString(status)}")
        self._solution = highs.getSolution()
        self.value, self.x = highs.getObjectiveValue(), np.array(self._solution.col_value)
        return True

    def _run(self, seconds: float) -> Any:
        """HiGHS counts its time over all runs, and goes on from its basis after a time limit."""
        while True:
            allowance = min(seconds, self.clock.left + SHORTEST_RUN)
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + allowance)
            if (status := self.highs.optimise()) != Status.kTimeLimit:
                return status
            self.clock.require_time()

    @property
    def basic_rows(self) -> Bools:
        """For each row, whether its slack is in the basis. Such a row can go without changing the optimum."""
        return np.array([s == highspy.HighsBasisStatus.kBasic for s in self.highs.getBasis().row_status])

    @property
    def duals(self) -> Floats:
        """Each row's dual value at the last optimum."""
        return np.array(self._solution.row_dual)

    @property
    def activities(self) -> Floats:
        """Each row's left side at the last optimum."""
        return np.array(self._solution.row_value)

    @property
    def reduced_costs(self) -> Floats:
        """Each column's reduced cost at the last optimum."""
        return np.array(self._solution.col_dual)
