"""The layered graph of Section 3.2.3, and how many layers it needs."""

import math
from typing import NamedTuple

import numpy as np

from hedgenet.engines.graphs import reachable
from hedgenet.network import Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, extend

ROOT_COPY = 0
"""The root's number in every graph of copies."""

ROUNDING_SLACK = 1e-9
"""Keeps a whole number that was computed a hair too low from being rounded down."""


class Expansion(NamedTuple):
    """A graph on copies of the nodes, in which copy 0 is the root.

    `node` and `arc` give the original of each copy, and `tail` and `head` are the copies that each arc's copy joins.
    """

    node: Ints
    tail: Ints
    head: Ints
    arc: Ints

    def only(self, kept: np.ndarray) -> "Expansion":
        """The graph with only these arcs, given as a mask or as positions. All copies of nodes stay."""
        return Expansion(self.node, self.tail[kept], self.head[kept], self.arc[kept])

    def useful(self, arcs: SteinerArcs) -> np.ndarray:
        """Which arcs lie on a way from the root to a copy of a terminal."""
        n = len(self.node)
        forward = reachable(n, self.tail, self.head, np.array([ROOT_COPY]))
        backward = reachable(n, self.head, self.tail, np.flatnonzero(arcs.is_terminal[self.node]))
        return forward[self.tail] & backward[self.head]


def last_layer(delay: Floats, deviation: Floats, bound: float, gamma: float = 0, quantile: float = 0) -> int:
    """The last layer L, by (3.41), (4.9) or (4.10). No feasible path has a larger expected delay.

    `delay`, `deviation` and `bound` share a unit in which delays are whole. At most one of Γ and u_p is not 0.
    """
    ratios = deviation[delay > 0] / delay[delay > 0]
    deviations_help = quantile < 0
    beta = 0
    if len(ratios):
        beta = ratios.max() if deviations_help else ratios.min()
    margin = 0.0
    if beta > 0 and (gamma or quantile):
        state = np.zeros(2 if quantile else math.ceil(gamma) + 1)
        for spread in np.sort(deviation)[:: -1 if deviations_help else 1]:
            total = extend(float(gamma), float(quantile), state, spread / beta, spread, state)
            if total <= bound or deviations_help:  # E_h takes the edge that crosses the bound; E_s does not
                margin = total - state[0]
            if total > bound:
                break
    return math.floor(min(bound - margin, delay.sum()) + ROUNDING_SLACK)


def layered_graph(arcs: SteinerArcs, steiner_leaves: bool = False) -> Expansion:
    """The graph with a copy of each node per expected delay, less the arcs that lead nowhere. Delays must be whole.

    With `steiner_leaves`, those arcs stay, and one more layer holds the Steiner nodes that are reached too late.
    """
    _, one_per_edge = np.unique(arcs.edge, return_index=True)
    layers = 1 + last_layer(
        arcs.delay[one_per_edge], arcs.deviation[one_per_edge], arcs.limit, arcs.gamma, arcs.quantile
    )
    arrival = arcs.delay[:, None] + np.arange(layers + steiner_leaves)
    may_be_late = steiner_leaves & ~arcs.is_terminal[arcs.head]
    arc, layer = np.nonzero((arrival < layers) | may_be_late[:, None])
    place_in_layer = (np.arange(arcs.n) - arcs.root) % arcs.n
    graph = Expansion(
        node=np.tile(np.argsort(place_in_layer), layers + steiner_leaves),
        tail=layer * arcs.n + place_in_layer[arcs.tail[arc]],
        head=np.minimum(arrival[arc, layer], layers).astype(np.int64) * arcs.n + place_in_layer[arcs.head[arc]],
        arc=arc,
    )
    if steiner_leaves:
        return graph.only(reachable(len(graph.node), graph.tail, graph.head, np.array([ROOT_COPY]))[graph.tail])
    return graph.only(graph.useful(arcs))
