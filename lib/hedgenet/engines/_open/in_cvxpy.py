"""An open model in CVXPY. SCIP and HiGHS get its matrices from here, and any other solver gets them through CVXPY."""

import math
import warnings
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np

from hedgenet.engines._open.base import (
    YOURS,
    Block,
    Library,
    Point,
    distinct,
    plain_letters,
    row_name,
    split_name,
)
from hedgenet.engines._program import Found, Program, solve_program, state_in_scip
from hedgenet.engines.clock import Clock
from hedgenet.engines.convex import _canonical_form, _ConicModel
from hedgenet.engines.cuts import Cut
from hedgenet.engines.scip import LONGEST_LIMIT, Solver
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import InputError, SolverError
from hedgenet.network import Floats, Ints
from hedgenet.result import SolverOutcome

EXACTLY_WITHIN: dict[str, Callable[[float], dict[str, Any]]] = {
    "SCIPY": lambda seconds: {"scipy_options": {"mip_rel_gap": 0, "time_limit": seconds}},
    "GUROBI": lambda seconds: {"MIPGap": 0, "TimeLimit": seconds},
    "CPLEX": lambda seconds: {"cplex_params": {"mip.tolerances.mipgap": 0, "timelimit": seconds}},
    "COPT": lambda seconds: {"RelGap": 0, "TimeLimit": seconds},
    "MOSEK": lambda seconds: {"mosek_params": {"MSK_DPAR_MIO_TOL_REL_GAP": 0, "MSK_DPAR_OPTIMIZER_MAX_TIME": seconds}},
}
"""How to ask a solver for no gap and a time limit. Any other may stop at a gap of its own, and so proves no optimum."""


