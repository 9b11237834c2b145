"""The ε-constraint fronts S, R and D of Section 7.3, and how much uncertainty a given tree can bear."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hedgenet.errors import InputError
from hedgenet.network import Edge
from hedgenet.result import Result
from hedgenet.steiner.check import terminal_paths
from hedgenet.steiner.problem import SteinerProblem

EPSILON = 1e-4


@dataclass(frozen=True)
class Margins:
    """The largest Γ and u_p at which a tree is feasible, and its largest expected delay."""

    weight: float
    gamma: float
    quantile: float
    delay: float


def margins(problem: SteinerProblem, edges: list[Edge]) -> Margins:
    tree = problem.locate(edges)
    gamma, quantile, delay = math.inf, math.inf, 0.0
    for path in terminal_paths(problem, tree).values():
        mean, deviations = float(problem.delay[path].sum()), np.sort(problem.deviation[path])[::-1]
        slack, delay = (math.inf if problem.bound is None else problem.bound) - mean, max(delay, mean)
        if deviations.sum() > slack:
            gamma = min(gamma, float(np.interp(slack, np.r_[0, deviations.cumsum()], range(len(path) + 1))))
        if deviations.any():
            quantile = min(quantile, slack / math.hypot(*deviations))
    return Margins(float(problem.weight[tree].sum()), gamma, quantile, delay)


def front(
    problem: SteinerProblem, kind: str, solve: Callable[[SteinerProblem], Result], heaviest: float = math.inf
) -> Iterator[Margins]:
    """Optimal trees by rising weight, each just beyond the last one's u_p (S), Γ (R) or expected delay (D).

    It ends when no tree is left, or after the weight `heaviest`.
    """
    if kind not in ("S", "R", "D"):
        raise InputError(f"the front must be S, R or D, not {kind!r}")
    nominal = tightened = problem.replace(gamma=None, quantile=None)
    while (result := solve(tightened)).status == "optimal" and (
        found := margins(problem, result.edges)
    ).weight <= heaviest:
        yield found
        if kind == "S" and found.quantile < math.inf:
            tightened = nominal.replace(quantile=found.quantile + EPSILON)
        elif kind == "R" and found.gamma < math.inf:
            tightened = nominal.replace(gamma=found.gamma + EPSILON)
        elif kind == "D" and found.delay > 0:
            tightened = nominal.replace(bound=found.delay * (1 - EPSILON / 100))
        else:
            return
