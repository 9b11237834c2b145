"""The two-stage branch-and-cut of Section 3.1. The master's columns are x0 and one Θ per scenario."""

from contextlib import suppress
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.highs import LinearProgram
from hedgenet.engines.scip import Cut, OutOfTime, Solver, dot
from hedgenet.network import Bools, Floats
from hedgenet.result import Outcome
from hedgenet.survivable.frame import Frame
from hedgenet.survivable.problem import SurvivableProblem
from hedgenet.survivable.subproblem import Minorant, Subproblem

VIOLATION = 1e-7
"""A cut is added when Θ falls short by this share. SCIP's own tolerance is set well below it."""


def l_shaped(problem: SurvivableProblem, clock: Clock) -> Outcome:
    """With the standard cuts (20)."""
    frame = Frame(problem)
    return frame.obstruction or Master(frame, clock, strengthened=False).branch_and_cut()


def l_shaped_strengthened(problem: SurvivableProblem, clock: Clock) -> Outcome:
    """With the strengthened cuts (22)."""
    frame = Frame(problem)
    return frame.obstruction or Master(frame, clock, strengthened=True).branch_and_cut()


def l_shaped_stabilised(problem: SurvivableProblem, clock: Clock) -> Outcome:
    """Beyond the paper: a stabilised root, a starting design, reduced-cost fixing and stronger integer cuts."""
    frame = Frame(problem)
    return frame.obstruction or StabilisedMaster(frame, clock, strengthened=True).branch_and_cut()


def integer_cut(first: Bools, recourse: float) -> Minorant:
    """(21) with L = 0."""
    return Minorant(recourse * (1 - first.sum()), np.where(first, -recourse, recourse))


def monotone_cut(first: Bools, recourse: float, costs: Floats) -> Minorant:
    """Dropping an edge from the first stage saves nothing later, and adding one saves at most its later cost."""
    return Minorant(recourse, np.where(first, 0, costs)).rounded()


class Master:
    def __init__(self, frame: Frame, clock: Clock, strengthened: bool) -> None:
        self.frame, self.clock, self.strengthened = frame, clock, strengthened
        self.m = len(frame.now)
        self.costs = np.append(frame.now, frame.probability)
        self.subproblems: list[Subproblem] = []
        self.iterations = 0
        self._last: tuple[bytes, list[tuple[float, Minorant]]] = b"", []

    def branch_and_cut(self) -> Outcome:
        solver = Solver(self.clock, self.frame.unit)
        x = np.append(solver.variables(self.m, costs=self.costs), solver.variables(len(self.frame.needs), "C", self.frame.probability))
        self.bound, self.solver = 0.0, solver
        with suppress(OutOfTime):
            self.prepare(x)
        root = self.bound * self.frame.unit
        if self.clock.expired or self.closed:
            details = {"nodes": 1, "cuts": solver.cuts, "root_bound": root, "iterations": self.iterations}
            return self.frame.outcome(root, self.closed, details)
        solver.lazily(x, self.enforce, self.optimality_cuts)
        solver.without_general_cuts()
        solver.separate_fully()
        solver.without_heuristics()  # each guess would cost a pass over all scenarios
        solver.model.setParams({"numerics/feastol": 1e-9, "presolving/maxrounds": 0})
        finish = solver.run(x)
        return self.frame.outcome(max(root, finish.bound or 0), finish.proved, finish.details | {"iterations": self.iterations})

    @property
    def closed(self) -> bool:
        return bool(self.bound >= self.frame.cost * (1 - 2 * VIOLATION))

    def prepare(self, x: Any) -> None:
        for needs, costs in zip(self.frame.needs, self.frame.later, strict=True):
            if self.clock.expired:
                raise OutOfTime
            self.subproblems.append(Subproblem(needs, costs, self.clock))

    def relaxations(self, x: Floats) -> list[tuple[float, Minorant]]:
        """R(x, k) and its cut, for every scenario. SCIP often asks twice about one point."""
        x = np.clip(x, 0, 1)
        if (key := x.round(9).tobytes()) != self._last[0]:
            self.iterations += 1
            self._last = b"", []
            for subproblem in self.subproblems:
                if self.clock.expired:
                    raise OutOfTime
                self._last[1].append((subproblem.relax(x), subproblem.minorant(self.strengthened).rounded()))
                subproblem.forget_slack_cuts()
            self._last = key, self._last[1]
        return self._last[1]

    def optimality_cuts(self, point: Floats) -> list[Cut]:
        """Step 2.2."""
        minorants = (minorant for _, minorant in self.relaxations(point[: self.m]))
        return self.violated([self.row(k, minorant, "l_shaped") for k, minorant in enumerate(minorants)], point)

    def enforce(self, point: Floats) -> list[Cut]:
        """Steps 2.2 and 2.3 at a binary first stage."""
        if cuts := self.optimality_cuts(point):
            return cuts
        first = point[: self.m] > 0.5
        return self.integer_cuts(first, self.evaluate(first), point)

    def evaluate(self, first: Bools) -> Floats:
        """Q(x, k) for every scenario. The design is offered as a solution."""
        networks = np.array([subproblem.solve(first) for subproblem in self.subproblems])
        self.frame.offer(networks)
        return (self.frame.later * (networks & ~first)).sum(axis=1)

    def integer_cuts(self, first: Bools, recourse: Floats, point: Floats) -> list[Cut]:
        expected = self.frame.probability @ recourse
        constant, savings = integer_cut(first, expected)
        cut = Cut(np.arange(len(point)), np.append(savings, self.frame.probability), constant, "integer")
        return [cut] if cut.violation(point) > VIOLATION * max(1, expected, abs(constant) / 20) else []

    def row(self, k: int, minorant: Minorant, family: str) -> Cut:
        """Savings too small for a solver move to the constant."""
        kept = np.abs(minorant.savings) > 1e-9
        constant = minorant.constant - np.maximum(0, minorant.savings[~kept]).sum()
        return Cut(np.append(np.flatnonzero(kept), self.m + k), np.append(minorant.savings[kept], 1), constant, family)

    @staticmethod
    def violated(cuts: list[Cut], point: Floats) -> list[Cut]:
        return [cut for cut in cuts if cut.violation(point) > VIOLATION * max(1, cut.lower)]


