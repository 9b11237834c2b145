"""Why an accepted proof bounds every two-stage survivable design.

Take a feasible design, one scenario, and any node as its root. Direct the scenario's network in fractions: a bridge
points away from the root as a whole, or either way if the root does not reach it, and an edge on a cycle points half
in each direction. Then a set of nodes is left by arcs worth at least

- r/2, if it separates two nodes that need r ≥ 2 edge-disjoint paths, since no such path uses a bridge; and
- 1, if it holds the root but not some node that a chain of requirements ties to the root. For a path from the root to
  that node leaves the set by a bridge, which points the right way, or by an edge of a cycle, which crosses twice.

A leaf gives multipliers for such sets. Call the sum of the multipliers of the sets that an arc leaves its load, and the
larger load of an edge's two arcs the edge's load. Then the loads of the network's edges add up to at least the weighted
sum of the right sides. So the design costs at least that sum, over all scenarios, plus the cost less the load of each
edge that it has. What an edge can add to this at the least is found for each edge by itself.

The branching tree asks whether the design makes a purchase. Purchase e buys edge e now, and (k + 1) m + e buys it
later, in scenario k. No design buys an edge both now and later.

From format 2 on, a leaf may hold potentials in place of multipliers. `survivable_potentials` says what those prove.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

from hedgeproof.branching import MOST_REMEMBERED, CostProblem, leaves
from hedgeproof.exact import amount, position, positions, require, square_matrix, whole_numbers
from hedgeproof.files import Document, Instance
from hedgeproof.graphs import short_cut, ways_in
from hedgeproof.survivable_potentials import least_scenario_cost


class Problem(CostProblem):
    """Section 2 of Ljubić, Mutzel and Zey (2012). `needs` has, per scenario, rows (node, node, paths)."""

    def __init__(self, document: Document) -> None:
        instance = Instance(document, "scenarios", "cost")
        self.node_count, self.ends, self.costs = instance.node_count, instance.ends, instance.amounts("cost")
        self.needs = []
        require(document["scenarios"], "there is no scenario")
        for scenario in document["scenarios"]:
            require(scenario.keys() == {"probability", "costs", "requirements"}, "a scenario has other fields")
            require(len(scenario["costs"]) == len(self.ends), "a scenario does not have one cost per edge")
            self.costs += [amount(scenario["probability"]) * amount(cost) for cost in scenario["costs"]]
            self.needs.append([need for need in _pairs(instance, scenario["requirements"]) if need[2] > 0])

    def value(self, proof: Document) -> Fraction:
        """The expected cost of the proof's purchases, which must meet every scenario's requirements."""
        bought, m = positions(proof["network"], len(self.costs)), len(self.ends)
        for k, needs in enumerate(self.needs):
            is_bought_twice = any(e in bought and (k + 1) * m + e in bought for e in range(m))
            require(not is_bought_twice, f"the network buys an edge twice in scenario {k + 1}")
            built = [ends for e, ends in enumerate(self.ends) if e in bought or (k + 1) * m + e in bought]
            arcs = [(u, v, 1) for u, v in built] + [(v, u, 1) for u, v in built]
            for i, j, paths in needs:
                require(short_cut(arcs, {i}, {j}, paths) is None, f"the network lacks a path in scenario {k + 1}")
        return sum((self.costs[purchase] for purchase in bought), Fraction(0))

    def leaf_bounds(self, proof: Document, costs: list[Fraction]) -> Iterator[Fraction | float]:
        """Derive each set's inequality, and give each leaf's bound."""
        roots, m = whole_numbers(proof["roots"], len(self.needs)), len(self.ends)
        derived = lru_cache(MOST_REMEMBERED)(lambda row: self._row(roots, *proof["rows"][row]))
        for answers, multipliers in leaves(proof["tree"]):
            made = {position(purchase, len(costs)): answer for purchase, answer in answers}
            if isinstance(multipliers, dict) and proof["format"] >= 2:
                yield self._bound_by_potentials(multipliers, roots, made, costs)
                continue
            bound: Fraction | float = Fraction(0)
            loads: dict[int, list[Fraction]] = defaultdict(lambda: [Fraction(0), Fraction(0)])
            for row, multiplier in multipliers:
                (leaving, right_side), weight = derived(position(row, len(proof["rows"]))), amount(multiplier)
                bound += weight * right_side
                for purchase, direction in leaving:
                    loads[purchase][direction] += weight
            for e in range(m):  # bought now, it collects every scenario's load; or else each scenario decides
                load = {p: max(loads[p]) if p in loads else 0 for p in range(m + e, len(costs), m)}
                now = math.inf if made.get(e) is False else costs[e] - sum(load.values())
                later = math.inf if made.get(e) else sum(_least(costs[p] - load[p], made.get(p)) for p in load)
                bound += later if any(map(made.get, load)) else min(now, later)
            yield bound

    def _bound_by_potentials(
        self, leaf: Document, roots: list[int], made: dict[int, bool], costs: list[Fraction]
    ) -> Fraction:
        """Each scenario pays at least its savings for its edges, and gets them back for all that were bought now."""
        m, unit = len(self.ends), amount(leaf["unit"])
        paid, refunds = 0, [0] * m
        for k, (needs, root, (stated, cases)) in enumerate(zip(self.needs, roots, leaf["scenarios"], strict=True)):
            later = costs[(k + 1) * m : (k + 2) * m]
            savings = [max(0, min(s, cost // unit)) for s, cost in zip(whole_numbers(stated, m), later, strict=True)]
            paid += least_scenario_cost(self.node_count, self.ends, needs, root, savings, cases)
            refunds = [refund + saving for refund, saving in zip(refunds, savings, strict=True)]
        return paid * unit + sum(_least(costs[e] - refunds[e] * unit, made.get(e)) for e in range(m))

    def _row(self, roots: list[int], k: int, nodes: list[int]) -> tuple[list[tuple[int, int]], Fraction]:
        """The arcs that leave this set in scenario k, each as its later purchase and its direction; the right side."""
        needs, first = self.needs[position(k, len(self.needs))], (k + 1) * len(self.ends)
        inside = positions(nodes, self.node_count)
        sides = [Fraction(paths, 2) for i, j, paths in needs if paths >= 2 and (i in inside) != (j in inside)]
        tied_to_root = ways_in(roots[k], [(i, j) for i, j, _ in needs], range(len(needs)))
        if roots[k] in inside and tied_to_root.keys() - inside:
            sides.append(Fraction(1))
        leaving = [
            (first + e, int(v in inside)) for e, (u, v) in enumerate(self.ends) if (u in inside) != (v in inside)
        ]
        return leaving, max(sides, default=Fraction(0))


def _least(net_cost: Fraction, is_made: bool | None) -> Fraction | int:
    return min(net_cost, Fraction(0)) if is_made is None else net_cost * is_made


def _pairs(instance: Instance, requirements: Any) -> list[tuple[int, int, int]]:
    """Edge connectivity is transitive, so with types it is enough to pair each node with one of the highest type."""
    if isinstance(requirements, dict):
        types = {instance.node_by_text[name]: _count(paths) for name, paths in requirements.items()}
        hub = max(types, key=types.__getitem__, default=0)
        return [(hub, v, paths) for v, paths in types.items() if v != hub]
    nodes, matrix = range(instance.node_count), square_matrix(requirements, instance.node_count)
    require(all(matrix[i][j] == matrix[j][i] for i in nodes for j in nodes), "the requirements are not symmetric")
    return [(i, j, _count(matrix[i][j])) for i in nodes for j in nodes if i < j]


def _count(paths: Any) -> int:
    require(amount(paths).denominator == 1, f"the requirement {paths!a:.40} is not a whole number")
    return int(paths)
