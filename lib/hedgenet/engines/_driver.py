"""The driver, through which every model is solved. It owns the clock, the child process and the solving again."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import Variables
from hedgenet.engines.stoppable import run_stoppable
from hedgenet.result import SolverOutcome


def drive(
    work: Callable[[], SolverOutcome],
    clock: Clock,
    size: float,
    keep: Callable[[Any], None] | None = None,
    portable: bool = True,
) -> SolverOutcome:
    """Do the `work`, in a process that can be ended if its model has a large `size`. Running out of time is no error.

    Each solution that it passes to `clock.share` goes to `keep`. Without that, the last one stands in for the values of
    work that had to be ended. Work that is not `portable` cannot be pickled, and so needs a fork.
    """

    def until_out_of_time() -> SolverOutcome:
        try:
            return work()
        except OutOfTime:
            return SolverOutcome()

    shared: list[Any] = []
    solved = run_stoppable(until_out_of_time, clock, size, keep or shared.append, portable)
    return replace(solved, values=shared[-1]) if shared and solved.values is None else solved


def solve_with_scip(build: Callable[[Solver], Variables], clock: Clock, size: float) -> SolverOutcome:
    """Solve a model whose bounds are not the user's. `build` states it, and returns the variables that are wanted."""

    def work() -> SolverOutcome:
        solver = Solver(clock.quiet())
        return solver.run(build(solver), clock.share)

    return drive(work, clock, size)


def until_exact(solve: Callable[[list[Cut]], SolverOutcome], separate: Separator, clock: Clock) -> SolverOutcome:
    """Solve with more and more cuts, for as long as the solver's tolerance lets an infeasible point through."""
    cuts: list[Cut] = []
    while True:
        solved = solve(cuts)
        violated = [] if solved.values is None else separate(solved.values)
        if not violated:
            return solved
        if clock.expired:
            return replace(solved, values=None, proved=False)
        cuts += violated
