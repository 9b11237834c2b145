"""Why an accepted proof bounds every Steiner tree that is on time.

Take such a tree, without the edges that lead to no terminal, and direct it away from the root. Arc e runs along edge
e, and arc m + e against it. The branching tree asks whether it uses certain arcs. A leaf has states, arcs between
them, and potentials.

States. A state sums up the delay of a path in a few numbers; see `extend`. Both `extend` and `lateness` never fall
when one of those numbers rises, and a path never gets faster as it grows. So a path that is on time stays so if its
state is rounded down. The leaf must say, for each state and each way on that is not too slow, at which state it
arrives, and that must be nowhere later than the true one. By induction from the root, each node of our tree gets one
state, and each of its arcs is an arc of the leaf.

Potentials. Each terminal has a potential at each state. An arc's charge is the sum, over the terminals, of the rise
in potential along it, if there is one. The rises on the path to a terminal add up to at least its whole climb from the
root. So the tree's charges are at least the sum of the climbs, and its weight is at least that plus the sum of weight
less charge over its arcs. It enters each terminal once and each other node at most once, which bounds that sum.

Bounds. Where terminals have bounds of their own, each hands its part to a new node behind it, over a free edge whose
delay is the largest bound less its own. Each tree that is on time extends to one that keeps to that largest bound, at
the same weight. The new nodes and edges follow the others, in the order of the terminals.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from hedgeproof.branching import Answers, CostProblem, leaves
from hedgeproof.exact import SLACK, amount, position, positions, require, whole_numbers
from hedgeproof.files import Document, Instance
from hedgeproof.graphs import ways_in

TICKS = 2**60
"""States count delay in this many ticks up to the bound. Delays are rounded down to ticks, which loses no tree."""


class Problem(CostProblem):
    """Definitions 1.1, 3.2 and 4.1 of Karl (2013)."""

    def __init__(self, document: Document) -> None:
        instance = Instance(document, "root terminals bound bounds gamma quantile", "weight delay deviation")
        self.ends, self.root, self.costs = instance.ends, instance.node(document["root"]), instance.amounts("weight")
        names = document["terminals"]
        is_everyone = names == "all" and not instance.has_node("all")
        require(is_everyone or isinstance(names, list), 'the terminals must be a list, or "all"')
        terminals = range(instance.node_count) if is_everyone else map(instance.node, names)
        self.terminals = [v for v in dict.fromkeys(terminals) if v != self.root]
        self.delay, self.deviation = instance.amounts("delay", 1), instance.amounts("deviation", 0)
        bound, gamma, quantile = map(instance.optional, ("bound", "gamma", "quantile"))
        own = {instance.node(name): amount(value) for name, value in document.get("bounds", {}).items()}
        require(len(own) == len(document.get("bounds", {})), "a terminal has two bounds")
        require(own.keys() <= set(self.terminals), "a node has a bound, but is no terminal")
        bounds = {v: own.get(v, bound) for v in self.terminals}
        self.limits = {v: None if limit is None else limit * (1 + SLACK) for v, limit in bounds.items()}
        self.edge_count = len(self.ends)
        if own:
            bound = self._add_nodes_behind(bounds, instance.node_count, max(1, quantile or 0))
        self.arcs = self.ends + [(v, u) for u, v in self.ends]
        if bound is None:
            self.delay = self.deviation = [Fraction(0)] * len(self.ends)
        if not any(self.deviation):
            gamma = quantile = None
        self.limit, self.quantile = (bound or Fraction(0)) * (1 + SLACK), quantile or Fraction(0)
        self.gamma = min(gamma or Fraction(0), Fraction(instance.node_count - 1))  # no path has more edges
        require(self.limit >= 0 and self.gamma >= 0, "the bound or gamma is negative")
        require(self.quantile >= 0, "a negative quantile has no proof, as a longer path can then be faster")
        require(not (self.gamma and self.quantile), "there is both a gamma and a quantile")
        self.width = 2 if self.quantile else math.ceil(self.gamma) + 1
        self.tick = (self.limit or min(filter(None, self.delay + self.deviation), default=Fraction(1))) / TICKS
        spreads = [deviation * (self.quantile or 1) for deviation in self.deviation]
        self.ticks = [(d // self.tick, s // self.tick) for d, s in zip(self.delay, spreads, strict=True)] * 2
        self.tick_limit = TICKS if self.limit else 0

    def _add_nodes_behind(self, bounds: dict[int, Any], node_count: int, most_share: Fraction | int) -> Fraction:
        """Returns the one bound of the new terminals. No path exceeds `enough`, which serves where there is none."""
        enough = sum(self.delay) + most_share * sum(self.deviation)
        bounds = {v: enough if bound is None else min(bound, enough) for v, bound in bounds.items()}
        largest, nothing = Fraction(max(bounds.values())), [Fraction(0)] * len(bounds)
        self.terminals = list(range(node_count, node_count + len(bounds)))
        self.ends = self.ends + list(zip(bounds, self.terminals, strict=True))
        self.delay = self.delay + [(largest - bound) * (1 + SLACK) for bound in bounds.values()]
        self.deviation, self.costs = self.deviation + nothing, self.costs + nothing
        return largest

    def value(self, proof: Document) -> Fraction:
        """The weight of the proof's tree, which must reach every terminal in time."""
        tree = positions(proof["network"], self.edge_count)
        ways = ways_in(self.root, self.ends, tree)
        require(len(ways) == len(tree), "the network is not one tree through the root")
        require(ways.keys() >= self.limits.keys(), "the network misses a terminal")
        for v, limit in self.limits.items():
            if limit is None:
                continue
            path = []
            while v != self.root:
                v, e = ways[v]
                path.append(e)
            spare = limit - sum(self.delay[e] for e in path)
            largest = sorted((self.deviation[e] for e in path), reverse=True)
            whole, part = divmod(self.gamma, 1)
            spare -= sum(largest[:whole]) + part * sum(largest[whole : whole + 1])
            is_on_time = spare >= 0 and spare**2 >= self.quantile**2 * sum(deviation**2 for deviation in largest)
            require(is_on_time, "the network reaches a terminal too late")
        return sum((self.costs[e] for e in tree), Fraction(0))

    def extend(self, state: list[int], arc: int) -> list[int]:
        """The state after one more arc.

        Under a quantile a state is the mean, and the mean plus so many standard deviations. The new second entry,
        a + √((b − a)² + s²), has a slope of at least 0 in both a and b. Without a quantile, entry j of a state is the
        delay plus the j largest deviations.
        """
        delay, spread = self.ticks[arc]
        if self.quantile:
            margin = max(0, state[1] - state[0])
            return [state[0] + delay, state[0] + delay + math.isqrt(margin**2 + spread**2)]
        return [delay + (max(state[j], state[j - 1] + spread) if j else state[0]) for j in range(self.width)]

    def lateness(self, state: list[int]) -> Fraction | int:
        """The ticks by which a path in this state misses the bound. Under a fractional Γ two entries are mixed."""
        part = self.gamma % 1
        return (part * state[-1] + (1 - part) * state[-2] if part else state[-1]) - self.tick_limit

    def leaf_bounds(self, proof: Document, costs: list[Fraction]) -> Iterator[Fraction | float]:
        """Check each leaf's graph, and give the bound of its potentials."""
        for answers, leaf in leaves(proof["tree"]):
            node = [v for v, *_ in leaf["states"]]
            arcs = self._complete_arcs(leaf, self._open_arcs(answers))
            potential = [whole_numbers(row, len(self.terminals)) for row in leaf["potentials"]]
            yield self._bound(node, arcs, potential, amount(leaf["unit"]), costs)

    def _open_arcs(self, answers: Answers) -> list[int]:
        """A tree that uses an arc uses no other into the same node, and no tree uses an arc into the root."""
        used = {position(arc, len(self.arcs)): answer for arc, answer in answers}
        entered = {self.root, *(self.arcs[arc][1] for arc in used if used[arc])}
        return [arc for arc, (_, v) in enumerate(self.arcs) if used.get(arc, v not in entered)]

    def _complete_arcs(self, leaf: Document, open_arcs: list[int]) -> list[tuple[int, int, int]]:
        """The (state, arc, next state) that a tree can take. The leaf must not leave one out, or arrive too late."""
        states = [whole_numbers(row, 1 + self.width) for row in leaf["states"]]
        require(states[0] == [self.root] + [0] * self.width, "the first state is not the root without any delay")
        target = {(start, arc): position(end, len(states)) for start, arc, end in leaf["arcs"]}
        leaving: dict[int, list[int]] = {}
        for arc in open_arcs:
            leaving.setdefault(self.arcs[arc][0], []).append(arc)
        arcs = []
        for start, (u, *state) in enumerate(states):
            for arc in leaving.get(u, []):
                arrival = self.extend(state, arc)
                if (end := target.get((start, arc))) is None:
                    require(self.lateness(arrival) > 0, f"arc {arc} is left out at state {start}, but is not too slow")
                    continue
                v, *rounded = states[end]
                require(v == self.arcs[arc][1], f"arc {arc} does not lead to the node of state {end}")
                require(all(map(int.__le__, rounded, arrival)), f"arc {arc} arrives sooner than its state {end}")
                arcs.append((start, arc, end))
        return arcs

    def _bound(
        self, node: list[int], arcs: list[Any], potential: list[list[int]], unit: Fraction, costs: list[Fraction]
    ) -> Fraction | float:
        """The tree's states are not known, so each arc gets its largest charge, and each terminal its least climb."""
        charge: dict[int, int] = {}
        climbs: dict[int, list[int]] = {v: [] for v in self.terminals}
        column = {v: k for k, v in enumerate(self.terminals)}
        for start, arc, end in arcs:
            rises = sum(high - low for low, high in zip(potential[start], potential[end], strict=True) if high > low)
            charge[arc] = max(charge.get(arc, 0), rises)
            if (v := node[end]) in column:
                climbs[v].append(potential[end][column[v]] - potential[0][column[v]])
        if not all(climbs.values()):
            return math.inf  # no arc enters some terminal
        entries: dict[int, list[Fraction]] = {}
        for arc, rises in charge.items():
            v = self.arcs[arc][1]
            entries.setdefault(v, [] if v in column else [Fraction(0)]).append(costs[arc % len(costs)] - unit * rises)
        return unit * sum(map(min, climbs.values())) + sum(map(min, entries.values()))
