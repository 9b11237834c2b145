"""Monte Carlo estimates of a tree's two probabilities."""

import numpy as np

from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.network import Edge, Floats

__all__ = ["EDGES_AT_ONCE", "extreme_weights"]

EDGES_AT_ONCE = 200
"""The weights are drawn for this many edges at a time, to bound the memory."""


def extreme_weights(
    problem: BottleneckProblem, edges: list[Edge], samples: int = 20_000, seed: int = 0
) -> tuple[Floats, Floats]:
    """The smallest and the largest weight of the tree `edges`, in each of `samples` simulated scenarios."""
    random = np.random.default_rng(seed)
    tree = problem.locate(edges)
    smallest = np.full(samples, np.inf)
    largest = np.full(samples, -np.inf)
    for part in np.array_split(tree, 1 + len(tree) // EDGES_AT_ONCE):
        weights = problem.distribution.take(part).sample(random, samples)
        smallest = np.minimum(smallest, weights.min(axis=1))
        largest = np.maximum(largest, weights.max(axis=1))
    return smallest, largest