class StabilisedMaster(Master):
    """Solves the root in HiGHS, separating between the master's optimum and a point that trails it."""

    def prepare(self, x: Any) -> None:
        super().prepare(x)
        frame, solver, m = self.frame, self.solver, self.m
        lp, rows = LinearProgram(self.costs, np.r_[np.ones(m), np.full(len(self.subproblems), np.inf)]), list[Cut]()
        centre = frame.probability @ frame.networks / 2 + 0.01
        pull, point = PULL, np.append(centre, np.zeros(len(self.subproblems)))
        while not self.closed:
            centre = pull * centre + (1 - pull) * point[:m]
            relaxed = self.relaxations(centre)
            cuts = self.violated([self.row(k, cut, "l_shaped") for k, (_, cut) in enumerate(relaxed)], point)
            self._round()
            value = frame.now @ centre + frame.probability @ [cost for cost, _ in relaxed]
            if not pull and (not cuts or value - self.bound < 1e-6 * value):
                break
            if not cuts or value - self.bound < ENDGAME * value:
                pull = 0
            if len(rows) > 5 * len(self.subproblems) + m:
                rows = self._purged(lp, rows)
            lp.add(cuts)
            rows += cuts
            solver.cuts["l_shaped"] = solver.cuts.get("l_shaped", 0) + len(cuts)
            lp.solve()
            self.bound, point = lp.value, lp.x
            self.clock.report(frame.cost * frame.unit, self.bound * frame.unit)
            if V: print(self.iterations, f"{self.clock.seconds:.2f} lb {self.bound:.4f} val {value:.4f} ub {frame.cost:.4f} rows {len(rows)} pool {len(self.subproblems[0].pool)}")
        if not self.closed:
            self.evaluate(point[:m] > 0.5)
        if self.closed:
            return
        for e in np.flatnonzero(np.abs(lp.reduced_costs[:m]) > frame.cost - self.bound + 1e-7):
            solver.model.fixVar(x[e], float(lp.reduced_costs[e] < 0))
        for row in self._purged(lp, rows):
            solver.model.addCons(dot(row.coefficients, x[row.columns]) >= row.lower, removable=True)
        solver.only_better_than(frame.cost)

    def integer_cuts(self, first: Bools, recourse: Floats, point: Floats) -> list[Cut]:
        cuts = [monotone_cut(first, cost, costs) for cost, costs in zip(recourse, self.frame.later, strict=True)]
        return self.violated([self.row(k, cut, "integer") for k, cut in enumerate(cuts)], point)

    def _round(self) -> None:
        """Complete each scenario's relaxed network."""
        networks = [s.needs.completion(s.costs * (1.001 - s.y), s.y > 0.9)[0] for s in self.subproblems]
        self.frame.offer(np.array(networks))

    @staticmethod
    def _purged(lp: LinearProgram, rows: list[Cut]) -> list[Cut]:
        """Drop the half of the rows that is furthest from binding."""
        slack = lp.activities - [row.lower for row in rows]
        gone = slack > max(1e-6, np.median(slack))
        lp.remove(np.flatnonzero(gone))
        return [row for row, dropped in zip(rows, gone, strict=True) if not dropped]

import os
V=os.environ.get("V"); PULL=float(os.environ.get("PULL",.5)); ENDGAME=float(os.environ.get("END",1e-3))
