"""Is there a spanning tree whose `risk` and whose `imbalance` each sum to at most one?

That is NP-hard, but the Lagrangian bound is within one exchange of edges. It settles most levels at once. For the
others it fixes most edges, and the search branches on the rest. That is futile when many edges are alike, so after
a while the rest becomes a MILP, which can branch on how many of a kind to take.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from pyscipopt import quicksum

from hedgenet.bottleneck.models.trees import keep_balance, tree_variables
from hedgenet.engines._driver import solve_with_scip
from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock, OutOfTime
from hedgenet.engines.graphs import components, group, kruskal
from hedgenet.engines.scip import Solver
from hedgenet.network import Floats, Ints, Network

NO_TREE = np.empty(0, np.int64)

NEGLIGIBLE = 1e-9
"""A tree is better only if its risk is lower by this much."""

MOST_NODES = 200
"""After this many nodes of the search, the rest is solved as a MILP."""

TIE = 1 - 1e-13
"""A tree is lighter than another only below this share of its weight."""

MAGNIFIED = 1e5
"""The MILP's objective is multiplied by this, so that SCIP's absolute tolerances are negligible."""


@dataclass(frozen=True)
class Core:
    """The graph of the `free` edges, in which the `fixed` ones are contracted. Trees are positions in `free`."""

    fixed: Ints
    free: Ints
    n: int
    tail: Ints
    head: Ints

    def reduced(self, taken: Ints, kept: Ints) -> Core:
        """The core with the edges `taken` contracted and only those `kept` still free. Both are positions in `free`."""
        _, label = np.unique(components(self.n, self.tail[taken], self.head[taken]), return_inverse=True)
        kept = kept[label[self.tail[kept]] != label[self.head[kept]]]
        fixed = np.append(self.fixed, self.free[taken])
        return Core(fixed, self.free[kept], label.max() + 1, label[self.tail[kept]], label[self.head[kept]])

    def lightest(self, weights: Floats) -> Ints:
        """A minimum spanning forest under these weights of the free edges."""
        return kruskal(self.n, self.tail, self.head, np.argsort(weights))


class BudgetSearch:
    """Depth-first search for the least risky balanced tree. `risk` and `imbalance` are shares of (3a) and (3b).

    `best` holds the edges of the best tree so far, and is empty until one has a risk of at most one. `nodes` counts the
    nodes explored, and `milps` those of them that were solved as a MILP.
    """

    def __init__(self, graph: Network, risk: Floats, imbalance: Floats, clock: Clock) -> None:
        self.risk = risk
        self.imbalance = imbalance
        self.clock = clock
        self.best = NO_TREE
        self.target = 1.0
        self.nodes = self.milps = 0
        usable = np.flatnonzero((risk <= 1) & (imbalance <= 1))
        self.open = [Core(NO_TREE, usable, len(graph.nodes), graph.tail[usable], graph.head[usable])]

    def run(self, proof: bool = True) -> Ints:
        """The edges of a tree within both budgets, or none. It need not be the best tree, since the level will move.

        With `proof` the search goes beyond the root, and an empty array means that there is no such tree. Raises
        `OutOfTime` if the clock expires before one is found.
        """
        root = self.open[0]
        while self.open and self.nodes < (MOST_NODES if proof else 1):
            self.nodes += 1
            self._explore(self.open.pop(), proof)
            if len(self.best) and (self.nodes == 1 or self.clock.expired):
                break
        if self.open and not len(self.best):
            self.nodes += 1
            self._explore(root, proof)
        return self.best

    def _offer(self, core: Core, tree: Ints) -> None:
        edges = np.append(core.fixed, core.free[tree])
        if (risk := self.risk[edges].sum()) <= self.target:
            self.best = edges
            self.target = risk - NEGLIGIBLE

    def _stop_with(self, core: Core, tree: Ints | None) -> None:
        """The time is up. That is no loss if there is a tree within both budgets."""
        if tree is not None:
            self._offer(core, tree)
        if not len(self.best):
            raise OutOfTime

    def _explore(self, core: Core, proof: bool) -> None:
        """Bound one node of the search, fix the edges that its Lagrangian bound decides, and branch on another."""
        risk = self.risk[core.free]
        imbalance = self.imbalance[core.free]
        spent = self.risk[core.fixed].sum()
        budget = 1 - self.imbalance[core.fixed].sum()
        light = core.lightest(risk)
        safe = core.lightest(imbalance)
        disconnected = len(light) < core.n - 1
        too_risky = spent + risk[light].sum() > self.target
        if disconnected or too_risky or imbalance[safe].sum() > budget:
            return
        if imbalance[light].sum() <= budget:
            return self._offer(core, light)

        while True:  # find the price at which the best balanced and the best unbalanced tree tie
            if self.clock.expired:
                return self._stop_with(core, safe)
            price = max(0, risk[safe].sum() - risk[light].sum()) / (imbalance[light].sum() - imbalance[safe].sum())
            weights = risk + price * imbalance
            tree = core.lightest(weights)
            if weights[tree].sum() >= min(weights[light].sum(), weights[safe].sum()) * TIE:
                break
            if imbalance[tree].sum() <= budget:
                safe = tree
            else:
                light = tree
        self._offer(core, _between(core, weights, imbalance, budget, safe, light))
        lagrangian_bound = spent + weights[tree].sum() - price * budget
        gap = self.target - lagrangian_bound
        if gap < 0 or not proof:
            return

        exchange = _exchange_costs(core.n, core.tail, core.head, weights, tree)
        undecided = exchange <= gap + 1e-14 * (1 + price)
        taken = tree[~undecided[tree]]
        kept = np.flatnonzero(undecided)
        culprits = np.setdiff1d(light[undecided[light]], safe)
        if not len(culprits) or self.nodes > MOST_NODES:
            return self._complete(core.reduced(taken, kept[np.argsort(weights[kept])]))
        edge = culprits[np.argmax(imbalance[culprits])]
        kept = kept[kept != edge]
        if edge in tree or len(kruskal(core.n, core.tail, core.head, np.append(taken, edge))) > len(taken):
            self.open.append(core.reduced(np.append(taken, edge), kept))
        self.open.append(core.reduced(taken, kept))

    def _complete(self, core: Core) -> None:
        """Solve a core, whose edges come in Lagrangian order, as a MILP."""
        if not len(core.free):
            return self._explore(core, proof=False)
        self.milps += 1

        # The subtour rows of the clusters make the model much larger than its number of variables.
        solved = solve_with_scip(partial(self._milp, core), self.clock, len(core.free) * core.n / 20)
        if solved.values is not None:
            self._offer(core, np.flatnonzero(solved.values > 0.5))
        if not solved.proved:
            self._stop_with(core, None)

    def _milp(self, core: Core, solver: Solver) -> Any:
        risk = self.risk[core.free]
        imbalance = self.imbalance[core.free]
        model = solver.model
        x = tree_variables(solver, core.n, core.tail, core.head, MAGNIFIED * risk)  # (3c)–(3e)
        keep_balance(solver, x, imbalance, 1 - self.imbalance[core.fixed].sum())  # (3b)
        _add_cluster_rows(solver, core, x)
        _add_counts(solver, x, risk, imbalance)
        model.setParams({"presolving/maxrounds": 0, "numerics/feastol": 1e-9})
        model.setObjlimit(MAGNIFIED * (self.target - self.risk[core.fixed].sum()))
        return x


def _add_cluster_rows(solver: Solver, core: Core, x: Any) -> None:
    """Add the subtour rows (3d) of Kruskal's clusters, which give the first LP the Lagrangian bound."""
    cluster = np.arange(core.n)
    for e in core.lightest(np.arange(len(x))):
        cluster[cluster == cluster[core.tail[e]]] = cluster[core.head[e]]
        inside = cluster == cluster[core.head[e]]
        solver.model.addCons(quicksum(x[inside[core.tail] & inside[core.head]]) <= inside.sum() - 1)


