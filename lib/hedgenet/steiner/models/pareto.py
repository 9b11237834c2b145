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

__all__ = ["EPSILON", "Margins", "front", "margins", "three_fronts"]

EPSILON = 1e-4
"""The step in Γ or u_p beyond the last tree. The delay bound falls by this many percent."""


@dataclass(frozen=True)
class Margins:
    """The largest Γ and u_p at which a tree is feasible, and its largest expected delay."""

    weight: float
    gamma: float
    quantile: float
    delay: float


def margins(problem: SteinerProblem, edges: list[Edge]) -> Margins:
    """The weight of the tree with these edges, and how much uncertainty it bears within the problem's bound.

    A mesh is routed by the least expected delay. A terminal that is cut off has an infinite delay, and bears nothing.
    """
    tree = problem.locate(edges)
    paths = terminal_paths(problem, tree)
    if len(paths) < len(problem.terminals):
        return Margins(float(problem.weight[tree].sum()), 0.0, -math.inf, math.inf)
    gamma, quantile, delay = math.inf, math.inf, 0.0
    for terminal, path in paths.items():
        mean = float(problem.delay[path].sum())
        deviations = np.sort(problem.deviation[path])[::-1]
        slack = problem.bound_of(terminal) - mean
        delay = max(delay, mean)
        if deviations.sum() > slack:
            gamma = min(gamma, float(np.interp(slack, np.r_[0, deviations.cumsum()], range(len(path) + 1))))
        if deviations.any():
            quantile = min(quantile, slack / math.hypot(*deviations))
    return Margins(float(problem.weight[tree].sum()), gamma, quantile, delay)


def front(
    problem: SteinerProblem, kind: str, solve: Callable[[SteinerProblem], Result], heaviest: float = math.inf
) -> Iterator[Margins]:
    """Optimal trees by rising weight, each just beyond the last one's u_p (S), Γ (R) or expected delay (D).

    It ends when no tree is left, or after the weight `heaviest`. Each problem goes to `solve`. A `kind` other than
    S, R or D raises `InputError`.
    """
    if kind not in ("S", "R", "D"):
        raise InputError(f"the front must be S, R or D, not {kind!r}")
    nominal = tightened = problem.replace(gamma=None, quantile=None)
    while (result := solve(tightened)).status == "optimal":
        found = margins(problem, result.edges)
        if found.weight > heaviest:
            return
        yield found
        if kind == "S" and found.quantile < math.inf:
            tightened = nominal.replace(quantile=found.quantile + EPSILON)
        elif kind == "R" and found.gamma < math.inf:
            tightened = nominal.replace(gamma=found.gamma + EPSILON)
        elif kind == "D" and found.delay > 0:
            tightened = nominal.replace(bound=found.delay * (1 - EPSILON / 100))
        else:
            return


def three_fronts(problem: SteinerProblem, solve: Callable[[SteinerProblem], Result]) -> dict[str, list[Margins]]:
    """The fronts S, R and D. R ends by itself, at a tree that survives the worst case; the others end at its weight."""
    robust = list(front(problem, "R", solve))
    heaviest = robust[-1].weight if robust else math.inf
    stochastic, deterministic = (list(front(problem, kind, solve, heaviest)) for kind in "SD")
    return {"S": stochastic, "R": robust, "D": deterministic}
