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
    """Simulate the weights of a tree.

    Parameters
    ----------
    edges
        The tree's edges, by the names of their nodes.
    samples, seed
        The number of scenarios, and the seed from which they are drawn.

    Returns
    -------
    smallest, largest
        The extreme weights in the tree, one of each per scenario.
    """
    random = np.random.default_rng(seed)
    tree = problem.locate(edges)
    smallest = np.full(samples, np.inf)
    largest = np.full(samples, -np.inf)
    for part in np.array_split(tree, 1 + len(tree) // EDGES_AT_ONCE):
        weights = problem.distribution.take(part).sample(random, samples)
        smallest = np.minimum(smallest, weights.min(axis=1))
        largest = np.maximum(largest, weights.max(axis=1))
    return smallest, largest
