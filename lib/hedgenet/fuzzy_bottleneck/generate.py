"""Random instances in the ranges of the paper's Table 1, which is its only instance."""

import numpy as np

from hedgenet.engines.graphs import random_connected
from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem

__all__ = ["generate"]


def generate(nodes: int, edges: int, seed: int = 1) -> FuzzyBottleneckProblem:
    """A random connected instance with this many nodes and edges. The same seed gives the same one.

    Failure rates shrink with the size of the tree, so that the reliability goal binds at every size.
    """
    random = np.random.default_rng([seed, nodes])
    pairs = random_connected(random, nodes, edges)
    return FuzzyBottleneckProblem(
        edges=pairs,
        nodes=range(nodes),
        mean=random.uniform(2, 8, len(pairs)),
        variance=random.uniform(0.1, 4, len(pairs)),
        reliability=1 - random.uniform(0, 0.5, len(pairs)) / nodes,
        cost_goal=(4, 12),
        robustness_goal=(0.5, 2),
        reliability_goal=(0.8, 0.99),
    )
