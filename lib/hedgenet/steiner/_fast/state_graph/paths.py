"""Between the relaxation's flows and the paths of which they are made."""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import ROOT_COPY, Expansion


class Paths(NamedTuple):
    """Path p brings `amount[p]` from the root to the terminal in `column[p]`.

    It runs along the original arcs `arc[first[p]:first[p + 1]]`.
    """

    first: Ints
    arc: Ints
    column: Ints
    amount: Floats


@kernel
def paths_of(arcs: SteinerArcs, graph: Expansion, flows: Floats, least: float) -> Paths:
    """Split each terminal's flow into paths that carry at least `least`."""
    first_in, entering = group(graph.head, len(graph.node))
    last_first, last_arcs = group(graph.node[graph.head], arcs.n)
    first, along, column, amounts = [0], [0][:0], [0][:0], [0.0][:0]
    walks, last_walk_of = 0, np.zeros(len(graph.arc), np.int64)
    for k, terminal in enumerate(arcs.terminals):
        left = flows[:, k].copy()
        for _ in range(int(2 / least)):
            # Peel off a path, backwards along the fullest arcs.
            backward, options = [0][:0], last_arcs[last_first[terminal] : last_first[terminal + 1]]
            walks += 1
            while len(options):
                fullest = options[0]
                for b in options:
                    fullest = b if left[b] > left[fullest] else fullest
                if last_walk_of[fullest] == walks:  # the flow runs in a circle
                    break
                last_walk_of[fullest] = walks
                backward.append(fullest)
                options = entering[first_in[graph.tail[fullest]] : first_in[graph.tail[fullest] + 1]]
            path = np.array(backward[::-1])
            if not len(path) or left[path[-1]] < least:
                break
            amount = left[path].min()
            left[path] -= max(amount, least)
            if amount >= least and graph.tail[path[0]] == ROOT_COPY:
                along.extend(graph.arc[path])
                first.append(len(along))
                column.append(k)
                amounts.append(float(amount))
    return Paths(np.array(first), np.array(along), np.array(column), np.array(amounts))
