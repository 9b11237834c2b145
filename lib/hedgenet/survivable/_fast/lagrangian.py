"""Beyond the paper: best-first branch-and-bound on the first stage, with the Lagrangian bound of `relaxation`.

A fractional first stage is branched on. If the first stage is whole and a gap remains, some scenarios are fractional,
and are split into cases. All branches share one relaxation, so each starts from the last one's point.

First-order steps crawl when the costs that matter span many magnitudes. A search that is stuck therefore hands its
best design over to the simplex method: to an extensive form if the problem is small, and else to the stabilised
L-shaped method.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.threads import Team
from hedgenet.network import Bools
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.survivable._fast.cases import Split, best_split, scenario_of
from hedgenet.survivable._fast.handover import LimitedSubproblem, by_extensive_form, handed_over, is_small
from hedgenet.survivable._fast.relaxation import Prices, Relaxation
from hedgenet.survivable._fast.rounding import Rounding
from hedgenet.survivable._fast.stabilised import StabilisedMaster
from hedgenet.survivable.models.decomposition import Threads, master_size
from hedgenet.survivable.problem import Scenario, SurvivableProblem
from hedgenet.survivable.scaled_problem import ScaledProblem, solve_scaled

TOLERANCE = 5e-7
"""A branch is closed when its bound is within this share of the best design's cost."""

STEPS = 75
"""First-order steps per round. After each round come a bound, a rounding and the fixing of edges."""

SLOW, NEAR, PATIENCE = 0.1, 0.3, 4
"""A round is slow if the bound gains less than the first share of the gap. Work on a branch ends after a slow round
with the primal cost within the second share of the bound, or after so many slow rounds in a row."""

WIDEST_GAP = 0.005
"""A wider gap counts as this share of the cost, so that a poor design does not make every round look slow."""

WHOLE = 0.05
"""A first-stage value this close to 0 or 1 counts as whole."""

LARGE_SHARE = 0.3
"""Only scenarios with this share of the largest expected slack are split, and only their cases of some weight."""

MOST_FLOWS = 40_000_000
"""Cases times arcs times demands. The relaxation needs about 30 bytes for each."""

MOST_EXTRA_CASES = 300
"""After so many splits, no scenario is split any more."""

HOPELESS_GAP, STUCK_AFTER = 0.3, 40
"""The search is stuck if a branch ends with this gap, or if the gap has not shrunk by a tenth over so many branches."""

HOPELESS_IF_SMALL = 0.1
"""Ties leave gaps of this size, which branching closes, but on a small problem an extensive form closes them sooner."""

CRAWLING, MODEST = 100, 3000
"""So many rounds in a row are a stall too, if the edges times scenarios are few enough for the simplex method."""

STUCK_SHARE = 0.9
"""The share of the gap that is left if it shrinks by just that tenth."""


def too_many_flows(problem: SurvivableProblem) -> str | None:
    """Why the relaxation would not fit in memory, if it would not."""

    def demands(scenario: Scenario) -> int:
        needs = scenario.requirements
        types = list(needs.values()) if isinstance(needs, dict) else np.max(needs, axis=0)
        return int(np.minimum(types, 2).sum())

    width = max(map(demands, problem.scenarios))
    if (flows := len(problem.scenarios) * 2 * len(problem.edges) * width) > MOST_FLOWS:
        return f"its relaxation would have about {flows:,} flows, and the limit is {MOST_FLOWS:,}"
    return None


def lagrangian(problem: SurvivableProblem, clock: Clock, threads: Threads = 1) -> Outcome:
    """Solve the problem by branch-and-bound on the Lagrangian bound, and return the best design and bound.

    The scenarios are shared out among so many `threads`. The search is the same for any number of them.
    """
    team = Team(threads)

    def hand_over(scaled: ScaledProblem) -> SolverOutcome:
        if is_small(scaled):
            return by_extensive_form(scaled)
        with Team(threads) as fresh_team:
            return StabilisedMaster(scaled, clock, strengthened=True, team=fresh_team).search()

    def search(scaled: ScaledProblem) -> SolverOutcome:
        with team:
            own = LagrangianSearch(scaled, team).run()
        return handed_over(own, scaled, lambda: hand_over(scaled), master_size(problem))

    return solve_scaled(problem, clock, search, size=0)  # the steps look at the clock themselves


