"""A flow of nearly the least cost, by the primal-dual method of Ford and Fulkerson (1957)."""

import numpy as np

from hedgenet.capacity.arcs import CapacityArcs
from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import EMPTY, FlowNetwork, _augment, distances
from hedgenet.network import Floats

SLACK = 1e-4
"""A step that lengthens a shortest path by this share is taken too, which saves most rounds on a large graph."""


def cheapest_flow(
    arcs: CapacityArcs, network: FlowNetwork, capacity: Floats, costs: Floats, amount: float, clock: Clock
) -> tuple[Floats | None, float]:
    """Each arc's flow, or None if the `amount` does not fit or the clock expires; and a bound on what it costs.

    An arc costs in proportion to the part of its capacity that is used. The bound is the dual value of the nodes'
    potentials, so it holds whatever they are.
    """
    (first, halves, target), source = network, np.array([arcs.source])
    residual, prices = np.column_stack([capacity, 0 * capacity]).ravel(), costs / np.maximum(capacity, EMPTY)
    potential, reduced, sent, more = np.zeros(arcs.n), prices, 0.0, 1.0
    while sent < amount and more > 0 and not clock.expired:
        lengths = np.where(residual > EMPTY, np.column_stack([reduced, -reduced]).ravel().clip(0), np.inf)
        distance = distances(first, target[halves], lengths[halves], source, np.inf)
        if distance[arcs.sink] == np.inf:
            break
        potential += np.minimum(distance, distance[arcs.sink])
        reduced = prices + potential[arcs.tail] - potential[arcs.head]
        too_long = residual * (np.column_stack([reduced, -reduced]).ravel() > SLACK * potential[arcs.sink])
        residual -= too_long
        # A little at a time, as many paths may tie, and the clock must be looked at.
        more, _ = _augment(network, residual, arcs.source, arcs.sink, min(amount - sent, amount / 64))
        residual, sent = residual + too_long, sent + more
    bound = amount * potential[arcs.sink] + capacity @ np.minimum(reduced, 0)
    return None if sent < amount else residual[1::2] * (amount / sent), max(0.0, float(bound))
