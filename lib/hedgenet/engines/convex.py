"""Solve a CVXPY model with SCIP or HiGHS.

CVXPY states and canonicalises the model. The matrices go to the solver from here, because CVXPY's own
call hides the status and the bound at a time limit, and leaves its set-up outside that limit.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from hedgenet.engines._driver import until_exact
from hedgenet.engines._program import Found, Program, solve_program
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.errors import InputError
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome


class _ConicModel(NamedTuple):
    """Minimise `cost` subject to the `rows`, which stand under their equation numbers. `x` is the design."""

    x: cp.Variable
    cost: cp.Expression
    rows: dict[str, list[cp.Constraint]]

    def problem(self, cuts: list[Cut]) -> cp.Problem:
        """The model with these cuts on x."""
        added = [cut.coefficients @ self.x[cut.columns] >= cut.lower for cut in cuts]
        return cp.Problem(cp.Minimize(self.cost), [row for rows in self.rows.values() for row in rows] + added)

    def solve_exactly(
        self, separate: Separator, clock: Clock, unit: float, solver: str, keep: Callable[[Floats], None]
    ) -> SolverOutcome:
        """Solve until `separate` finds no cut at the design. `keep` gets each better design that has none."""

        def keep_if_feasible(x: Floats) -> None:
            if not separate(x.round()):
                keep(x)

        def solve_with(cuts: list[Cut]) -> SolverOutcome:
            return solve(self.problem(cuts), self.x, clock, unit, solver, keep_if_feasible)

        return until_exact(solve_with, lambda x: separate(x.round()), clock)


def solve(
    model: cp.Problem, x: cp.Variable, clock: Clock, unit: float = 1.0, solver: str = "SCIP", found: Found = None
) -> SolverOutcome:
    """Minimise a mixed-integer linear or cone model without a constant term, and return x; see `solve_program`."""
    program, canonical = _canonical_form(model)
    wanted = canonical.var_id_to_col[x.id] + np.arange(x.size)
    try:
        return solve_program(program, wanted, clock, unit, solver, found)
    except OutOfTime:
        return SolverOutcome()


def _canonical_form(model: cp.Problem) -> tuple[Program, Any]:
    """The model as a minimisation in matrices, and CVXPY's record of where its variables and constraints went."""
    try:
        with np.errstate(invalid="ignore"):  # CVXPY multiplies zero by infinite bounds
            data, _, inverse = model.get_problem_data(cp.SCIP)
    except (cp.SolverError, cp.DCPError, cp.error.ParameterError) as error:
        raise InputError(f"the model must be convex, with linear rows and second-order cones only: {error}") from None
    size, sides = len(data["c"]), data["b"]
    lower = np.full(size, -np.inf) if data.get("lower_bounds") is None else data["lower_bounds"].copy()
    upper = np.full(size, np.inf) if data.get("upper_bounds") is None else data["upper_bounds"].copy()
    binary, whole = (np.isin(np.arange(size), list(data[f"{kind}_vars_idx"])) for kind in ("bool", "int"))
    lower[binary], upper[binary] = lower[binary].clip(min=0), upper[binary].clip(max=1)
    program = Program(
        costs=data["c"],
        offset=float(inverse[-1]["offset"]),
        lower=lower,
        upper=upper,
        integer=binary | whole,
        matrix=data["A"].tocsr(),
        row_lower=np.where(np.arange(len(sides)) < data["dims"].zero, sides, -np.inf),
        row_upper=sides,
        cones=data["dims"].soc,
    )
    return program, data["param_prob"]
