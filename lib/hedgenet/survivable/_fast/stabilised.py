"""Beyond the paper: a stabilised root, inexact subproblems, rounding, fixing, and stronger integer cuts."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.engines.highs import LinearProgram
from hedgenet.engines.scip_plugins import dot
from hedgenet.network import Bools, Floats
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.survivable._fast.first_bound import first_bound
from hedgenet.survivable._fast.handover import LimitedSubproblem, by_extensive_form, handed_over, is_small
from hedgenet.survivable.models.decomposition import Master, Threads, decompose
from hedgenet.survivable.models.subproblem import Minorant
from hedgenet.survivable.problem import SurvivableProblem

INERTIA = 0.7
"""The separation point moves the rest of the way towards the master's optimum in each iteration."""

NEARLY_TIGHT, TIGHT = 1e-5, 1e-6
"""Expected violations of the cuts, as shares of the bound, at which the inertia is dropped and the root ends."""

FIXING_MARGIN = 1e-7
"""An edge is fixed only if its reduced cost exceeds the gap by this much."""

ROWS_PER_SCENARIO = 5
"""The root is purged when it has more than so many rows per scenario, plus one per edge."""

BINDING = 1e-6
"""A row with no more slack than this is never purged."""


def l_shaped_stabilised(problem: SurvivableProblem, clock: Clock, threads: Threads = 1) -> Outcome:
    """Solve the problem with `StabilisedMaster`. So many `threads` share the scenarios' linear programs."""
    return decompose(problem, clock, StabilisedMaster, strengthened=True, threads=threads)


def monotone_cut(first: Bools, recourse: float, costs: Floats) -> Minorant:
    """An integer cut for one scenario, whose exact `recourse` cost at the first stage `first` is known.

    Dropping an edge from the first stage saves nothing later, and adding one saves at most its later cost in `costs`.
    """
    return Minorant(recourse, np.where(first, 0, costs)).rounded()


class StabilisedMaster(Master):
    """A master that solves its root before SCIP starts, with cuts from a point that trails the master's optimum.

    A subproblem's duals give a valid cut however few of its rows are known. So it gets one round of separation per
    master iteration, and the two converge together.
    """

    def search(self) -> SolverOutcome:
        """Solve the master problem, and hand over if that stalls."""
        scaled = self.scaled
        known = 0.0 if is_small(scaled) else first_bound(scaled) * scaled.unit
        with self.clock._reporting_at_least(known):
            own = super().search()
        return handed_over(replace(own, bound=max(known, own.bound or 0)), scaled, partial(by_extensive_form, scaled))

    def prepare(self, x: Any) -> None:
        """Solve the root, fix SCIP's variables `x` by their reduced costs, and hand SCIP the tighter cuts."""
        scaled = self.scaled
        for k in range(len(scaled.needs)):
            self.clock.require_time()
            self.subproblems.append(LimitedSubproblem(scaled, k))
        model = self.solver.model
        lp, rows = self._solve_root()
        if not self.closed:
            self.evaluate(lp.x[: self.m] > 0.5)
        if self.closed:
            return
        reduced = lp.reduced_costs[: self.m]
        gap = scaled.cost - self.bound
        for e in np.flatnonzero(np.abs(reduced) > gap + FIXING_MARGIN):
            model.fixVar(x[e], float(reduced[e] < 0))
        for row in _purged(lp, rows):
            model.addCons(dot(row.coefficients, x[row.columns]) >= row.lower, removable=True)
        self.solver.only_better_than(scaled.cost)

    def optimality_cuts(self, point: Floats) -> list[Cut]:
        """The violated L-shaped cuts after two rounds of separation or, if there are none, after all rounds."""
        quick_cuts = self.violated(self.relax(point[: self.m], rounds=2), point)
        return quick_cuts or super().optimality_cuts(point)

    def integer_cuts(self, first: Bools, recourse: Floats, point: Floats) -> list[Cut]:
        """Each scenario's `monotone_cut` that the point violates, in place of the single cut (21)."""
        cuts = [monotone_cut(first, cost, costs) for cost, costs in zip(recourse, self.scaled.later, strict=True)]
        return self.violated([self.row(k, cut, "integer") for k, cut in enumerate(cuts)], point)

    def _solve_root(self) -> tuple[LinearProgram, list[Cut]]:
        """Add cuts to the master's linear relaxation until they are tight. Returns it, and its rows."""
        scaled = self.scaled
        m = self.m
        scenarios = len(self.subproblems)
        upper = np.append(np.ones(m), np.full(scenarios, np.inf))
        lp = LinearProgram(np.append(scaled.now, scaled.probability), upper, self.clock)
        rows: list[Cut] = []
        centre = scaled.probability @ scaled.networks / 2
        inertia = INERTIA
        point = np.append(centre, np.zeros(scenarios))
        while not self.closed:
            centre = inertia * centre + (1 - inertia) * point[:m]
            cuts = self.violated(self.relax(centre, rounds=1), point)
            subproblems_converged = all(subproblem.converged for subproblem in self.subproblems)
            scaled.round(np.array([subproblem.y for subproblem in self.subproblems]))
            # The last column of scenario k's cut is that of Θ_k, which is m + k.
            shortfall = sum(scaled.probability[cut.columns[-1] - m] * cut.violation(point) for cut in cuts)
            at_master_optimum = inertia == 0
            cuts_are_tight = shortfall <= TIGHT * self.bound
            if subproblems_converged and at_master_optimum and cuts_are_tight:
                break
            if shortfall <= NEARLY_TIGHT * self.bound:
                inertia = 0
            if len(rows) > ROWS_PER_SCENARIO * scenarios + m:
                rows = _purged(lp, rows)
            rows += self.solver.counted(cuts)
            lp.add(cuts)
            lp.solve()
            self.bound = lp.value
            point = lp.x
            self.clock.report(scaled.cost * scaled.unit, self.bound * scaled.unit)
        return lp, rows


def _purged(lp: LinearProgram, rows: list[Cut]) -> list[Cut]:
    """Drop the half of the rows that is furthest from binding."""
    if not rows:
        return rows
    slack = lp.activities - [row.lower for row in rows]
    gone = slack > max(BINDING, np.median(slack))
    lp.remove(np.flatnonzero(gone))
    return [row for row, dropped in zip(rows, gone, strict=True) if not dropped]
