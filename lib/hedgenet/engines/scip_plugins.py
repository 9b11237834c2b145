"""What SCIP calls back: the constraint handler behind all lazy constraints, a heuristic, and a watch on the clock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from pyscipopt import (
    SCIP_EVENTTYPE,
    SCIP_LPSOLSTAT,
    SCIP_RESULT,
    Conshdlr,
    Eventhdlr,
    Expr,
    Heur,
    quicksum,
)

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.network import Floats

Variable = Any
Variables = Sequence[Variable] | NDArray[Any]

Rounding = Callable[[Floats], Floats | None]
"""From a relaxed point to a solution, or to None if it has none to offer to SCIP."""


class Owner(Protocol):
    """What the plugins need of `scip.Solver`."""

    clock: Clock
    error: BaseException | None
    on_solution: Callable[[], None] | None
    root_bound: float | None

    def abort(self, error: BaseException) -> None:
        """Stop the solve, and raise this error after it."""

    def counted(self, cuts: list[Cut]) -> list[Cut]:
        """Count these cuts in the statistics, and return them."""

    def scaled(self, value: float) -> float | None:
        """An objective value in the user's unit, or None if it is infinite."""


def dot(coefficients: Iterable[Any], variables: Iterable[Variable]) -> Expr:
    """The linear expression Σ coefficient × variable."""
    return quicksum(float(c) * variable for c, variable in zip(coefficients, variables, strict=True))


def guarded(fallback: int | None) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A decorator for callbacks, whose exceptions PySCIPOpt would drop.

    It keeps the first one for `Solver.run` to raise, and stops the solve. From then on the result is `fallback`.
    """

    def decorate(callback: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(callback)
        def call(plugin: Any, *arguments: Any) -> Any:
            solver = plugin.solver
            try:
                if solver.error is None:
                    return callback(plugin, *arguments)
            except BaseException as error:
                solver.abort(error)
            return {"result": fallback}

        return call

    return decorate


class LazyCuts(Conshdlr):
    """Turns functions from a point to violated cuts into a SCIP constraint handler."""

    def __init__(self, solver: Owner, variables: Variables, enforce: Separator, separate: Separator | None) -> None:
        self.solver = solver
        self.variables = list(variables)
        self.enforce, self.separate = enforce, separate
        self.integer = np.array([x.vtype() != "CONTINUOUS" for x in variables])
        self.columns: list[Variable] = []

    @guarded(None)
    def consinitsol(self, constraints: Any) -> None:
        """Before the search, look up the presolved variables, in which cuts must be stated."""
        self.columns = [self.model.getTransformedVar(x) for x in self.variables]

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        """Lock each variable in both directions, or presolve would fix variables that a later cut needs."""
        try:
            for x in self.variables:
                self.model.addVarLocksType(x, locktype, positive + negative, positive + negative)
        except BaseException as error:  # `guarded` would skip the unlocking after an earlier error
            self.solver.abort(error)

    @guarded(SCIP_RESULT.INFEASIBLE)
    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        """Tell SCIP whether a proposed solution violates no cut."""
        violated = self.enforce(self._rounded([self.model.getSolVal(solution, x) for x in self.variables]))
        return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfolp(self, *_: Any) -> dict[str, int]:
        """Add the constraints that an integer solution of the node's LP violates."""
        return self._enforce([x.getLPSol() for x in self.columns])

    @guarded(SCIP_RESULT.CUTOFF)
    def consenfops(self, constraints: Any, useful: int, infeasible: bool, *_: Any) -> dict[str, int]:
        """Add the constraints that the pseudo-solution violates, which SCIP uses at a node without a solved LP."""
        if infeasible:  # another handler objects, possibly with a cut that was added here before
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._enforce([self.model.getSolVal(None, x) for x in self.variables])

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def conssepalp(self, *_: Any) -> dict[str, int]:
        """Add the cuts that a fractional solution violates, as rows of the LP."""
        cuts = self.separate(np.array([x.getLPSol() for x in self.columns])) if self.separate else []
        cutoff = False
        for cut in self.solver.counted(cuts):
            row = self.model.createEmptyRowUnspec(lhs=float(cut.lower), rhs=None, local=False, removable=True)
            self.model.cacheRowExtensions(row)
            for j, coefficient in zip(cut.columns.tolist(), cut.coefficients.tolist(), strict=True):
                self.model.addVarToRow(row, self.columns[j], coefficient)
            self.model.flushRowExtensions(row)
            cutoff |= self.model.addCut(row)
            self.model.releaseRow(row)
        if cutoff:
            return {"result": SCIP_RESULT.CUTOFF}
        return {"result": SCIP_RESULT.SEPARATED if cuts else SCIP_RESULT.DIDNOTFIND}

    def _enforce(self, values: list[float]) -> dict[str, int]:
        cuts = self.enforce(self._rounded(values))
        for cut in self.solver.counted(cuts):
            if not len(cut.columns):
                return {"result": SCIP_RESULT.CUTOFF}
            terms = dot(cut.coefficients.tolist(), (self.columns[j] for j in cut.columns.tolist()))
            self.model.addCons(terms >= float(cut.lower), removable=True)
        return {"result": SCIP_RESULT.CONSADDED if cuts else SCIP_RESULT.FEASIBLE}

    def _rounded(self, values: list[float]) -> Floats:
        return np.where(self.integer, np.rint(values), values)


