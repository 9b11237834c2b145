"""What all methods share: the spanning tree rows (3c)–(3e), and the test for infeasibility."""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import components, flow_network, min_cut, separated_nodes, spanning_forest
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import dot
from hedgenet.network import Floats, Ints
from hedgenet.result import Outcome

INTEGRALITY = 1e-6
"""A value this close to 0 or 1 counts as that."""

LEAST_VIOLATION = 1e-3
"""A subtour row is added only if it is violated by more."""

UNCUTTABLE = 1e6
"""The capacity of an arc that ties a node to the source or the sink."""


def obstruction(problem: BottleneckProblem) -> Outcome | None:
    """The proof that no tree is feasible, if there is one."""
    if apart := separated_nodes(problem, np.arange(len(problem.edges))):
        return Outcome.infeasible(f"the graph is disconnected: {apart}")
    if problem.kappa is not None:
        shares = problem.imbalance()
        safest = spanning_forest(problem, shares)
        spans = len(safest) == len(problem.nodes) - 1
        if not spans or shares[safest].sum() > 1:
            chance = spans * np.exp(problem.distribution.log_sf(problem.kappa)[safest].sum())
            reason = f"even the best tree stays above kappa = {problem.kappa:g} with probability only {chance:.6g}"
            return Outcome.infeasible(f"{reason}, and beta is {problem.beta:g}")
    return None


def tree_variables(solver: Solver, n: int, tail: Ints, head: Ints, costs: Floats | None = None) -> Any:
    """Add and return a binary variable per edge, with the rows (3c)–(3e) that make them a spanning tree."""
    x = solver.variables(len(tail), costs=costs, name="x[edge]")  # (3e)
    solver.add(quicksum(x) == n - 1, "(3c)")
    cuts = partial(subtours, n, tail, head)
    solver.lazily(x, cuts, cuts, families=["(3d)"])
    return x


def keep_balance(solver: Solver, x: Any, shares: Floats, budget: float = 1.0) -> None:
    """Add (3b) as `shares @ x <= budget`. A tree that passes it only by the solver's tolerance is cut off."""

    def overdrawn(values: Floats) -> list[Cut]:
        tree = np.flatnonzero(values > 0.5)
        return [Cut.at_most(tree, len(tree) - 1, "balance")] if shares[tree].sum() > budget else []

    solver.add(dot(np.minimum(shares, 2), x) <= budget, "(3b)")  # any share above 1 rules its edge out
    solver.lazily(x, overdrawn)


def subtours(n: int, tail: Ints, head: Ints, x: Floats) -> list[Cut]:
    """The rows (3d) that the point x violates: sets S of nodes with x(E(S)) > |S| − 1.

    The components of the edges in use are tried first. If none is violated, minimum cuts find the sets exactly.
    """
    used = np.flatnonzero(x > INTEGRALITY)

    def violated(sets: Any) -> list[Cut]:
        cuts = [Cut.at_most(np.flatnonzero(s[tail] & s[head]), s.sum() - 1, "subtour") for s in sets]
        return [cut for cut in cuts if cut.violation(x) > LEAST_VIOLATION]

    labels = components(n, tail[used], head[used])
    cuts = violated(labels == label for label in np.unique(labels))
    integral = (x[used] > 1 - INTEGRALITY).all()
    if cuts or integral:
        return cuts
    return violated(np.unique(_densest_sets(n, tail[used], head[used], x[used]), axis=0))


def _densest_sets(n: int, tail: Ints, head: Ints, x: Floats) -> list[Any]:
    """For each k, the set S that holds k, no earlier node, and the least |S| − x(E(S)); Padberg and Wolsey (1983)."""
    nodes = np.arange(n)
    source = np.full(n, n)
    sink = np.full(n, n + 1)
    network = flow_network(n + 2, np.r_[source, nodes, tail, head], np.r_[nodes, sink, head, tail])
    excess = (np.bincount(tail, x, n) + np.bincount(head, x, n)) / 2 - 1
    capacity = np.r_[np.maximum(excess, 0), np.maximum(-excess, 0), x / 2, x / 2]
    sets = []
    for k in range(n - 1):
        from_source = capacity[k]
        capacity[k] = UNCUTTABLE  # k is in the set
        sets.append(min_cut(network, capacity, n, n + 1, np.inf)[1][:n])
        capacity[k] = from_source
        capacity[n + k] = UNCUTTABLE  # k is in no later set
    return sets
