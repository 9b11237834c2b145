"""A scenario whose relaxation is fractional is split into cases: its network uses some node or edge, or does not.

Branching in the search tree would multiply the scenarios' cases with each other. Here the relaxation holds all cases
side by side, and takes the convex hull of each scenario's (Balas, 1979), so their numbers only add up.
"""

from typing import NamedTuple

import numpy as np

from hedgenet.network import Floats, Ints
from hedgenet.survivable.models.requirements import Requirements

FORBIDDEN, OPEN, FORCED = -1, 0, 1

WHOLE = 0.1
"""A use this close to 0 or 1 is not worth a split."""


class Cases(NamedTuple):
    """Rows `first[k]:first[k + 1]` are the cases of scenario k. Each network without a needless edge fits one.

    The first `demands[case]` columns of `source`, `sink` and `amount` say what must flow in a case, and the others are
    unused. `rule` says for each edge whether the case forbids it, forces it or leaves it open.
    """

    first: Ints
    demands: Ints
    source: Ints
    sink: Ints
    amount: Floats
    rule: Ints


class Split(NamedTuple):
    """One half of the case forbids these edges. The other one needs the node, or else forces the only edge."""

    case: int
    edges: Ints
    node: int | None = None


def undivided(needs: list[Requirements]) -> Cases:
    """The cases before any split: one per scenario, with its directed demands and every edge open."""
    count = np.array([len(scenario.directed) for scenario in needs])
    demands = np.zeros((3, len(needs), max(1, count.max())))
    for k, scenario in enumerate(needs):
        demands[:, k, : count[k]] = scenario.directed.T
    source, sink = demands[:2].astype(np.int64)
    rule = np.full((len(needs), len(needs[0].tail) // 2), OPEN, np.int8)
    return Cases(np.arange(len(needs) + 1), count, source, sink, demands[2], rule)


def scenario_of(cases: Cases) -> Ints:
    """Each case's scenario."""
    return np.repeat(np.arange(len(cases.first) - 1), np.diff(cases.first))


def divided(cases: Cases, splits: list[Split]) -> tuple[Cases, Ints]:
    """The cases after these splits, and for each of them the old case that it comes from."""
    parent = np.sort(np.append(np.arange(len(cases.demands)), [split.case for split in splits]))
    width = max(cases.amount.shape[1], *(cases.demands[split.case] + 1 for split in splits))
    source, sink, amount = (widened(table[parent], width) for table in (cases.source, cases.sink, cases.amount))
    count = cases.demands[parent]
    rule = cases.rule[parent]
    for split in splits:
        without, using = np.flatnonzero(parent == split.case)
        rule[without, split.edges] = FORBIDDEN
        if split.node is None:
            rule[using, split.edges] = FORCED
        else:  # such a network is connected, so the root, where the first demand starts, reaches the node
            new_demand = using, count[using]
            source[new_demand] = source[using, 0]
            sink[new_demand] = split.node
            amount[new_demand] = 1
            count[using] += 1
    return Cases(np.searchsorted(parent, cases.first), count, source, sink, amount, rule), parent


def widened(table: Floats, width: int) -> Floats:
    """The table, padded to `width` with zeros for further demands, which are its last axis."""
    return np.pad(table, [(0, 0)] * (table.ndim - 1) + [(0, width - table.shape[-1])])


def best_split(cases: Cases, case: int, graph: Requirements, flows: Floats, price: Floats) -> Split | None:
    """The split at the node or edge whose use is most in doubt, weighed by the `price` of the doubtful edges at it.

    `flows` are those of the case, per arc and demand, divided by its share. Returns None if no open edge that has a
    price is in doubt.
    """
    rule = cases.rule[case]
    demands = slice(cases.demands[case])
    carried = flows.max(axis=1)
    edge_use = carried.reshape(2, -1).sum(axis=0)
    edge_stake = price * _doubt(edge_use) * (rule == OPEN)
    node_use = np.bincount(graph.head, carried, graph.n)
    node_stake = _doubt(node_use) * np.bincount(graph.head, np.tile(edge_stake, 2), graph.n)
    # The ends of a demand or of a forced edge are in the network anyway.
    node_stake[cases.source[case, demands]] = node_stake[cases.sink[case, demands]] = 0
    node_stake[graph.head[np.tile(rule == FORCED, 2)]] = 0
    if node_stake.any():
        node = int(np.argmax(node_stake))
        return Split(case, np.flatnonzero(graph.head == node) % len(rule), node)
    return Split(case, np.argmax(edge_stake, keepdims=True)) if edge_stake.any() else None


def _doubt(use: Floats) -> Floats:
    doubt = np.minimum(use, 1 - use)
    return np.where(doubt > WHOLE, doubt, 0)
