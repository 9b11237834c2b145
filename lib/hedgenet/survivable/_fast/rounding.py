"""From the relaxation's flows to networks: each scenario keeps the best one found for the present first stage."""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints
from hedgenet.survivable._fast.cases import scenario_of
from hedgenet.survivable._fast.relaxation import Prices, Relaxation
from hedgenet.survivable.models.requirements import augment

LEAST_SHARE = 0.1
"""A case with a smaller share of its scenario is not rounded."""

THRESHOLDS = (0.05, 0.6)
"""The range of the random threshold below which an edge counts as unused."""

FLOOR_ROOTS = (0.001, 0.3)
"""A fully used edge keeps a random share of its price: the square of a number from this range."""


class Rounding:
    """`networks` has a row per scenario, and `slack` says how far each may be from the best for the first stage."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self.scaled = relaxation.scaled
        self.networks = self.scaled.networks.copy()
        self.slack = np.full(len(self.scaled.needs), np.inf)
        self._pairs = np.concatenate([needs.pairs for needs in self.scaled.needs])
        self._first_pair = np.cumsum([0, *(len(needs.pairs) for needs in self.scaled.needs)])
        self._random = np.random.default_rng(0)

    def improve(self, first: Bools, prices: Prices, negligible: float) -> None:
        """Round each scenario whose slack is not negligible, and offer the design to the scaled problem."""
        scaled = self.scaled
        relaxation = self.relaxation
        networks = self.networks
        price = scaled.later * ~first
        least = prices.constants - prices.savings @ first
        incumbent_is_better = (price * scaled.networks).sum(axis=1) < (price * networks).sum(axis=1)
        networks[incumbent_is_better] = scaled.networks[incumbent_is_better]
        paid = (price * networks).sum(axis=1)

        share = relaxation.point.share
        owner = scenario_of(relaxation.cases)
        may_improve = paid - least > negligible
        cases = np.flatnonzero((share > LEAST_SHARE) & may_improve[owner])
        use = relaxation.use[cases] / share[cases, None]
        scenarios = owner[cases]
        # Ties in the relaxation blend several networks. A random threshold and a random order pick one of them.
        threshold = self._random.uniform(*THRESHOLDS, (len(cases), 1))
        for unused in ((1 - use).clip(min=0), use < threshold):
            scaled.clock.require_time()
            floor = self._random.uniform(*FLOOR_ROOTS, (len(cases), 1)) ** 2
            found = self._networks_under(price[scenarios] * (floor + unused), scenarios)
            for k, network, cost in zip(scenarios, found, (price[scenarios] * found).sum(axis=1), strict=True):
                if cost < paid[k]:
                    networks[k], paid[k] = network, cost
        self.slack = paid - least
        scaled.offer(networks.copy())

    def _networks_under(self, costs: Floats, scenarios: Ints) -> Bools:
        """A greedy network for each row of costs. Its pairs are served by falling requirement, and else at random."""
        owner = np.repeat(np.arange(len(self.networks)), np.diff(self._first_pair))
        pairs = self._pairs[np.lexsort((self._random.random(len(owner)), -self._pairs[:, 2], owner))]
        graph = self.relaxation.graph
        found = np.zeros(costs.shape, bool)
        starts, ends = self._first_pair[scenarios], self._first_pair[scenarios + 1]
        arguments = len(graph.degree), graph.tail, graph.head, pairs, starts, ends, costs, found
        self.relaxation.team.share(_build, np.arange(len(scenarios)), *arguments)
        return found


@kernel(nogil=True)
def _build(
    rows: Ints, n: int, tail: Ints, head: Ints, pairs: Ints, starts: Ints, ends: Ints, costs: Floats, found: Bools
) -> None:
    for row in rows:
        augment(n, tail, head, pairs[starts[row] : ends[row]], costs[row], found[row])
