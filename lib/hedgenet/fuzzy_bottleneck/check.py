"""The satisfaction of a tree, straight from the definition."""

import numpy as np

from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem
from hedgenet.network import TOLERANCE, Ints
from hedgenet.result import Verdict


def check(problem: FuzzyBottleneckProblem, edges: Ints) -> Verdict:
    if not problem.is_spanning_tree(edges):
        return Verdict(False, reason="the edges are not a spanning tree")
    mean, deviation = problem.mean[edges], np.sqrt(problem.variance[edges])
    reliability = np.prod(problem.reliability[edges])

    def slacks(h: int) -> np.ndarray:
        cost = problem.cost_goal[1 - h] - mean - problem.robustness_goal[h] * deviation
        return np.append(cost, reliability - problem.reliability_goal[h])

    # Every constraint's slack falls linearly in h.
    h = float((slacks(0) / (slacks(0) - slacks(1))).min())
    if h < -TOLERANCE:
        return Verdict(False, reason="the tree misses even the lowest level of a goal")
    return Verdict(True, min(1.0, max(0.0, h)))
