"""HiGHS: a linear program that grows, shrinks and keeps its basis between solves."""

from collections.abc import Sequence

import highspy
import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Cut, OutOfTime, Separator
from hedgenet.errors import SolverError
from hedgenet.network import Bools, Floats, Ints

Status = highspy.HighsModelStatus


def new_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("parallel", "off")
    return highs


class LinearProgram:
    """Minimise `costs @ x` over 0 <= x <= `upper` and the rows added so far."""

    def __init__(self, costs: Floats, upper: Floats) -> None:
        self.highs = new_highs()
        self.highs.setOptionValue("presolve", "off")
        self.highs.addVars(len(costs), np.zeros(len(costs)), upper)
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        self.value = -np.inf
        self.x: Floats = np.empty(0)

    def add(self, cuts: Sequence[Cut]) -> None:
        if cuts:
            starts = np.cumsum([0, *(len(cut.columns) for cut in cuts)])
            columns = np.concatenate([cut.columns for cut in cuts])
            coefficients = np.concatenate([cut.coefficients for cut in cuts])
            lower, upper = np.array([cut.lower for cut in cuts], float), np.full(len(cuts), np.inf)
            self.highs.addRows(len(cuts), lower, upper, len(columns), starts[:-1], columns, coefficients)

    def add_violated(self, separate: Separator, clock: Clock) -> bool:
        """Solve and add cuts until none is violated. Returns whether the program is feasible."""
        while self.solve():
            if not (cuts := separate(self.x)):
                return True
            if clock.expired:
                raise OutOfTime
            self.add(cuts)
        return False

    def remove(self, rows: Ints) -> None:
        self.highs.deleteRows(len(rows), rows)

    def bound_columns(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of the first columns."""
        self.highs.changeColsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def bound_rows(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of the first rows."""
        self.highs.changeRowsBounds(len(lower), np.arange(len(lower)), lower, upper)

    def solve(self) -> bool:
        """Whether the program is feasible. If it is, `value` and `x` hold its optimum."""
        highs = self.highs
        # On nearly parallel rows the warm-started simplex method can cycle for ever. Then start afresh.
        highs.setOptionValue("simplex_iteration_limit", 1000 + 10 * (highs.getNumRow() + highs.getNumCol()))
        highs.run()
        for algorithm in ("simplex", "ipm"):
            if highs.getModelStatus() not in (Status.kOptimal, Status.kInfeasible):
                highs.clearSolver()
                highs.setOptionValue("solver", algorithm)
                highs.run()
                highs.setOptionValue("solver", "simplex")
        status = highs.getModelStatus()
        if status == Status.kInfeasible:
            return False
        if status != Status.kOptimal:
            raise SolverError(f"HiGHS ended with {self.highs.modelStatusToString(status)}")
        self._solution = self.highs.getSolution()
        self.value, self.x = self.highs.getObjectiveValue(), np.array(self._solution.col_value)
        return True

    @property
    def basic_rows(self) -> Bools:
        return np.array([s == highspy.HighsBasisStatus.kBasic for s in self.highs.getBasis().row_status])

    @property
    def duals(self) -> Floats:
        return np.array(self._solution.row_dual)

    @property
    def activities(self) -> Floats:
        return np.array(self._solution.row_value)

    @property
    def reduced_costs(self) -> Floats:
        return np.array(self._solution.col_dual)
