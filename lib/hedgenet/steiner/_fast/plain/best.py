"""The best tree known, in the problem's own edges, whichever reduced instance it was found in."""

import numpy as np

from hedgenet.engines.clock import Clock
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.plain.graph import Instance
from hedgenet.steiner._fast.plain.trees import spanning_tree


class BestTree:
    """`edges` are positions in the problem, and `weight` is infinite until there are any."""

    def __init__(self, original: Instance, weight: Floats, clock: Clock) -> None:
        self._edge_weight, self._original, self._clock = weight, original, clock
        self.edges: Ints | None = None
        self.weight = np.inf

    def offer(self, instance: Instance, tree: Ints) -> None:
        """Keep these arcs of a reduced instance if they are the lightest tree so far."""
        if instance.paid + instance.graph.weight[tree].sum() >= self.weight:
            return
        graph = self._original.graph
        nodes, arcs = graph.is_terminal.copy(), instance.original_arcs(tree)
        nodes[graph.tail[arcs]] = nodes[graph.head[arcs]] = True
        self.offer_edges(self._original.sources[spanning_tree(graph, nodes, self._original.terminals[0]), 0])

    def offer_edges(self, edges: Ints) -> None:
        """Keep this tree of the problem if it is the lightest so far."""
        if (weight := self._edge_weight[edges].sum()) < self.weight:
            self.edges, self.weight = edges, weight
            self._clock.share(edges)
