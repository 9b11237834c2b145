"""What every method starts from: rescaled costs, each scenario's needs, and the best design so far."""

from typing import Any

import numpy as np

from hedgenet.network import Bools, Floats
from hedgenet.result import Outcome
from hedgenet.survivable.needs import Needs
from hedgenet.survivable.problem import SurvivableProblem


class Frame:
    """Costs are in multiples of `unit`, and `later` has a row per scenario. `obstruction` explains infeasibility.

    The best design is `first`, its `networks` in each scenario, first stage included, and their expected `cost`.
    """

    def __init__(self, problem: SurvivableProblem) -> None:
        later = np.array([scenario.costs for scenario in problem.scenarios])
        cheaper = np.minimum(problem.cost, later.mean(axis=0))
        self.unit = float(np.quantile(cheaper[cheaper > 0], 0.1)) if cheaper.any() else float(later.max()) or 1.0
        self.now, self.later = problem.cost / self.unit, later / self.unit
        self.probability = np.array([scenario.probability for scenario in problem.scenarios])
        self.needs = [Needs.of(problem, scenario) for scenario in problem.scenarios]
        self.obstruction: Outcome | None = None
        self.cost = np.inf

        nothing, networks = np.zeros(len(self.now), bool), []
        for k, needs in enumerate(self.needs):
            network, unmet = needs.completion(self.later[k], nothing)
            if unmet >= 0:
                i, j, paths = needs.pairs[unmet]
                wanted = "a path" if paths == 1 else f"{paths} edge-disjoint paths"
                reason = f"in scenario {k + 1}, {problem.nodes[i]} and {problem.nodes[j]} need {wanted}"
                self.obstruction = Outcome.infeasible(f"{reason}, which the whole graph lacks")
                return
            networks.append(network)
        self.offer(np.array(networks))

    def offer(self, networks: Bools) -> None:
        """Keep these feasible networks, with the best first stage for them, if that is the best design so far."""
        postponed = self.probability @ (networks * self.later)
        if (cost := np.minimum(self.now, postponed).sum()) < self.cost:
            self.first = self.now < postponed
            self.networks, self.cost = networks | self.first, cost

    def round(self, shares: Floats) -> None:
        """Offer the networks that grow from each scenario's relaxed edge values."""
        scenarios = zip(self.needs, self.later, shares, strict=True)
        self.offer(np.array([needs.completion(costs * (1.001 - y), y > 0.9)[0] for needs, costs, y in scenarios]))

    def outcome(self, bound: float | None, proved: bool, details: dict[str, Any]) -> Outcome:
        """`bound` is in the user's unit."""
        recourse = [np.flatnonzero(network & ~self.first) for network in self.networks]
        bound = min(max(0, bound or 0), self.cost * self.unit)
        return Outcome(np.flatnonzero(self.first), bound, proved, details, recourse)