class InCvxpy(Library):
    """The objective and a list of constraints, from which each solve makes a new `cvxpy.Problem`."""

    name = "CVXPY"

    def __init__(self, labels: Mapping[str, Sequence[Any]], model: _ConicModel) -> None:
        super().__init__(labels, Clock())
        self._objective = self._papers_objective = cp.Minimize(model.cost)
        self._rows = [(family, row) for family, rows in model.rows.items() for row in rows]
        for family, row in self._rows:
            self.rows[family] += row.size
        self._papers_variables = self.native.variables()
        for variable in self._papers_variables:
            name, axes = split_name(variable.name())
            self.blocks[name] = Block(variable, axes, "binary" if variable.attributes["boolean"] else "continuous")

    @property
    def native(self) -> cp.Problem:
        return cp.Problem(self._objective, [row for _, row in self._rows])

    @property
    def maximises(self) -> bool:
        return isinstance(self._objective, cp.Maximize)

    @property
    def has_own_objective(self) -> bool:
        return self._objective is not self._papers_objective

    def sizes(self) -> tuple[int, int]:
        return sum(variable.size for variable in self.native.variables()), sum(row.size for _, row in self._rows)

    def add_row(self, row: Any) -> Any:
        row = cp.Constant(0) >= float(not row) if isinstance(row, bool) else row
        if not isinstance(row, cp.Constraint):
            raise InputError(f"expected a constraint in CVXPY's expressions, such as x <= 1, not {row!r:.60}")
        self._require_usable(row)
        self._rows.append((YOURS, row))
        return row

    def remove_row(self, row: Any) -> None:
        others = [(family, other) for family, other in self._rows if other is not row or family != YOURS]
        if len(others) == len(self._rows):
            raise InputError("the model has no such constraint; remove takes what add has returned")
        self._rows = others

    def set_objective(self, expression: Any, maximise: bool) -> None:
        if not isinstance(expression, cp.Expression | int | float) or math.prod(np.shape(expression)) != 1:
            raise InputError(f"the objective must be one expression of CVXPY, not {expression!r:.60}")
        objective = (cp.Maximize if maximise else cp.Minimize)(expression)
        self._require_usable(objective)
        self._objective = objective

    def program(self, whole: bool = False) -> Program:
        model = self.native
        program, self._canonical = _canonical_form(model)
        self._variables = model.variables()
        return program

    def columns(self, variables: Any) -> Ints:
        in_order = self._canonical.var_id_to_col[variables.id] + np.arange(variables.size)
        return in_order.reshape(variables.shape, order="F").ravel()

    def point(self, values: Floats) -> Point:
        return {x.id: values[self.columns(x)].reshape(x.shape) for x in self._variables}

    def values(self, variables: Any, point: Point) -> Floats:
        return point[variables.id].ravel()

    def keep(self, point: Point | None) -> None:
        """CVXPY's users read a variable's `value`."""
        super().keep(point)
        for variable in self.native.variables():
            variable.save_value(None if point is None else point[variable.id])

    def evaluate(self, expression: Any, point: Point) -> Any:
        expression = cp.Expression.cast_to_const(expression)
        for variable in expression.variables():
            variable.save_value(point[variable.id])
        return expression.value if expression.shape else float(expression.value)

    def run(self, program: Program, cuts: list[Cut], unit: float, solver: str, found: Found) -> SolverOutcome:
        program = program.with_cuts(cuts)
        if solver in ("", "SCIP", "HIGHS"):
            solver = solver or ("SCIP" if program.cones else "HIGHS")
            return solve_program(program, np.arange(len(program.costs)), self.clock, unit, solver, found)
        return self._through_cvxpy(program, unit, solver)

    def write(self, path: Path) -> None:
        program = self.program()
        columns = [f"auxiliary({j})" for j in range(len(program.costs))]
        ours = {block.array.id: self.file_names(name, block.axes) for name, block in self.blocks.items()}
        for x in self._variables:
            name = plain_letters(x.name())
            names = ours.get(x.id) or [f"{name}({j})" if x.shape else name for j in range(x.size)]
            for column, own_name in zip(self.columns(x), names, strict=True):
                columns[column] = own_name
        family_of = {row.id: family for family, row in self._rows}
        numbers: Counter[str] = Counter()
        rows = []
        for constraint in self._canonical.constraints:
            family = family_of.get(constraint.id, "cone")
            rows += [row_name(family, numbers[family] + i + 1) for i in range(constraint.size)]
            numbers[family] += constraint.size
        scip = Solver(Clock())
        state_in_scip(program, scip, distinct(columns), rows)
        if program.offset or self.maximises:
            sign = -1 if self.maximises else 1
            objective = scip.model.getObjective() + program.offset
            scip.model.setObjective(sign * objective, "maximize" if self.maximises else "minimize")
        scip.model.writeProblem(str(path), verbose=False)

    def solver_named(self, name: str | None) -> str:
        """The empty name leaves it to the model: HiGHS if it is linear, and SCIP if it has cones."""
        name = str(name or "").upper()
        if name not in ("", "SCIP", "HIGHS") and name not in cp.installed_solvers():
            raise InputError(f"CVXPY finds no solver {name}; it has {', '.join(cp.installed_solvers())}")
        return name

    def _require_usable(self, part: Any) -> None:
        if not part.is_dcp():
            raise InputError("CVXPY cannot tell that this is convex; see its rules of disciplined convex programming")
        own = {variable.id for variable in self._papers_variables}
        if any(x.id not in own and x.name() in ("x[arc]", "x[edge]") for x in part.variables()):
            raise InputError("the expression holds a variable of another model")

    def _through_cvxpy(self, program: Program, unit: float, solver: str) -> SolverOutcome:
        x = cp.Variable(
            len(program.costs), integer=[np.flatnonzero(program.integer)], bounds=[program.lower, program.upper]
        )
        options = EXACTLY_WITHIN.get(solver, lambda _: {})(min(self.clock.left, LONGEST_LIMIT))
        for name, value in self.solver_params.items():
            options[name] = options.get(name, {}) | value if isinstance(value, dict) else value
        model = cp.Problem(cp.Minimize(program.costs @ x), _rows_of(program, x))
        try:
            model.get_problem_data(solver)
        except cp.SolverError:
            raise InputError(f"{solver} cannot solve this model, with its whole variables and any cones") from None
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says so if a limit was reached
                model.solve(solver, verbose=current_settings().verbose, **options)
        except cp.SolverError as error:
            if self.clock.expired:  # CVXPY takes a limit without a solution for a failure
                return SolverOutcome()
            raise SolverError(str(error)) from None
        if model.status == cp.UNBOUNDED:
            raise SolverError(f"{solver} reports an unbounded model")
        if model.status == cp.OPTIMAL and solver in EXACTLY_WITHIN:
            return SolverOutcome(x.value, model.value * unit, proved=True)
        return SolverOutcome(x.value, proved=model.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED))


def _rows_of(program: Program, x: cp.Variable) -> list[cp.Constraint]:
    rows = []
    for sign, sides in ((1, program.row_lower), (-1, program.row_upper)):
        bounded = np.flatnonzero(np.isfinite(sides[: program.linear_rows]))
        rows += [sign * program.matrix[bounded] @ x >= sign * sides[bounded]] if len(bounded) else []
    for end, size in zip(program.linear_rows + np.cumsum(program.cones), program.cones, strict=True):
        slack = program.row_upper[end - size : end] - program.matrix[end - size : end] @ x
        rows.append(cp.SOC(slack[0], slack[1:]))
    return rows
