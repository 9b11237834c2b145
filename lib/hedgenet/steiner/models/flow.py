"""M and its cone form: the multi-commodity flow models of Sections 3.2.1 and 4.3.1, in CVXPY."""

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from hedgenet.engines.convex import _ConicModel
from hedgenet.network import Floats
from hedgenet.steiner.arcs import SteinerArcs


def _flow_model(arcs: SteinerArcs, delay: Floats, deviation: Floats, limit: float) -> _ConicModel:
    """M, for the deterministic or the robust problem."""
    model, f = _flows(arcs)
    if not arcs.gamma:
        model.rows["(3.6)"] = [delay @ f <= limit]
        return model
    q = cp.Variable(f.shape[1], "q[terminal]", nonneg=True)  # (3.23)
    p = cp.Variable(f.shape, "p[arc,terminal]", nonneg=True)  # (3.24)
    model.rows["(3.21)"] = [delay @ f + arcs.gamma * q + cp.sum(p, axis=0) <= limit]
    model.rows["(3.22)"] = [q[None, :] + p >= cp.multiply(deviation[:, None], f)]
    return model


def _cone_model(arcs: SteinerArcs, delay: Floats, deviation: Floats, limit: float, box: bool = False) -> _ConicModel:
    """M for the stochastic problem. With `box`, no edge is slower than its delay plus its deviation (Section 4.1)."""
    model, f = _flows(arcs)
    u = arcs.quantile
    margin = abs(u) * deviation  # u stands inside the root, as either factor alone may be of any size
    if u < 0:  # convex as it stands
        model.rows["(4.8)"] = [delay @ f - cp.sqrt(margin**2 @ f) <= limit]
    elif box:
        boxed = cp.Variable(f.shape, nonneg=True)
        unboxed = cp.multiply(margin[:, None], f) - u * boxed
        model.rows["box"] = [delay @ f + cp.sum(boxed, axis=0) + cp.norm(unboxed, axis=0) <= limit]
    else:  # flows are binary in a tree, so f² = f under the root
        spread = cp.multiply(np.minimum(margin, 2 * limit + 1)[:, None], f)
        model.rows["(4.8)"] = [delay @ f + cp.norm(spread, axis=0) <= limit]
    return model


def _flows(arcs: SteinerArcs) -> tuple[_ConicModel, cp.Variable]:
    """The model without its delays, in which one unit of the flow f goes to each terminal; and f."""
    m, k = len(arcs.tail), len(arcs.terminals)
    enters, leaves = (csr_array((np.ones(m), (end, np.arange(m))), (arcs.n, m)) for end in (arcs.head, arcs.tail))
    demand = np.zeros((arcs.n, k))
    demand[arcs.root] = -1
    demand[arcs.terminals, np.arange(k)] = 1

    x = cp.Variable(m, "x[arc]", boolean=True)  # (3.13)
    f = cp.Variable((m, k), "f[arc,terminal]", nonneg=True)
    rows = {
        "(3.7)–(3.9)": [(enters - leaves) @ f == demand],
        "(3.10)": [enters[arcs.terminals] @ x == 1],
        "(3.11)": [enters @ x <= 1],
        "(3.12)": [f <= x[:, None]],
    }
    return _ConicModel(x, arcs.weight @ x, rows), f  # (3.5)
