"""The three-goal model (3.6) of Hasuike, Katagiri and Tsuda (2012)."""

import math
from dataclasses import dataclass
from typing import Any

from hedgenet.errors import InputError
from hedgenet.network import Network, listed, number

Goal = tuple[float, float]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FuzzyBottleneckProblem(Network):
    """The spanning tree with the highest satisfaction h in [0, 1] of three goals, each given as (low, high).

    At satisfaction h, every tree edge has mean + d(h) · deviation ≤ f(h), and the tree's reliabilities multiply
    to at least β(h). As h grows, f falls from the high end of `cost_goal` to its low end, while d and β rise
    through `robustness_goal` and `reliability_goal`.
    """

    kind = "fuzzy_bottleneck"
    maximise = True
    edge_fields = ("mean", "variance", "reliability")

    mean: Any
    variance: Any
    reliability: Any
    cost_goal: Goal
    robustness_goal: Goal
    reliability_goal: Goal

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(
            mean=self._column("mean", self.mean, -math.inf),
            variance=self._column("variance", self.variance),
            reliability=self._column("reliability", self.reliability, 0, 1),
            cost_goal=_goal("cost_goal", self.cost_goal),
            robustness_goal=_goal("robustness_goal", self.robustness_goal, 0),
            reliability_goal=_goal("reliability_goal", self.reliability_goal, 0, 1),
        )


def _goal(name: str, ends: Any, least: float = -math.inf, most: float = math.inf) -> Goal:
    if len(ends := listed(name, ends)) != 2:
        raise InputError(f"{name} must be two numbers, [low, high]")
    low, high = (number(name, end, least, most) for end in ends)
    if low >= high:
        raise InputError(f"{name} must be [low, high] with low below high, not [{low:g}, {high:g}]")
    return low, high
