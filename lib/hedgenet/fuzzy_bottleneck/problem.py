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

    Over the spanning trees T::

        maximise    h
        subject to  mean_j + d(h) √variance_j ≤ f(h)    for each edge j of T
                    Π_{j∈T} reliability_j ≥ β(h)

    As h grows from 0 to 1, f falls linearly from the high end of `cost_goal` to its low end, while d and β rise
    linearly through `robustness_goal` and `reliability_goal`.

    Each edge has a random cost with a `mean`, in any unit, and a `variance`, and works with the probability
    `reliability`. So f limits every tree edge's cost in the unit of `mean`, d is the margin below that limit in
    standard deviations, and β is the probability that the whole tree works. Raises `InputError` if a value is out of
    range, or a goal is not two numbers in rising order.

    Examples
    --------
    The edge b–c sets the satisfaction, as 4 + (1 + h) · 1 ≤ 8 − 5h holds up to h = 0.5.

    >>> import hedgenet
    >>> problem = FuzzyBottleneckProblem(
    ...     edges=[("a", "b"), ("b", "c"), ("a", "c")],
    ...     mean=[3, 4, 6],
    ...     variance=[1, 1, 1],
    ...     reliability=[0.99, 0.99, 0.99],
    ...     cost_goal=(3, 8),
    ...     robustness_goal=(1, 2),
    ...     reliability_goal=(0.8, 0.95),
    ... )
    >>> result = hedgenet.solve(problem)
    >>> result.edges, round(result.objective, 6)
    ([('a', 'b'), ('b', 'c')], 0.5)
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
