"""For a problem of any study: what more caution costs, and how a design fares in simulation."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hedgenet.network import TOLERANCE, Edge, Floats, Network
from hedgenet.result import Result
from hedgenet.risk._assessing import assess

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
    """The name of the problem's risk parameter, and the problem at rising values of it, its own among them."""
    parameter, variants = _usual_levels(problem)
    own = problem.safety if parameter == "omega" else getattr(problem, parameter, 1) or 0
    return parameter, dict(sorted((variants | {own: variants.get(own, problem)}).items(), key=lambda item: item[0]))


def _usual_levels(problem: Any) -> tuple[str, dict[float, Network]]:
    if problem.kind == "steiner" and (problem.quantile is not None or (problem.samples and problem.gamma is None)):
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
    dearer = {f: [replace(s, costs=f * s.costs) for s in problem.scenarios] for f in factors}
    return "factor on later costs", {f: problem.replace(scenarios=scenarios) for f, scenarios in dearer.items()}


def simulate(problem: Any, result: Result | list[Edge]) -> Simulation:
    """Sample the uncertain data, and measure in each sample the quantity that the design should control.

    Where the problem names no distribution, deviations are normal; without a `quantile`, those of delays are uniform
    half-widths. `hedgenet.assess` says more, and takes measured samples too.
    """
    law = "uniform" if problem.kind == "steiner" and problem.quantile is None else "normal"
    risk = assess(problem, result, simulate=True, draws=SAMPLES, law=law)
    if problem.kind == "survivable":
        chances = np.array([scenario.probability for scenario in problem.scenarios])
        totals = np.random.default_rng(0).choice(risk.values, SAMPLES, p=chances / chances.sum())
        return Simulation("total cost", totals, risk.cost, "expected cost")
    quantity, limit_name = {
        "steiner": ("largest delay to a terminal", "delay bound"),
        "capacity": ("maximum flow", "demand"),
        "bottleneck": ("largest edge weight", "level"),
        "fuzzy_bottleneck": ("largest edge cost", "cost target f(h)"),
    }[problem.kind]
    quantity = risk.quantity if getattr(problem, "bounds", None) else quantity
    return Simulation(quantity, risk.values, risk.limit, limit_name, problem.kind == "capacity")
