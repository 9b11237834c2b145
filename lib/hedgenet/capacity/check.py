"""Feasibility and cost of a design, straight from (6).

Small designs have all their cuts enumerated. Larger ones get a MILP in HiGHS over the cuts, in which tangents
approach the square root from above, so that its optimum is a lower bound until it is attained.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from hedgenet.capacity.problem import CapacityProblem
from hedgenet.errors import SolverError
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.result import Verdict

MOST_ENUMERATED = 16


def check(problem: CapacityProblem, edges: Ints) -> Verdict:
    ends = [problem.index[problem.source], problem.index[problem.sink]]
    nodes = np.r_[ends, np.setdiff1d([problem.tail[edges], problem.head[edges]], ends)]
    number = np.zeros(len(problem.nodes), np.int64)
    number[nodes] = np.arange(len(nodes))
    tail, head = number[problem.tail[edges]], number[problem.head[edges]]
    unit = problem.demand or problem.mean.max() or 1.0
    mean, covariance = problem.mean[edges] / unit, problem.covariance_of(edges) * (problem.safety / unit) ** 2

    small = len(nodes) - 2 <= MOST_ENUMERATED
    for sides in _all_sides(len(nodes)) if small else _critical_sides(len(nodes), tail, head, mean, covariance):
        crossing = (sides[:, tail] & ~sides[:, head]).astype(float)
        safe = crossing @ mean - np.sqrt(np.maximum(0, ((crossing @ covariance) * crossing).sum(axis=1)))
        if safe.min() < problem.demand / unit - TOLERANCE:
            names = ", ".join(str(problem.nodes[v]) for v in nodes[sides[safe.argmin()]])
            return Verdict(False, reason=f"the cut around {{{names}}} safely carries only {safe.min() * unit:.6g}")
    return Verdict(True, math.fsum(problem.cost[edges]))


def _all_sides(n: int) -> Iterator[Bools]:
    """Node 0 is the source and node 1 the sink."""
    for start in range(0, 2 ** (n - 2), 4096):
        numbers = 4 * np.arange(start, min(start + 4096, 2 ** (n - 2))) + 1
        yield (numbers[:, None] >> np.arange(n)) & 1 == 1


def _critical_sides(n: int, tail: Ints, head: Ints, mean: Floats, covariance: Floats) -> Iterator[Bools]:
    """Cuts among which is one that falls short of a safe capacity of 1, or of 0, if any cut does.

    The columns are the side of each node, whether each arc crosses, and whether each correlated pair does.
    """
    m, (first, second) = len(tail), np.nonzero(np.triu(covariance, 1))
    columns = sparse.eye_array(n + m + len(first) + 1, format="csr")
    product, spread = columns[n:-1], columns[[-1]]
    one = sparse.vstack([columns[tail], columns[n + first]])
    other = sparse.vstack([-columns[head], columns[n + second]])
    offset = np.r_[np.ones(m), np.zeros(len(first))]  # an arc crosses when its head is not on the source side
    rows = [
        LinearConstraint(product - one, ub=0),
        LinearConstraint(product - other, ub=offset),
        LinearConstraint(product - one - other, lb=offset - 1),
        LinearConstraint(spread - sparse.csr_array(np.sqrt(np.diag(covariance))[None, :]) @ product[:m], ub=0),
    ]
    variance = sparse.csr_array(np.r_[np.diag(covariance), 2 * covariance[first, second]][None, :]) @ product
    lower, upper = np.zeros(columns.shape[0]), np.ones(columns.shape[0])
    lower[0], upper[1], upper[-1] = 1, 0, np.inf
    objective = 1e4 * np.r_[np.zeros(n), mean, np.zeros(len(first)), -1]

    def tangent(at: float) -> LinearConstraint:
        return LinearConstraint(2 * at * spread - variance, ub=at * at)

    rows += [tangent(at) for at in np.geomspace(0.05, 5, 20)]
    seen = set()
    while True:
        options = {"mip_rel_gap": 0}
        solution = milp(
            objective,
            constraints=rows,
            integrality=np.arange(len(lower)) < n,
            bounds=Bounds(lower, upper),
            options=options,
        )
        if not solution.success:
            raise SolverError(f"the checker's MILP failed: {solution.message}")
        side = solution.x[:n] > 0.5
        yield side[None, :]
        crossing = side[tail] & ~side[head]
        if solution.fun > 1e4 + 0.1 or crossing.tobytes() in seen:
            return
        seen.add(crossing.tobytes())
        rows.append(tangent(math.sqrt(max(1e-18, crossing @ covariance @ crossing))))
