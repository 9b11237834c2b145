"""How `solve` runs an extensive form: it rounds the relaxed points to designs, and prunes by their cost."""

from functools import partial
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.survivable.models.extensive import Form, _extensive_model, sd2
from hedgenet.survivable.problem import SurvivableProblem
from hedgenet.survivable.scaled_problem import ScaledProblem, solve_scaled

ROUND_EVERY = 5
"""The relaxed point of every so many nodes is rounded to a design."""


def solve(form: Form, problem: SurvivableProblem, clock: Clock) -> Outcome:
    """The best design and bound that branch-and-cut on this extensive form reaches within the clock's limit."""
    size = 3 * len(problem.edges) * len(problem.scenarios)
    return solve_scaled(problem, clock, partial(_branch_and_cut, form), size)


def _branch_and_cut(form: Form, scaled: ScaledProblem) -> SolverOutcome:
    solver = Solver(scaled.clock, scaled.unit)
    return _search(solver, form, scaled, *_extensive_model(solver, form, scaled))


def _search(solver: Solver, form: Form, scaled: ScaledProblem, x: Any, binaries: int) -> SolverOutcome:
    def offer(values: Floats) -> None:
        first, *second = values[:binaries].reshape(-1, len(scaled.now))
        scaled.round(np.array(second) + (0 if form is sd2 else first))

    def round_and_prune(values: Floats) -> None:
        offer(values)
        solver.only_better_than(scaled.cost)

    solver.improve_by(x, round_and_prune, every=ROUND_EVERY)
    solved = solver.run(x[:binaries], offer)
    if solved.values is not None:
        offer(solved.values)
    return solved
