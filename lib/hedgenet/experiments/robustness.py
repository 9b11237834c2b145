"""For a problem of any study: what more caution costs, and how a design fares in simulation."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgenet.bottleneck.risk import extreme_weights
from hedgenet.capacity.risk import maximum_flows
from hedgenet.network import TOLERANCE, Floats, Network
from hedgenet.result import Result
from hedgenet.steiner.risk import simulate_delays
from hedgenet.survivable import Scenario

__all__ = ["SAMPLES", "Simulation", "levels_of_caution", "simulate"]

SAMPLES = 5000


@dataclass(frozen=True)
class Simulation:
    """`values` of a `quantity`, which should stay on the right side of `limit`."""

    quantity: str
    values: Floats
    limit: float
    limit_name: str
    larger_is_better: bool = False

    @property
    def miss_rate(self) -> float:
        """The share of the samples that lie on the wrong side of the limit."""
        excess = (self.limit - self.values) if self.larger_is_better else (self.values - self.limit)
        return float((excess > TOLERANCE * abs(self.limit)).mean())


def levels_of_caution(problem: Any) -> tuple[str, dict[float, Network]]:
    """The name of the problem's risk parameter, and the problem at rising values of it."""
    if problem.kind == "steiner" and problem.quantile is not None:
        return "quantile", {u: problem.replace(quantile=u) for u in (0, 0.5, 1, 1.5, 2, 3)}
    if problem.kind == "steiner":
        return "gamma", {gamma: problem.replace(gamma=gamma) for gamma in (0, 0.5, 1, 1.5, 2, 3)}
    if problem.kind == "capacity":
        return "omega", {omega: problem.replace(omega=omega, epsilon=None) for omega in (0, 0.5, 1, 1.5, 2, 3)}
    if problem.kind == "bottleneck":
        return "alpha", {alpha: problem.replace(alpha=alpha) for alpha in (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)}
    factors = (0.5, 0.75, 1, 1.5, 2)
    if problem.kind == "fuzzy_bottleneck":
        goals = {factor: [factor * end for end in problem.robustness_goal] for factor in factors}
        return "factor on robustness_goal", {f: problem.replace(robustness_goal=goal) for f, goal in goals.items()}
    dearer = {f: [Scenario(s.probability, f * s.costs, s.requirements) for s in problem.scenarios] for f in factors}
    return "factor on later costs", {f: problem.replace(scenarios=scenarios) for f, scenarios in dearer.items()}


def simulate(problem: Any, result: Result) -> Simulation:
    """Sample the uncertain data, and measure in each sample the quantity that the result's design should control.

    Where the problem names no distribution, deviations are normal; under `gamma` they are uniform half-widths.
    """
    random = np.random.default_rng(0)
    objective = result.objective or 0.0
    if problem.kind == "steiner":
        delays = simulate_delays(problem, result.edges, "uniform" if problem.quantile is None else "normal", SAMPLES)
        bound = np.inf if problem.bound is None else problem.bound
        return Simulation("largest delay to a terminal", delays.max(axis=1, initial=0), bound, "delay bound")
    if problem.kind == "capacity":
        return Simulation("maximum flow", maximum_flows(problem, result.edges, SAMPLES), problem.demand, "demand", True)
    if problem.kind == "bottleneck":
        return Simulation("largest edge weight", extreme_weights(problem, result.edges, SAMPLES)[1], objective, "level")
    edges = problem.locate(result.edges)
    if problem.kind == "fuzzy_bottleneck":
        largest = [random.normal(problem.mean[edges], problem.variance[edges] ** 0.5).max() for _ in range(SAMPLES)]
        target = float(np.interp(objective, [0, 1], problem.cost_goal[::-1]))
        return Simulation("largest edge cost", np.array(largest), target, "cost target f(h)")
    later = [
        s.costs[problem.locate(bought)].sum()
        for s, bought in zip(problem.scenarios, result.recourse or [], strict=True)
    ]
    chances = np.array([scenario.probability for scenario in problem.scenarios])
    totals = problem.cost[edges].sum() + random.choice(later, SAMPLES, p=chances / chances.sum())
    return Simulation("total cost", totals, objective, "expected cost")
