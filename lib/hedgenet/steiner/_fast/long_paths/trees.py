"""Trees among the few arcs that the relaxation uses.

The moves of the local search are short. On a whole map they are lost among side streets; on these arcs the same moves
exchange one long route for another.
"""

import numpy as np

from hedgenet.engines._kernels import seed
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.heuristic import Incumbent, _fastest_tree, _prune
from hedgenet.steiner.arcs import SteinerArcs, keep

LEAST_USE = 0.02
"""An arc with at least this value counts as used."""


def search_used_arcs(incumbent: Incumbent, x: Floats, start: Ints, work: float, trial: int) -> None:
    """Spend about `work` arc scans on the edges of the relaxed solution `x`, of the arcs `start` and of the best tree.

    Half goes into a new tree that grows from `start`, and half into the best one. `trial` seeds the random numbers.
    """
    arcs = incumbent.instance
    best = np.empty(0, np.int64) if incumbent.arcs is None else incumbent.arcs
    used = np.flatnonzero(np.isin(arcs.edge, arcs.edge[np.r_[np.flatnonzero(x > LEAST_USE), start, best]]))
    among = Incumbent(_without_bare_nodes(keep(arcs, used)), incumbent.clock, lambda tree: incumbent.offer(used[tree]))
    seed(trial)
    if len(best):
        among.offer(np.searchsorted(used, best))
    among.search(work / 2, x[used], np.searchsorted(used, start))
    among.improve(work / 2)


def tree_within(arcs: SteinerArcs, chosen: Ints) -> Ints | None:
    """The tree of the fastest paths to the terminals along the chosen arcs, late or not, if they reach all."""
    chosen = np.unique(chosen)
    within = keep(arcs, chosen)._replace(limit=np.inf)
    tree = _fastest_tree(within)
    if (tree[arcs.terminals] < 0).any():
        return None
    _prune(within, tree)
    return chosen[tree[tree >= 0]]


def _without_bare_nodes(arcs: SteinerArcs) -> SteinerArcs:
    """The same arcs, with only their ends, the root and the terminals as nodes."""
    nodes = np.unique(np.r_[arcs.root, arcs.terminals, arcs.tail, arcs.head])
    tail = np.searchsorted(nodes, arcs.tail)
    return arcs._replace(
        n=len(nodes),
        root=int(np.searchsorted(nodes, arcs.root)),
        terminals=np.searchsorted(nodes, arcs.terminals),
        is_terminal=arcs.is_terminal[nodes],
        first=group(tail, len(nodes))[0],
        tail=tail,
        head=np.searchsorted(nodes, arcs.head),
        soonest=arcs.soonest[nodes],
    )
