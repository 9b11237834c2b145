"""What every method starts from: rescaled costs, each scenario's needs, and the best design so far."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hedgenet.engines._driver import drive
from hedgenet.engines.clock import Clock, OutOfTime, Overtime
from hedgenet.engines.units import RESOLUTION
from hedgenet.network import Bools, Floats
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.survivable.models.requirements import Requirements
from hedgenet.survivable.problem import SurvivableProblem

LEAST_WEIGHT = 0.01
"""The least weight of a scenario in the models, as a share of the mean probability."""

FEWEST_UNITS, MOST_UNITS = 10, 1e4
"""The range of the first design's cost in the models' unit."""

CHEAP_QUANTILE = 0.1
"""Within that range, the unit is this quantile of the edges' costs."""

KEPT_ABOVE, FREE_AT = 0.9, 1.001
"""Rounding keeps each edge whose relaxed value y is above the first, and prices the others at cost × (second − y)."""


class ScaledProblem:
    """A problem with costs in a unit that suits a solver, and the best design found for it so far.

    Three changes keep the numbers within a solver's reach, and none changes the optimum. A very rare scenario gets a
    larger `probability` and lower costs. A later cost is capped at twice what makes buying now the better choice.
    And every expected cost is capped at twice the cost of a greedy design.

    `now` holds the costs of the first stage and `later` a row per scenario, in multiples of `unit`. The best design has
    the masks `first` and, for each scenario's whole network, `networks`, and its expected `cost` is in that unit too.
    `obstruction` is the outcome that explains why the problem is infeasible, or None. Raises `OutOfTime` if the clock
    runs out well before the greedy design is complete.
    """

    def __init__(self, problem: SurvivableProblem, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()
        chances = np.array([scenario.probability for scenario in problem.scenarios])
        self.probability = np.maximum(chances, LEAST_WEIGHT / len(chances))
        later = np.array([scenario.costs for scenario in problem.scenarios]) * (chances / self.probability)[:, None]
        self.now = problem.cost
        self.later = np.minimum(later, self._undiscounted(2 * problem.cost))
        self.unit = 1.0
        self.needs: list[Requirements] = []
        self.cost = np.inf
        self.obstruction = self._first_design(problem, self.clock.overtime(Overtime.FIRST_DESIGN))
        if not self.obstruction:
            self._rescale()

    def offer(self, networks: Bools) -> None:
        """Keep these feasible networks, with the best first stage for them, if that is the best design so far."""
        postponed = self.probability @ (networks * self.later)
        cost = np.minimum(self.now, postponed).sum()
        if cost < self.cost:
            self.first = (self.now <= postponed) & networks.any(axis=0)
            self.networks = networks | self.first
            self.cost = cost
            self.clock.share(networks)

    def round(self, shares: Floats) -> None:
        """Offer the networks that grow from each scenario's relaxed edge values."""
        networks = []
        for needs, costs, y in zip(self.needs, self.later, shares, strict=True):
            network, _ = needs.completion(costs * (FREE_AT - y), built=y > KEPT_ABOVE)
            networks.append(network)
        self.offer(np.array(networks))

    def outcome(self, bound: float | None, proved: bool, details: dict[str, Any]) -> Outcome:
        """The best design as a method's answer, with this `bound` in the user's unit."""
        recourse = [np.flatnonzero(network & ~self.first) for network in self.networks]
        bound = min(max(0, bound or 0), self.cost * self.unit)
        resolution = RESOLUTION * self.now.max() * self.unit
        return Outcome(np.flatnonzero(self.first), bound, proved, details, recourse, resolution)

    def _first_design(self, problem: SurvivableProblem, clock: Clock) -> Outcome | None:
        """Offer a greedy design, or return the proof that there is none."""
        nothing = np.zeros(len(self.now), bool)
        networks = []
        for k, scenario in enumerate(problem.scenarios):
            clock.require_time()
            needs = Requirements.of(problem, scenario)
            self.needs.append(needs)
            network, unmet = needs.completion(self.later[k], nothing)
            if unmet >= 0:
                i, j, paths = needs.pairs[unmet]
                wanted = "a path" if paths == 1 else f"{paths} edge-disjoint paths"
                reason = f"in scenario {k + 1}, {problem.nodes[i]} and {problem.nodes[j]} need {wanted}"
                return Outcome.infeasible(f"{reason}, which the whole graph lacks")
            networks.append(network)
        self.offer(np.array(networks))
        return None

    def _rescale(self) -> None:
        now = np.minimum(self.now, 2 * self.cost)
        later = np.minimum(self.later, self._undiscounted(2 * self.cost))
        cheaper = np.minimum(now, later.mean(axis=0))
        cheap_edge = np.quantile(cheaper[cheaper > 0], CHEAP_QUANTILE) if cheaper.any() else 0.0
        self.unit = float(np.clip(cheap_edge, self.cost / MOST_UNITS, self.cost / FEWEST_UNITS)) or 1.0
        self.now = now / self.unit
        self.later = later / self.unit
        self.cost = self.cost / self.unit

    def _undiscounted(self, expected: Floats | float) -> Floats:
        """The later cost, in each scenario, that adds this much to the expected cost."""
        return expected / self.probability[:, None]


def solve_scaled(
    problem: SurvivableProblem, clock: Clock, search: Callable[[ScaledProblem], SolverOutcome], size: float
) -> Outcome:
    """Run a `search` that offers its designs to the scaled problem. Its largest model has about `size` variables."""
    try:
        scaled = ScaledProblem(problem, clock)
    except OutOfTime:
        return Outcome()
    if scaled.obstruction:
        return scaled.obstruction
    if clock.expired:
        return scaled.outcome(None, False, {})
    solved = drive(lambda: search(scaled), clock, size, keep=scaled.offer)
    return scaled.outcome(solved.bound, solved.proved, solved.details)