def _add_counts(solver: Solver, x: Any, risk: Floats, imbalance: Floats) -> None:
    """Add an integer variable, to branch on first, for the number of edges taken from each set of similar ones."""
    _, kind = np.unique(risk + 1j * imbalance, return_inverse=True)
    equal = [kind == k for k in range(kind.max() + 1)]
    for alike in (*equal, *(imbalance > imbalance.max() / 2**k for k in range(1, 6))):
        if alike.sum() > 2:
            count = solver.model.addVar(vtype="I", ub=int(alike.sum()))
            solver.model.addCons(quicksum(x[alike]) == count)
            solver.model.chgVarBranchPriority(count, 1)


def _between(core: Core, weights: Floats, imbalance: Floats, budget: float, safe: Ints, light: Ints) -> Ints:
    """Many trees may tie. Bisect from `safe` towards `light` for the last one that is balanced."""
    newcomers = np.setdiff1d(light, safe)
    low = 0
    high = len(newcomers)
    found = safe
    while high - low > 1:
        middle = (low + high) // 2
        edges = np.append(newcomers[:middle], safe)
        nudge = np.where(np.isin(edges, light), 1 - 1e-10, 1)
        tree = kruskal(core.n, core.tail, core.head, edges[np.argsort(weights[edges] * nudge)])
        if imbalance[tree].sum() <= budget:
            low, found = middle, tree
        else:
            high = middle
    return found


@kernel
def _exchange_costs(n: int, tail: Ints, head: Ints, weights: Floats, tree: Ints) -> Floats:
    """What it adds to the minimum spanning tree to force each other edge in, or each of its own edges out."""
    first, halves = group(np.concatenate((tail[tree], head[tree])), n)
    parent, via, depth = np.zeros(n, np.int64), np.full(n, -1), np.zeros(n, np.int64)
    queue = [0]
    for u in queue:
        for e in tree[halves[first[u] : first[u + 1]] % len(tree)]:
            if e != via[u]:
                v = tail[e] + head[e] - u
                parent[v], via[v], depth[v] = u, e, depth[u] + 1
                queue.append(v)
    costs = np.full(len(weights), np.inf)
    for e in np.flatnonzero(np.isfinite(weights)):
        u, v = tail[e], head[e]
        while u != v and via[u] != e and via[v] != e:
            if depth[u] < depth[v]:
                u, v = v, u
            exchange = weights[e] - weights[via[u]]
            costs[e], costs[via[u]] = min(costs[e], exchange), min(costs[via[u]], exchange)
            u = parent[u]
    return costs
