"""Where a search stalls on a small problem, an extensive form takes over.

Odd requirements and ties leave every scenario fractional. A decomposition must then branch within each scenario at
each first stage, whereas one model shares its tree among them all, and gains from SCIP's parity cuts.
"""

from collections.abc import Callable

import numpy as np

from hedgenet.engines._driver import drive
from hedgenet.engines._kernels import interpreted
from hedgenet.engines.clock import OutOfTime
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome
from hedgenet.survivable._methods import _search
from hedgenet.survivable.models.extensive import _extensive_model, sd2, ud
from hedgenet.survivable.models.subproblem import Subproblem
from hedgenet.survivable.scaled_problem import ScaledProblem

SMALL = 400
"""The most edges times scenarios for which an extensive form is the better choice after a stall."""

MOST_SOLVES = 80
"""On a small problem, a search has stalled when it has solved one scenario's relaxation so often."""


def is_small(scaled: ScaledProblem) -> bool:
    """Whether an extensive form should take over after a stall."""
    return scaled.later.size <= SMALL


class LimitedSubproblem(Subproblem):
    """Scenario k's subproblem. It ends a search that has stalled as the clock would, by raising `OutOfTime`."""

    def __init__(self, scaled: ScaledProblem, k: int) -> None:
        super().__init__(scaled.needs[k], scaled.later[k], scaled.clock)
        self._solves_left = MOST_SOLVES if is_small(scaled) else np.inf

    def relax(self, x: Floats, upper: Floats | None = None, rounds: float = np.inf) -> float:
        """As for any subproblem, while solves are left."""
        if self._solves_left <= 0:
            raise OutOfTime
        self._solves_left -= 1
        return super().relax(x, upper, rounds)


def by_extensive_form(scaled: ScaledProblem) -> SolverOutcome:
    """Branch-and-cut for a better design than the scaled problem's, on the first stage first."""
    paths = np.concatenate([needs.pairs[:, 2] for needs in scaled.needs])
    form = ud if (paths > 2).any() and np.median(paths) > 1 else sd2  # directions only help with single paths
    solver = Solver(scaled.clock, scaled.unit)
    x, binaries = _extensive_model(solver, form, scaled)
    for bought_now in x[: len(scaled.now)]:
        solver.model.chgVarBranchPriority(bought_now, 1)
    solver.model.resetParam("separating/zerohalf/freq")
    solver.only_better_than(scaled.cost)
    return _search(solver, form, scaled, x, binaries)


def handed_over(
    own: SolverOutcome, scaled: ScaledProblem, search: Callable[[], SolverOutcome], size: float = 0
) -> SolverOutcome:
    """The outcome of a search; if it has stalled, after this other `search`, whose model has that `size`."""
    if own.proved or scaled.clock.expired:
        return own
    with scaled.clock._reporting_at_least(own.bound or 0), interpreted(False):  # a hard problem repays compiling
        other = drive(search, scaled.clock, size, keep=scaled.offer)
    details = own.details | other.details | {"handed_over": True}
    return SolverOutcome(None, max(own.bound or 0, other.bound or 0), other.proved, details)
