"""Branch-and-price on the path formulation of Section 3.2.4.

Each feasible path from the root to a terminal has a variable λ, a column. The model starts with the incumbent's paths,
and pricing adds those that can improve its relaxation.
"""

import heapq
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pyscipopt import SCIP_RESULT, Expr, Pricer

from hedgenet.engines._kernels import kernel
from hedgenet.engines.scip import Solver
from hedgenet.engines.scip_plugins import guarded
from hedgenet.network import Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, extend
from hedgenet.steiner.models.path_cut import arborescence

PRICING_TOLERANCE = 1e-6
"""A path becomes a column only if it satisfies (3.48) by more than this."""


class _Master(NamedTuple):
    """The arc variables, the row (3.43) of each terminal, and the row (3.44) of each terminal and arc."""

    x: Any
    one_path: list[Any]
    linking: list[list[Any]]


def _path_model(solver: Solver, arcs: SteinerArcs, tree: Ints | None) -> tuple[Any, "PathPricer"]:
    """State (3.42)–(3.47) with the paths of a first tree, if there is one. Returns x, and what adds further paths."""
    add_row = partial(solver.add, modifiable=True, separate=False)
    x = arborescence(solver, arcs)  # (3.42), (3.45), (3.47)
    one_path, linking = [], []
    for _ in arcs.terminals:
        one_path.append(add_row(Expr() == 1, "(3.43)"))  # Σ λ = 1 over the terminal's paths
        linking.append([add_row(x_a >= 0, "(3.44)") for x_a in x])  # x_a − Σ λ >= 0 over those of them that use a
    if tree is not None:
        _start_from(tree, solver, arcs, _Master(x, one_path, linking))
    pricer = PathPricer(solver, arcs, x, one_path, linking)
    solver.model.includePricer(pricer, "paths", "delay-constrained shortest paths")
    return x, pricer


def _add_path(model: Any, column: Any, path_arcs: Iterable[int], one_path: Any, linking: list[Any]) -> None:
    """Enter a path's variable λ in its terminal's rows."""
    model.addConsCoeff(one_path, column, 1)  # (3.43)
    for a in path_arcs:
        model.addConsCoeff(linking[a], column, -1)  # (3.44)


def _start_from(tree: Ints, solver: Solver, arcs: SteinerArcs, master: _Master) -> None:
    """Make the tree's paths the first columns, and the tree the first solution."""
    arc_into = dict(zip(arcs.head[tree], tree, strict=True))
    columns = solver.variables(len(arcs.terminals), "C")  # (3.46)
    for k, v in enumerate(arcs.terminals):
        backward = []
        while v != arcs.root:
            backward.append(arc_into[v])
            v = arcs.tail[arc_into[v]]
        _add_path(solver.model, columns[k], backward, master.one_path[k], master.linking[k])
    solver.start_from(
        np.append(master.x, columns), np.append(np.bincount(tree, minlength=len(master.x)), np.ones(len(columns)))
    )


class PathPricer(Pricer):
    """Adds, per terminal, the feasible path that satisfies (3.48) by the widest margin. `count` counts these columns.

    `one_path` holds each terminal's row (3.43), whose dual is β, and `linking` its row (3.44) per arc, whose dual is γ.
    """

    def __init__(
        self, solver: Solver, arcs: SteinerArcs, x: Any, one_path: list[Any], linking: list[list[Any]]
    ) -> None:
        self.solver = solver
        self.arcs = arcs
        self.x = x
        self.one_path = one_path
        self.linking = linking
        self.count = 0

    @guarded(None)
    def pricerinit(self) -> None:
        """Switch to SCIP's working copies of the variables and rows, as only those have dual values."""
        transformed = self.model.getTransformedCons
        self.x = [self.model.getTransformedVar(variable) for variable in self.x]
        self.one_path = [transformed(row) for row in self.one_path]
        self.linking = [[transformed(row) for row in rows] for rows in self.linking]

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerredcost(self) -> dict[str, int]:
        """Add paths of negative reduced cost to a feasible relaxation, and return SCIP's result code."""
        return self._price(self.model.getDualsolLinear)

    @guarded(SCIP_RESULT.SUCCESS)
    def pricerfarkas(self) -> dict[str, int]:
        """Add paths that break the Farkas proof of an infeasible relaxation, and return SCIP's result code."""
        return self._price(self.model.getDualfarkasLinear)

    def _price(self, dual: Callable[[Any], float]) -> dict[str, int]:
        """The pricing problem of Section 3.2.4.1: per terminal, a feasible path with Σ γ < β."""
        fixed_to_zero = np.array([variable.getUbLocal() < 0.5 for variable in self.x])
        for terminal, one_path, linking in zip(self.arcs.terminals, self.one_path, self.linking, strict=True):
            prices = np.where(fixed_to_zero, np.inf, np.maximum(0, [dual(row) for row in linking]))  # γ
            budget = dual(one_path) - PRICING_TOLERANCE  # β
            cheapest = cheapest_path(self.arcs, prices, terminal, budget)  # (3.48)
            if len(cheapest):
                column = self.model.addVar(pricedVar=True)  # (3.46); an upper bound would distort the duals
                _add_path(self.model, column, cheapest, one_path, linking)
                self.count += 1
        return {"result": SCIP_RESULT.SUCCESS}


@kernel
def cheapest_path(arcs: SteinerArcs, prices: Floats, terminal: int, budget: float) -> Ints:
    """The arcs of the cheapest feasible path, from the terminal back to the root, or none unless it is below `budget`.

    `prices` are at least 0, and an infinite one forbids its arc. The method is exact label setting. A label is a path
    from the root, and label 0 is the empty one. Labels are settled in the order of their price, so one is dominated if
    a settled label at its node has a state that is nowhere larger. Ties go to the lighter path, which is the likelier
    one to be used.
    """
    states, previous_label, last_arc = [np.zeros(arcs.width)], [-1], [-1]
    settled = [[0][:0] for _ in range(arcs.n)]  # empty lists that numba knows to hold integers
    heap = [(0.0, 0.0, 0)]
    while heap:
        price, weight, label = heapq.heappop(heap)
        u = arcs.head[last_arc[label]] if label else arcs.root
        if u == terminal:
            backward = []
            while label:
                backward.append(last_arc[label])
                label = previous_label[label]
            return np.array(backward)
        dominated = False
        for other in settled[u]:
            dominated = dominated or bool((states[other] <= states[label]).all())
        if dominated:
            continue
        settled[u].append(label)
        for a in range(arcs.first[u], arcs.first[u + 1]):
            if price + prices[a] < budget:
                state = np.empty(arcs.width)
                delay = extend(arcs.gamma, arcs.quantile, states[label], arcs.delay[a], arcs.deviation[a], state)
                if delay <= arcs.limit:
                    heapq.heappush(heap, (price + prices[a], weight + arcs.weight[a], len(states)))
                    states.append(state)
                    previous_label.append(label)
                    last_arc.append(a)
    return np.empty(0, np.int64)
