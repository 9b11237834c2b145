"""A bound that needs neither a linear program nor a flow per demand, and so comes early on a large graph.

Share each edge's cost now among the scenarios by their probabilities. A scenario then pays for an edge at least the
smaller of that share and its later cost, and its network joins all the nodes that have a requirement.
"""

import numpy as np

from hedgenet.engines.dual_ascent import ascend
from hedgenet.survivable.scaled_problem import ScaledProblem


def first_bound(scaled: ScaledProblem) -> float:
    """The dual ascent bounds of those Steiner trees, for as many scenarios as time allows. Each one is reported."""
    bound = 0.0
    for needs, probability, later in zip(scaled.needs, scaled.probability, scaled.later, strict=True):
        if len(needs.pairs) and not scaled.clock.expired:
            root, *terminals = np.unique(needs.pairs[:, :2])
            terminal_of = np.full(needs.n, -1)
            terminal_of[terminals] = np.arange(len(terminals))
            least = np.tile(np.minimum(later, scaled.now / scaled.probability.sum()), 2)
            bound += probability * ascend(needs.tail, needs.head, least, root, terminal_of, np.zeros((0, 0)))[0]
            scaled.clock.report(scaled.cost * scaled.unit, bound * scaled.unit)
    return float(bound)
