"""From the relaxed solution to the arcs of a tree. The state graph knows which trunk is fast enough for what."""

import numpy as np

from hedgenet.engines.graphs import _join_nearest_terminals, group
from hedgenet.network import Ints
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import ROOT_COPY, Expansion

NOISE = 0.3
"""The relaxed solution often lies between several trees. Noise of this share breaks the tie."""


def rounded(arcs: SteinerArcs, graph: Expansion, relaxation: Relaxation, random: np.random.Generator) -> Ints:
    """The original arcs of a tree in the state graph. It may be too slow, or enter a node in two states.

    An arc counts with its reduced cost, plus the part of its weight that the relaxed solution has not bought.
    """
    promising = relaxation.promising(graph)
    graph, y = graph.only(promising), relaxation.y[promising]
    unbought = np.maximum(0, 1 - y * random.uniform(1, 1 + NOISE, len(y))) ** 2
    costs = arcs.weight[graph.arc] * (unbought + 0.001) + np.maximum(0, relaxation.reduced[promising])
    first, leaving = group(graph.tail, len(graph.node))
    missing = arcs.is_terminal.copy()
    arc_into = _join_nearest_terminals(first, leaving, graph.tail, graph.head, costs, ROOT_COPY, graph.node, missing)
    return graph.arc[arc_into[arc_into >= 0]]
