"""PC and PC2: the path-cut formulation of Section 3.2.2.

The model has one binary variable per arc. Its connection cuts and path cuts are too many to list, so they are added
when a solution violates them; `cuts` finds them. A connection cut says that some arc enters each node set that holds a
terminal but not the root. A path cut says that at most k − 1 arcs are chosen of a path of k that is too slow.

Beyond the thesis, (3.31) is stated at terminals too and counts only the arcs that are fast enough to come first.
"""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.engines.scip import Solver
from hedgenet.steiner.arcs import SteinerArcs, incoming
from hedgenet.steiner.models.cuts import _FINE, all_cuts, predecessors


def arborescence(solver: Solver, arcs: SteinerArcs) -> Any:
    """Add the objective and the in-degree rows that the SCIP models share, and return the array x of arc variables."""
    x = solver.variables(len(arcs.tail), costs=arcs.weight, name="x[arc]")  # (3.25), (3.28)
    for v, entering in enumerate(incoming(arcs)):
        if arcs.is_terminal[v]:
            solver.add(quicksum(x[entering]) == 1, "(3.10)")
        elif len(entering):
            solver.add(quicksum(x[entering]) <= 1, "(3.11)")
    return x


def _path_cut_model(solver: Solver, arcs: SteinerArcs, fractional: bool, steiner_leaves: bool = False) -> Any:
    """PC, or PC2 with cuts at `fractional` points too. Returns x.

    (3.30) and the lifting of (3.31) hold only if each branch ends at a terminal, so `steiner_leaves` leaves them out.
    """
    x = arborescence(solver, arcs)
    for k, entering in enumerate(incoming(arcs)):
        leaving = np.arange(arcs.first[k], arcs.first[k + 1])
        if k == arcs.root:
            solver.add(quicksum(x[leaving]) >= 1, "(3.29)")
            continue
        if not arcs.is_terminal[k] and not steiner_leaves:
            solver.add(quicksum(x[entering]) <= quicksum(x[leaving]), "(3.30)")
        for a in leaving:
            not_reversed = entering[arcs.tail[entering] != arcs.head[a]]
            support = not_reversed if steiner_leaves else predecessors(arcs, a, entering)
            solver.add(quicksum(x[support]) >= x[a], "(3.31)", initial=False, removable=True)

    cuts, finer_cuts = partial(all_cuts, arcs), partial(all_cuts, arcs, slack=_FINE)
    solver.lazily(x, cuts, cuts if fractional else None, families=["(3.26)", "(3.32)"], relax=finer_cuts)
    return x
