"""The bisection of Section 4.1, on the finitely many levels at which an edge drops out, so that it ends exactly."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import kruskal, separated_nodes
from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem
from hedgenet.network import TOLERANCE, Floats, Ints
from hedgenet.result import Outcome

LEAST_SATISFACTION = -0.99 * TOLERANCE
"""Zero, less nearly all that the checker tolerates."""


def edge_satisfaction(problem: FuzzyBottleneckProblem) -> Floats:
    """The highest h at which Theorem 4.1 keeps each edge."""
    f_low, f_high = problem.cost_goal
    d_low, d_high = problem.robustness_goal
    deviation = np.sqrt(problem.variance)
    return (f_high - problem.mean - d_low * deviation) / (f_high - f_low + (d_high - d_low) * deviation)


def bisection(problem: FuzzyBottleneckProblem, clock: Clock) -> Outcome:
    """Find the spanning tree with the highest satisfaction, or the goal that no tree meets.

    At a level h, the edges that miss the cost goal drop out, and the most reliable tree of the others is (4.11). The
    level can be met if that tree meets the reliability goal. The details count the `trees` that were tried.
    """
    n = len(problem.nodes)
    if apart := separated_nodes(problem, np.arange(len(problem.edges))):
        return Outcome.infeasible(f"the graph is disconnected: {apart}")
    ceiling = np.minimum(1, edge_satisfaction(problem))
    allowed = np.flatnonzero(ceiling >= LEAST_SATISFACTION)
    if apart := separated_nodes(problem, allowed):
        return Outcome.infeasible(f"among the edges that meet cost_goal and robustness_goal at their loosest, {apart}")
    by_reliability = allowed[np.argsort(-problem.reliability[allowed])]
    levels = np.unique(ceiling[allowed])
    tried: list[tuple[float, Ints]] = []  # each tree with its satisfaction

    def too_high(level: float) -> bool:
        kept = by_reliability[ceiling[by_reliability] >= level]  # Theorem 4.1
        tree = kruskal(n, problem.tail, problem.head, kept)  # (4.11)
        if len(tree) < n - 1:
            return True
        reliability_level = _reliability_satisfaction(problem, tree)
        tried.append((min(reliability_level, ceiling[tree].min()), tree))
        return reliability_level < level  # Theorem 4.2

    # The optimum is the tree of the last level that can be met, or of the first that cannot. Both get tried.
    low, high = 0, len(levels)
    while low < high:
        if clock.expired:
            too_high(levels[0])  # its tree is feasible if any is
            h, tree = max(tried, key=lambda pair: pair[0])
            if h >= LEAST_SATISFACTION:
                bound = max(0.0, levels[min(high, len(levels) - 1)])
                return Outcome(tree, bound, False, {"trees": len(tried)})
            break
        middle = (low + high) // 2
        if too_high(levels[middle]):
            high = middle
        else:
            low = middle + 1
        reached = [h for h, _ in tried if h >= LEAST_SATISFACTION]
        clock.report(max(0.0, *reached) if reached else None, max(0.0, levels[min(high, len(levels) - 1)]))
    h, tree = max(tried, key=lambda pair: pair[0])
    if h < LEAST_SATISFACTION:
        best = np.prod(problem.reliability[tree])
        return Outcome.infeasible(f"the best reliability within cost_goal is {best:.6g}, below reliability_goal")
    return Outcome(tree, max(h, 0.0), True, {"trees": len(tried)}, negligible=TOLERANCE)


def _reliability_satisfaction(problem: FuzzyBottleneckProblem, tree: Ints) -> float:
    """The h at which β(h) is the tree's reliability. It may lie outside [0, 1]."""
    beta_low, beta_high = problem.reliability_goal
    with np.errstate(divide="ignore"):
        log_reliability = np.log(problem.reliability[tree]).sum()
    # Near one, only the chance of failure has digits enough.
    surplus = np.expm1(log_reliability) + (1 - beta_low) if beta_low > 0.5 else np.exp(log_reliability) - beta_low
    return surplus / (beta_high - beta_low)
