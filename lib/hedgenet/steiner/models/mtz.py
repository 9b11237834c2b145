"""The Miller–Tucker–Zemlin formulation of Section 3.2.5, which needs delays that add up."""

from functools import partial
from typing import Any

import numpy as np

from hedgenet.engines.scip import Solver
from hedgenet.network import Floats
from hedgenet.steiner.arcs import SteinerArcs, incoming
from hedgenet.steiner.models.cuts import all_cuts
from hedgenet.steiner.models.path_cut import arborescence


def _mtz_model(solver: Solver, arcs: SteinerArcs, delay: Floats, limit: float, steiner_leaves: bool = False) -> Any:
    """An arrival time at each node, which rises along the tree's arcs. Returns x.

    The thesis gives only the idea, so these rows have no numbers. With `steiner_leaves`, a branch that leads to no
    terminal may arrive late.
    """
    if not delay.any():  # then the number of hops orders the nodes
        delay, limit = np.ones(len(delay)), arcs.n
    longest_path = arcs.n * delay.max()
    latest = np.where(steiner_leaves & ~arcs.is_terminal, longest_path, min(limit, longest_path))
    entering = incoming(arcs)

    x = arborescence(solver, arcs)
    arrival = solver.variables(arcs.n, "C", name="arrival[node]")
    for v in range(arcs.n):
        solver.model.chgVarUb(arrival[v], 0 if v == arcs.root else latest[v])
    for a, (i, j) in enumerate(zip(arcs.tail, arcs.head, strict=True)):
        big_m = latest[i] + delay[a]
        solver.add(arrival[j] >= arrival[i] + delay[a] - big_m * (1 - x[a]), "arrivals")
        if i != arcs.root:
            solver.add(x[a] <= x[entering[i]].sum(), "(3.31)")

    # The arrival times miss only cycles of zero delay, and paths that are too slow within the tolerance.
    solver.lazily(x, partial(all_cuts, arcs))
    return x
