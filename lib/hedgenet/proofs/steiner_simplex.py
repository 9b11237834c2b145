"""The flow relaxation of a state graph by the simplex method. It is slow, but exact where first-order steps crawl."""

import numpy as np
from scipy import sparse

from hedgenet.engines.clock import Clock
from hedgenet.engines.highs import LinearProgram
from hedgenet.network import Ints
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner.arcs import SteinerArcs
from hedgenet.steiner.models.layers import Expansion


def solve_by_simplex(arcs: SteinerArcs, graph: Expansion, relaxation: Relaxation, fine: float, clock: Clock) -> None:
    """Move the relaxation to its optimum. A terminal may stay unserved for a `fine`, so that there always is one.

    The variables are y, each terminal's flows, and each terminal's unserved share. Raises `OutOfTime`.
    """
    count, size, copies = len(arcs.terminals), len(graph.arc), len(graph.node)
    # The copies of a terminal share one balance row in its own flow: the root's, which needs none.
    row_of = [np.where(graph.node == terminal, 0, np.arange(copies)) for terminal in arcs.terminals]
    leaves = _incidence(graph.tail, copies) @ sparse.diags_array(1.0 * (graph.tail > 0))
    net_inflow = _incidence(graph.head, copies) - leaves
    balance = sparse.block_diag([_incidence(rows, copies) @ net_inflow for rows in row_of])
    unserved = _incidence(np.arange(count) * copies, count * copies)
    within_y = sparse.vstack([sparse.eye_array(size)] * count)
    entered_once = -_incidence(graph.node[graph.head], arcs.n)
    blocks = [[None, balance, unserved], [within_y, -sparse.eye_array(count * size), None], [entered_once, None, None]]
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    lower = np.concatenate([unserved.sum(axis=1), np.zeros(count * size), np.full(arcs.n, -1)])

    costs = np.concatenate([arcs.weight[graph.arc], np.zeros(count * size), np.full(count, fine)])
    program = LinearProgram(costs, np.full(len(costs), np.inf), clock)
    program.highs.add_rows(lower, np.full(len(lower), np.inf), matrix.indptr[:-1], matrix.indices, matrix.data)
    program.solve()

    duals = program.duals[: count * copies].reshape(count, copies)
    relaxation.potential[:, :count] = np.column_stack([duals[k, rows] for k, rows in enumerate(row_of)])
    relaxation.potential[0] = 0
    flows = program.x[size:-count].reshape(count, size).T.clip(min=0)
    relaxation.y = flows.max(axis=1)
    relaxation.carrying = np.flatnonzero(relaxation.y > 0)
    relaxation.carried = np.zeros((len(relaxation.carrying), relaxation.potential.shape[1]))
    relaxation.carried[:, :count] = flows[relaxation.carrying]
    relaxation.price(graph)


def _incidence(rows: Ints, height: int) -> sparse.csr_array:
    """Column j has a one in row `rows[j]`."""
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(height, len(rows)))
