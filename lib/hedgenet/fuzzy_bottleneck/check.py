"""The satisfaction of a tree, straight from the definition."""

import numpy as np

from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem
from hedgenet.network import TOLERANCE, Floats, Ints
from hedgenet.result import Verdict

__all__ = ["check"]


def check(problem: FuzzyBottleneckProblem, edges: Ints) -> Verdict:
    """The satisfaction of the edges at these positions, or the reason why they are no feasible spanning tree."""
    if not problem.is_spanning_tree(edges):
        return Verdict(False, reason="the edges are not a spanning tree")
    mean = problem.mean[edges]
    deviation = np.sqrt(problem.variance[edges])
    f_low, f_high = problem.cost_goal
    d_low, d_high = problem.robustness_goal
    beta_low, beta_high = problem.reliability_goal

    # Every constraint's slack falls linearly in h.
    slack = np.append(f_high - mean - d_low * deviation, _reliability_above(beta_low, problem.reliability[edges]))
    fall = np.append((f_high - f_low) + (d_high - d_low) * deviation, beta_high - beta_low)
    h = float((slack / fall).min())
    if h < -TOLERANCE:
        return Verdict(False, reason="the tree misses even the lowest level of a goal")
    return Verdict(True, min(1.0, max(0.0, h)))


def _reliability_above(level: float, reliabilities: Floats) -> float:
    """The product less the level. Near one it is a difference of the chances of failure, which keep their digits."""
    if (product := float(np.prod(reliabilities))) < 0.5:
        return product - level
    return (1 - level) + float(np.expm1(np.log(reliabilities).sum()))
