"""Solve an open model or its relaxation, whatever the user has added, in numbers that suit a solver."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hedgenet.engines._driver import drive, until_exact
from hedgenet.engines._open.base import Lazy, Library, Point
from hedgenet.engines._program import solve_program, state_in_highs
from hedgenet.engines.ceilings import solve_under_ceilings
from hedgenet.engines.claims import AGREEMENT
from hedgenet.engines.clock import OutOfTime, finite
from hedgenet.engines.cuts import Cut
from hedgenet.engines.highs import LinearProgram
from hedgenet.engines.units import RESOLUTION, rescale
from hedgenet.errors import InputError
from hedgenet.network import Floats
from hedgenet.result import Outcome, SolverOutcome

FIRST_CEILING = 5
"""Where nothing is known of the optimum, it is taken to be at least so many times the least cost."""


def optimise(library: Library, solver: str, estimate: float) -> tuple[Point | None, SolverOutcome]:
    """The best solution found, and what is known of the optimum. `estimate` is a lower bound on it, or 0.

    The objective is minimised here, with the other sign if the user maximises it. The details hold the solution's
    `objective`, and the difference from it that is `negligible`.
    """
    found: list[tuple[float, Point]] = []
    has_own_clock = solver in ("", "SCIP", "HIGHS")
    size = sum(library.sizes()) if has_own_clock else math.inf
    solved = drive(lambda: _Search(library, solver).run(estimate), library.clock, size, found.append, portable=False)
    details = dict(solved.details)
    if best := details.pop("best", None) or min(found, key=lambda pair: pair[0], default=None):
        details["objective"] = best[0]
    return best[1] if best else None, replace(solved, details=details)


class _Search:
    """One solve, from the matrices on. It runs in the child process, if there is one."""

    def __init__(self, library: Library, solver: str) -> None:
        self.library, self.solver, self.clock = library, solver, library.clock
        self.program = library.program()
        self.best: tuple[float, Floats] | None = None

    def run(self, estimate: float) -> SolverOutcome:
        program, costs = self.program, self.program.costs
        self._report_with_offset()
        least = float(np.abs(costs[costs != 0]).min(initial=math.inf))
        is_a_sum_of_costs = costs.any() and costs.min() >= 0 and program.binary[costs > 0].all()
        if is_a_sum_of_costs:
            outcome = solve_under_ceilings(self._solve, costs, lambda: max(estimate, FIRST_CEILING * least), self.clock)
            bound = outcome.bound
        else:
            outcome = self._solve(costs)
            bound = None if outcome.bound is None else outcome.bound - RESOLUTION * float(np.abs(costs).max())
            if outcome.proved and self.best is None and costs.any():  # a solver may not tell the two apart
                outcome = self._solve(0 * costs)
                if self.best is not None:
                    raise InputError("the objective is unbounded; give your own variables bounds")
        details = outcome.details | {"negligible": AGREEMENT * least if costs.any() else 0.0}
        if self.best is not None:
            details["best"] = self.best[0], self.library.point(self.best[1])
        return SolverOutcome(None, None if bound is None else bound + program.offset, outcome.proved, details)

    def _solve(self, costs: Floats) -> Outcome:
        """With these costs in place of the real ones. The outcome's edges are the columns that are not zero."""
        sizes, unit, _ = rescale(np.abs(costs))
        scaled = replace(self.program, costs=np.copysign(sizes, costs))

        def solve_with(cuts: list[Cut]) -> SolverOutcome:
            return self.library.run(scaled, cuts, unit, self.solver, self._offer)

        solved = until_exact(solve_with, self._violated, self.clock)
        if solved.values is None:
            return Outcome(None, solved.bound, solved.proved, solved.details)
        self._offer(solved.values)
        return Outcome(np.flatnonzero(self._rounded(solved.values)), solved.bound, solved.proved, solved.details)

    def _offer(self, values: Floats) -> None:
        x = self._rounded(values)
        objective = math.fsum([*(self.program.costs * x), self.program.offset])
        if (self.best is None or objective < self.best[0]) and not self._violated(x):
            self.best = objective, x
            self.clock.share((objective, self.library.point(x)))

    def _violated(self, values: Floats) -> list[Cut]:
        x = self._rounded(values)
        return self.program.overdrawn(x) + _cuts(self.library, self.library.guards, x)

    def _rounded(self, values: Floats) -> Floats:
        return np.where(self.program.integer, np.rint(values), values) + 0.0  # no negative zero

    def _report_with_offset(self) -> None:
        progress, offset = self.clock.progress, self.program.offset
        if progress is not None:
            self.clock.progress = lambda seconds, *values: progress(
                seconds, *(None if value is None else value + offset for value in values)
            )


def relax(library: Library) -> tuple[Point | None, SolverOutcome]:
    """The point and the bound of the continuous relaxation, with the paper's cuts for as long as any is found."""
    size = sum(library.sizes())
    found: list[Point] = []
    solved = drive(lambda: _relax(library), library.clock, size, found.append, portable=False)
    return solved.details.get("point") or (found[-1] if found else None), solved


def _relax(library: Library) -> SolverOutcome:
    clock, program = library.clock, library.program(whole=True)
    sizes, unit, _ = rescale(np.abs(program.costs))
    relaxed = replace(program, costs=np.copysign(sizes, program.costs), integer=np.zeros(len(sizes), bool))
    if program.cones:  # those models have no cuts
        solved = solve_program(relaxed, np.arange(len(sizes)), clock.quiet(), unit, "SCIP")
        bound = math.inf if solved.proved and solved.values is None else solved.bound
        point = None if solved.values is None else library.point(solved.values)
        return SolverOutcome(None, None if bound is None else bound + program.offset, solved.proved, {"point": point})

    lp = LinearProgram(np.empty(0), np.empty(0), clock)
    state_in_highs(relaxed, lp.highs)
    details: dict[str, Any] = {}
    with suppress(OutOfTime):
        while lp.solve():
            details["point"] = library.point(lp.x)
            clock.report(None, lp.value * unit + program.offset)
            clock.share(details["point"])
            if not (cuts := _cuts(library, library.relaxing, lp.x)):
                return SolverOutcome(None, lp.value * unit + program.offset, True, details)
            clock.require_time()
            lp.add(cuts)
        return SolverOutcome(None, math.inf, True)
    return SolverOutcome(None, finite(lp.value * unit + program.offset), False, details)


def _cuts(library: Library, families: list[Lazy], x: Floats) -> list[Cut]:
    """The cuts of these families at the point x, in the columns of the whole program."""
    cuts = []
    for lazy in families:
        columns = library.columns(lazy.variables)
        cuts += [cut._replace(columns=columns[cut.columns]) for cut in lazy.separate(x[columns].clip(min=0))]
    return cuts