class RoundingHeuristic(Heur):
    """Calls a `Rounding` with the relaxed point of every so many nodes."""

    def __init__(self, solver: Owner, variables: Variables, rounding: Rounding, every: int) -> None:
        self.solver = solver
        self.variables = variables
        self.rounding = rounding
        self.every = every
        self.calls = 0

    @guarded(SCIP_RESULT.DIDNOTRUN)
    def heurexec(self, *_: Any) -> dict[str, int]:
        """If it is this node's turn, round its relaxed point and offer the result to SCIP."""
        if self.model.getLPSolstat() != SCIP_LPSOLSTAT.OPTIMAL:  # SCIP then reports each value as 1e99
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self.calls += 1
        if (self.calls - 1) % self.every:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        values = self.rounding(np.array([self.model.getSolVal(None, x) for x in self.variables]))
        if values is None:
            return {"result": SCIP_RESULT.DIDNOTFIND}
        solution = self.model.createOrigSol(self)
        for j in np.flatnonzero(values).tolist():
            self.model.setSolVal(solution, self.variables[j], float(values[j]))
        accepted = self.model.trySol(solution, printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if accepted else SCIP_RESULT.DIDNOTFIND}


class ProgressWatch(Eventhdlr):
    """Python handles a signal only while it runs, so SCIP calls in after every LP."""

    def __init__(self, solver: Owner) -> None:
        self.solver = solver

    @guarded(None)
    def eventinit(self) -> None:
        """Listen for better solutions, if the solver passes them on."""
        if self.solver.on_solution:
            self.model.catchEvent(SCIP_EVENTTYPE.BESTSOLFOUND, self)

    @guarded(None)
    def eventinitsol(self) -> None:
        """Listen for every solved LP and node."""
        self.model.catchEvent(SCIP_EVENTTYPE.LPEVENT | SCIP_EVENTTYPE.NODESOLVED, self)

    @guarded(None)
    def eventexec(self, event: Any) -> None:
        """Note the root's bound. Pass on a better solution, stop SCIP if the time is up, or else report the bounds."""
        solver, clock = self.solver, self.solver.clock
        if solver.root_bound is None and event.getType() == SCIP_EVENTTYPE.NODEBRANCHED:
            # Asked later, SCIP may have pruned the root, and then gives the optimum as its bound.
            solver.root_bound = solver.scaled(self.model.getDualboundRoot())
        if solver.on_solution and event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            solver.on_solution()
        elif clock.expired:
            self.model.interruptSolve()
        elif clock.progress:
            clock.report(solver.scaled(self.model.getPrimalbound()), solver.scaled(self.model.getDualbound()))
