"""SCIP: its set-up, and a safe way to run it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscipopt import (
    SCIP_HEURTIMING,
    SCIP_PARAMSETTING,
    Model,
)

from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.cuts import Cut, Separator
from hedgenet.engines.scip_plugins import LazyCuts, ProgressWatch, Rounding, RoundingHeuristic, Variables
from hedgenet.engines.solver_settings import current_settings
from hedgenet.errors import SolverError
from hedgenet.network import Floats
from hedgenet.result import SolverOutcome

PROOFS = ("optimal", "infeasible", "inforunbd")
LIMITS = ("timelimit", "userinterrupt", "sollimit")
"""The statuses with which SCIP may end. Any other is a failure."""

INFINITE = 1e19
"""SCIP writes infinity as 1e20, so a value of this size is not a number to report."""

LONGEST_LIMIT, SHORTEST_RESUMPTION = 1e9, 0.1
"""In seconds: the time limit that stands for none, and the least time for which a stopped solve is taken up again."""

BEFORE_ALL, AFTER_ALL = 100_000, -4_000_000
"""Priorities that put a plugin before or after SCIP's own."""


class Solver:
    """A quiet, single-threaded SCIP model that keeps to the `clock`, and whose objective is in multiples of `unit`.

    The caller adds constraints to the PySCIPOpt `model`. `cuts` counts the added cuts by family, and `error` keeps a
    callback's exception for `run` to raise. `root_bound` is None until the first branching, and then the bound there,
    in the user's unit.
    """

    def __init__(self, clock: Clock, unit: float = 1.0, model: Model | None = None) -> None:
        self.clock = clock
        self.unit = unit
        self.error: BaseException | None = None
        self.cuts: dict[str, int] = {}
        self.root_bound: float | None = None
        self._handlers = 0
        self._bound_at_error = -math.inf
        self.on_solution: Callable[[], None] | None = None
        self.model = model or Model()
        if current_settings().verbose:
            self.model.redirectOutput()  # through Python, so that a notebook shows it
        else:
            self.model.hideOutput()
        # The NLP heuristics corrupt the heap on cone models, and the clock handles Ctrl-C.
        self.model.setParams({"nlp/disable": True, "misc/catchctrlc": False})
        self.model.includeEventhdlr(ProgressWatch(self), "watch", "reports progress and stops on Ctrl-C")

    def variables(
        self, count: int, kind: str = "B", costs: Floats | None = None, *, name: str = "", **bounds: Any
    ) -> Any:
        """An array of `count` new variables, binary ("B"), integer ("I") or continuous ("C").

        `costs` are their objective coefficients, and `bounds` may give `lb` and `ub`. An open model shows them under
        their `name`, which says what they run over, as in "x[arc]".
        """
        variables = np.empty(count, dtype=object)
        for j in range(count):
            variables[j] = self.model.addVar(vtype=kind, obj=0.0 if costs is None else float(costs[j]), **bounds)
        return variables

    def add(self, row: Any, family: str, **flags: Any) -> Any:
        """Add a row of the `family` that an equation number names. Raises `OutOfTime` once the clock has expired."""
        self.clock.require_time()
        return self.model.addCons(row, **flags)

    def lazily(
        self,
        variables: Variables,
        enforce: Separator,
        separate: Separator | None = None,
        *,
        families: Sequence[str] = (),
        relax: Separator | None = None,
    ) -> None:
        """Add constraints on demand, as cuts whose columns refer to `variables`.

        `enforce` sees integer points, and must return a violated cut for each infeasible one. `separate` sees
        fractional points, and may miss cuts. For an open model, `families` are the cuts' equation numbers, and `relax`
        is what its relaxation separates, by default `separate`.
        """
        self._handlers += 1
        self.model.includeConshdlr(
            LazyCuts(self, variables, enforce, separate),
            f"lazy{self._handlers}",
            "constraints that are generated on demand",
            sepapriority=BEFORE_ALL,
            enfopriority=AFTER_ALL,
            chckpriority=AFTER_ALL,
            sepafreq=1 if separate else -1,
            needscons=False,
        )
        self.model.setHeuristics(SCIP_PARAMSETTING.FAST)
        self.model.setPresolve(SCIP_PARAMSETTING.FAST)
        # Symmetry and component detection cannot see constraints that are not there yet.
        blind = {"misc/usesymmetry": 0, "constraints/components/maxprerounds": 0, "constraints/components/propfreq": -1}
        self.model.setParams({**blind, "presolving/maxrestarts": 0, "estimation/restarts/restartpolicy": "n"})

    def improve_by(self, variables: Variables, rounding: Rounding, every: int) -> None:
        """Replace SCIP's heuristics by one that turns the relaxed point of every so many nodes into a solution."""
        self.without_heuristics()
        timing = SCIP_HEURTIMING.AFTERLPNODE
        self.model.includeHeur(
            RoundingHeuristic(self, variables, rounding, every), "own", "rounding", "r", timingmask=timing
        )

    def without_general_cuts(self, but: Sequence[str] = ()) -> None:
        """Keep the handlers' separation, and switch off SCIP's general-purpose separators, `but` the named ones."""
        for name in self.model.getParams():
            is_a_separators_frequency = name.startswith("separating/") and name.endswith("/freq")
            if is_a_separators_frequency and name.split("/")[1] not in but:
                self.model.setParam(name, -1)

    def without_heuristics(self) -> None:
        """Switch off SCIP's primal heuristics."""
        self.model.setHeuristics(SCIP_PARAMSETTING.OFF)

    def separate_fully(self) -> None:
        """Branch only when no cut is violated, take every cut, and leave no time to strong branching."""
        endless = ("maxrounds", "maxroundsroot", "maxstallrounds", "maxstallroundsroot")
        self.model.setParams({f"separating/{name}": -1 for name in endless})
        self.model.setParams({"separating/maxcuts": 100_000, "separating/maxcutsroot": 100_000})
        self.model.setParams({"separating/minefficacy": 1e-7, "separating/minefficacyroot": 1e-7})
        self.model.setParams({"cutselection/hybrid/minortho": 0, "cutselection/hybrid/minorthoroot": 0})
        self.model.setParam("branching/pscost/priority", BEFORE_ALL)

    def only_better_than(self, objective: float) -> None:
        """Prune what cannot beat this objective, in the model's unit, of a solution known outside SCIP."""
        if objective < self.model.getObjlimit():
            self.model.setObjlimit(objective)

    def start_from(self, variables: Variables, values: Floats) -> None:
        """Offer a solution. Variables that are not named are zero."""
        solution = self.model.createSol()
        for j in np.flatnonzero(values).tolist():
            self.model.setSolVal(solution, variables[j], float(values[j]))
        self.model.addSol(solution)

    def counted(self, cuts: list[Cut]) -> list[Cut]:
        """Count these cuts in the statistics, and return them."""
        for cut in cuts:
            self.cuts[cut.family] = self.cuts.get(cut.family, 0) + 1
        return cuts

    def abort(self, error: BaseException) -> None:
        """Stop from a callback. Nodes that are dropped from here on prove nothing, so the bound is frozen."""
        self.error = error
        if self.model.getStageName() == "SOLVING":
            self._bound_at_error = self.model.getDualbound()
            self.model.interruptSolve()

    def run(self, variables: Variables, found: Callable[[Floats], None] | None = None) -> SolverOutcome:
        """Solve within the clock's limit for the values of `variables`, then free the model.

        Its variables are freed with it, and even printing one afterwards can crash Python. Read `SolverOutcome.values`.
        In a process that may be ended, `found` is called with the values in each better solution. The details are
        `nodes`, `cuts` and, once the search began, `root_bound`.

        Raises `SolverError` if SCIP fails. A callback's exception is raised as it is, but `OutOfTime` only ends the
        search.
        """
        model = self.model

        def best_values() -> Floats:
            best = model.getBestSol()
            return np.array([model.getSolVal(best, x) for x in variables])

        if found and self.clock.to_parent:
            self.on_solution = lambda: found(best_values())
        try:
            model.setParams(current_settings().for_scip)
            self._optimize()
            status = self._checked_status()
            proved = self.error is None and status in PROOFS
            if proved and status != "optimal":  # nothing is better than the solution known outside, if there is one
                bound = self.scaled(model.getObjlimit())
            else:
                bound = self.scaled(self._bound_at_error if self.error else model.getDualbound())
            details = self._statistics(bound)
            return SolverOutcome(best_values() if model.getNSols() else None, bound, proved, details)
        finally:
            self._release()

    def _release(self) -> None:
        if not self.clock.to_parent:  # freeing a large model takes seconds, and a child's end does it at once
            self.model.freeProb()

    def _checked_status(self) -> str:
        """SCIP's status, unless it or a callback has failed. A limit of the user's ends the whole solve."""
        if self.error is not None and not isinstance(self.error, OutOfTime):
            raise self.error
        status = self.model.getStatus()
        if status == "inforunbd" and self.model.getNSols():
            raise SolverError("SCIP reports an unbounded model")
        if status.endswith("limit") and current_settings().sets_a_limit:
            self.clock.stop()
        elif self.error is None and status not in PROOFS + LIMITS:
            raise SolverError(f"SCIP ended with the status {status}")
        return status

    def _statistics(self, bound: float | None) -> dict[str, Any]:
        details = {"nodes": self.model.getNTotalNodes(), "cuts": self.cuts}
        if self.model.getStageName() in ("SOLVING", "SOLVED"):
            details["root_bound"] = bound if self.root_bound is None else self.root_bound
        return details

    def _optimize(self) -> None:
        """SCIP's own clock runs on while a kernel compiles in a callback, so it can stop too early."""
        model = self.model
        while True:
            compiled_before = self.clock.compile_seconds
            model.setParam("limits/time", min(model.getSolvingTime() + self.clock.left, LONGEST_LIMIT))
            try:
                model.optimize()
            except Exception as failure:  # PySCIPOpt has no exception class of its own
                if self.error is None:
                    raise SolverError(str(failure)) from failure
            stopped_early = model.getStatus() == "timelimit" and self.clock.compile_seconds > compiled_before
            if not stopped_early or self.clock.left < SHORTEST_RESUMPTION or self.error:
                return

    def scaled(self, value: float) -> float | None:
        """An objective value of the model in the user's unit, or None if it is infinite."""
        return value * self.unit if abs(value) < INFINITE else None