@dataclass(eq=False)
class Branch:
    """The first stages that hold all of `bought` and nothing beyond `allowed`. No such design costs below `bound`."""

    bound: float
    bought: Bools
    allowed: Bools

    @property
    def free(self) -> Bools:
        """The edges that are still to be decided."""
        return self.allowed & ~self.bought

    def fix(self, prices: Prices, cutoff: float) -> None:
        """Decide each edge whose other value would lift the bound to the cutoff."""
        decided = self.free & (np.abs(prices.reduced) >= cutoff - prices.bound(self.bought, self.allowed))
        self.bought = self.bought | (decided & (prices.reduced < 0))
        self.allowed = self.allowed & ~(decided & (prices.reduced > 0))

    def halves(self, edge: int) -> list["Branch"]:
        """The two branches that decide this edge: with it, and without it."""
        this = np.arange(len(self.bought)) == edge
        return [
            Branch(self.bound, self.bought | this, self.allowed),
            Branch(self.bound, self.bought, self.allowed & ~this),
        ]


class LagrangianSearch:
    """The best-first search over first stages. It counts its `nodes`, its `rounds` of steps and its `splits` of cases.

    The `open` branches hold every design that could be better than the scaled problem's.
    """

    def __init__(self, scaled: ScaledProblem, team: Team) -> None:
        self.scaled = scaled
        self.team = team
        self.open = [Branch(0.0, bought=scaled.now == 0, allowed=np.ones(len(scaled.now), bool))]
        self.nodes = self.rounds = self.splits = 0
        self.root_bound = 0.0
        self._gaps: list[float] = []
        self._hopeless_gap = HOPELESS_IF_SMALL if is_small(scaled) else HOPELESS_GAP

    @property
    def cutoff(self) -> float:
        """The bound at which a branch is closed."""
        return self.scaled.cost * (1 - TOLERANCE)

    @property
    def bound(self) -> float:
        """A bound on the optimum, in the scaled problem's unit."""
        return float(min([self.cutoff, *(branch.bound for branch in self.open)]))

    @property
    def stuck(self) -> bool:
        """Whether the steps have ceased to close the gap."""
        gaps = self._gaps
        if gaps and gaps[-1] > self._hopeless_gap * self.scaled.cost:
            return True
        return len(gaps) > STUCK_AFTER and gaps[-1] > STUCK_SHARE * gaps[-1 - STUCK_AFTER]

    def run(self) -> SolverOutcome:
        """Search until no branch is open, the search is stuck or the time is up. The designs go to `scaled`."""
        self._report()
        with suppress(OutOfTime):
            self.relaxation = Relaxation(self.scaled, self.team)
            (root,) = self.open
            root.bound = self.root_bound = max(0.0, self.relaxation.prices().bound(root.bought, root.allowed))
            self._report()
            self.rounding = Rounding(self.relaxation)
            while self.open and not self.stuck:
                branch = min(self.open, key=lambda branch: branch.bound)
                successors = self._explore(branch)
                remaining = successors + [other for other in self.open if other is not branch]
                self.open = [other for other in remaining if other.bound < self.cutoff]
                self._gaps.append(self.cutoff - self.bound)
        unit = self.scaled.unit
        details = {"nodes": max(1, self.nodes), "iterations": self.rounds, "splits": self.splits, "cuts": {}}
        return SolverOutcome(None, self.bound * unit, not self.open, details | {"root_bound": self.root_bound * unit})

    def _report(self) -> None:
        self.scaled.clock.report(self.scaled.cost * self.scaled.unit, self.bound * self.scaled.unit)

    def _explore(self, branch: Branch) -> list[Branch]:
        """What takes the place of this branch."""
        self.nodes += 1
        while True:
            prices = self._tighten(branch)
            if branch.bound >= self.cutoff:
                return []
            x = self.relaxation.x
            doubt = np.minimum(x, 1 - x) * branch.free
            if doubt.max() > WHOLE:
                edge = int(np.argmax(np.where(doubt > WHOLE, doubt * self.scaled.now, -1)))
                with_edge, without_edge = branch.halves(edge)
                return [with_edge, without_edge] if x[edge] > 0.5 else [without_edge, with_edge]
            gap = self.cutoff - branch.bound
            others_lag_behind = branch.bound - self.bound > gap / 5
            if others_lag_behind:
                return [branch]  # cases slow every later step, and a better design elsewhere may make them needless
            if gap > self._hopeless_gap * self.scaled.cost or not self._split_scenarios():
                break
        if branch.free.any():
            least_decided = int(np.argmin(np.where(branch.free, np.abs(prices.reduced), np.inf)))
            return branch.halves(least_decided)
        self._solve_scenarios(branch.bought)
        return []

    def _tighten(self, branch: Branch) -> Prices:
        """Take rounds of steps until the branch is closed or its bound has stalled. Returns the last prices."""
        scaled, relaxation = self.scaled, self.relaxation
        relaxation.calm_step()
        previous = -np.inf
        slow_rounds = 0
        last_round = self.rounds + CRAWLING if scaled.later.size <= MODEST else np.inf
        while self.rounds < last_round:
            self.rounds += 1
            relaxation.advance(STEPS, branch.bought, branch.allowed)
            prices = relaxation.prices()
            for other in self.open:  # prices hold for every first stage
                other.bound = max(other.bound, prices.bound(other.bought, other.allowed))
            if self.nodes == 1:
                self.root_bound = self.bound
            if branch.bound < self.cutoff:
                self.rounding.improve(relaxation.x > 0.5, prices, negligible=TOLERANCE * scaled.cost / 2)
            self._report()
            if branch.bound >= self.cutoff:
                return prices
            value = prices.bound(branch.bought, branch.allowed)
            branch.fix(prices, self.cutoff)

            gap = min(self.cutoff - value, WIDEST_GAP * scaled.cost)
            is_slow = value - previous < SLOW * gap
            slow_rounds = slow_rounds + 1 if is_slow else 0
            has_converged = is_slow and abs(relaxation.cost - value) < NEAR * gap
            if has_converged or slow_rounds >= PATIENCE:
                return prices
            previous = max(previous, value) if is_slow else value
        raise OutOfTime  # the search ends as it would at the time limit, and is handed over

    def _split_scenarios(self) -> bool:
        """Split the fractional cases of the scenarios that hold most of the gap. Returns whether there were any."""
        scaled, relaxation = self.scaled, self.relaxation
        point, cases = relaxation.point, relaxation.cases
        if self.splits >= MOST_EXTRA_CASES or point.flows.size > MOST_FLOWS:
            return False
        owner = scenario_of(cases)
        slack = scaled.probability * self.rounding.slack
        matters = (slack > LARGE_SHARE * slack.max())[owner]
        has_weight = point.share > LARGE_SHARE / np.diff(cases.first)[owner]
        price = scaled.later * (relaxation.x <= 0.5)
        splits = [
            best_split(cases, case, scaled.needs[0], point.flows[case] / point.share[case], price[owner[case]])
            for case in np.flatnonzero(matters & has_weight).tolist()
        ]
        if found := [split for split in splits if split is not None]:
            self._split(found)
        return bool(found)

    def _split(self, splits: list[Split]) -> None:
        self.splits += len(splits)
        self.relaxation.split(splits)

    def _solve_scenarios(self, first: Bools) -> None:
        """The last resort for one first stage: the simplex method, and a search tree of its own for each scenario."""
        scaled = self.scaled
        self.rounding.improve(first, self.relaxation.prices(), negligible=np.inf)
        networks = self.rounding.networks.copy()
        for k in np.flatnonzero(self.rounding.slack > TOLERANCE * scaled.cost / 2).tolist():
            scaled.clock.require_time()
            networks[k] = LimitedSubproblem(scaled, k).solve(first)
        scaled.offer(networks)
