"""Monte Carlo estimates of a tree's two probabilities."""

import numpy as np

from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.network import Edge, Floats


def extreme_weights(
    problem: BottleneckProblem, edges: list[Edge], samples: int = 20_000, seed: int = 0
) -> tuple[Floats, Floats]:
    """The smallest and the largest weight in the tree, in each simulated scenario."""
    random, tree = np.random.default_rng(seed), problem.locate(edges)
    smallest, largest = np.full(samples, np.inf), np.full(samples, -np.inf)
    for part in np.array_split(tree, 1 + len(tree) // 200):
        weights = problem.distribution.take(part).sample(random, samples)
        smallest, largest = np.minimum(smallest, weights.min(axis=1)), np.maximum(largest, weights.max(axis=1))
    return smallest, largest
