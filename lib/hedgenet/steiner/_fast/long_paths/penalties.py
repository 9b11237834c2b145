"""Trees in which lateness has a price and is not forbidden, and the cheapest way to hang a subtree back into one.

Each terminal pays in proportion to exp(lateness / softness). So a dearer but faster trunk is worth what it saves the
branches, and a delay above a subtree multiplies all of its penalties by one factor.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.local_search.tree import NONE, Tree, link, prune
from hedgenet.steiner._fast.local_search.ways import Neighbours
from hedgenet.steiner.arcs import SteinerArcs, extend


class Penalty(NamedTuple):
    """Terminal v pays `price[v]` times exp(lateness / softness). `margin[v]` is the uncertain part of its delay."""

    softness: float
    price: Floats
    margin: Floats


class Labels(NamedTuple):
    """Per node: the expected `arrival` in the rooted tree, and the best way from the node to the orphan in hand.

    That way starts with the arc `onward`, and has this `weight`. If the node is reached at the time t, the orphan's
    terminals pay exp((t + lead) / softness). `arrival` and the search's `key` are infinite where they are not in use.
    """

    arrival: Floats
    key: Floats
    weight: Floats
    lead: Floats
    onward: Ints


@kernel
def nodes_below(tree: Tree, top: int) -> Ints:
    """The nodes of a subtree, breadth first."""
    order, first_child, next_sibling = tree.order, tree.first_child, tree.next_sibling
    order[0], size, done = top, 1, 0
    while done < size:
        v = first_child[order[done]]
        done += 1
        while v != NONE:
            order[size], v = v, next_sibling[v]
            size += 1
    return order[:size].copy()


@kernel
def survey(
    arcs: SteinerArcs, tree: Tree, labels: Labels, penalty: Penalty, before: Ints, delays: Floats
) -> tuple[Ints, float]:
    """Time the rooted tree, whose nodes were those `before`, and fill in `delays`. Returns its nodes and penalty."""
    arrival, states = labels.arrival, tree.states
    arrival[before] = np.inf
    arrival[arcs.root] = 0.0
    rooted, paid = nodes_below(tree, arcs.root), 0.0
    for v in rooted[1:]:
        u, a = tree.parent[v], tree.arc_into[v]
        arrival[v] = arrival[u] + arcs.delay[a]
        delays[v] = extend(arcs.gamma, arcs.quantile, states[u], arcs.delay[a], arcs.deviation[a], states[v])
        if arcs.is_terminal[v]:
            paid += penalty.price[v] * math.exp((delays[v] - arcs.limit) / penalty.softness)
    return rooted, paid


@kernel
def find_leads(arcs: SteinerArcs, near: Neighbours, tree: Tree, penalty: Penalty, subtree: Ints, lead: Floats) -> None:
    """Fill in each node's lead if the subtree is entered there. It is infinite if an arc could not be reversed."""
    softness, paid = penalty.softness, lead  # until the end, the array holds the penalties for an arrival at the time 0
    for v in subtree:
        paid[v] = penalty.price[v] * math.exp((penalty.margin[v] - arcs.limit) / softness) if arcs.is_terminal[v] else 0
    growth = np.exp(arcs.delay[tree.arc_into[subtree]] / softness)
    for i in range(len(subtree) - 1, 0, -1):
        paid[tree.parent[subtree[i]]] += paid[subtree[i]] * growth[i]
    for i in range(1, len(subtree)):
        v = subtree[i]
        not_below = max(0.0, paid[tree.parent[v]] - paid[v] * growth[i])
        paid[v] += not_below * growth[i] if near.twin[tree.arc_into[v]] != NONE else np.inf
    lead[subtree] = softness * np.log(paid[subtree])


@kernel
def cheapest_way(
    arcs: SteinerArcs,
    near: Neighbours,
    tree: Tree,
    labels: Labels,
    softness: float,
    ends: Ints,
    rate: float,
    budget: float,
) -> tuple[int, int]:
    """The arc by which a way to one of an orphan's `ends` leaves the rooted tree, or -1, and the arcs scanned.

    The ways are shortest under weight plus `rate` times delay. Of those, it is the one whose weight and penalty are
    least, and below the `budget`. It may pass through the rooted tree to get a faster start.
    """
    arrival, key, weight, lead, onward = labels
    soonest, first_in, entering = arcs.soonest, near.first_in, near.entering
    touched, heap = list(ends), [(rate * (lead[v] + soonest[v]), v) for v in ends]
    heapq.heapify(heap)
    for first_key, v in heap:
        key[v], weight[v], onward[v] = first_key, 0.0, NONE
    entry, scans = NONE, 0
    while heap:
        popped, v = heapq.heappop(heap)
        if popped > key[v] or not weight[v] + math.exp((soonest[v] + lead[v]) / softness) < budget:
            continue
        scans += first_in[v + 1] - first_in[v]
        for a in entering[first_in[v] : first_in[v + 1]]:
            u, new_weight, new_lead = arcs.tail[a], weight[v] + arcs.weight[a], lead[v] + arcs.delay[a]
            if arrival[u] < np.inf:
                # A node below one that the way passes through never costs less than that one, so no cycle closes.
                cost = new_weight + math.exp((arrival[u] + new_lead) / softness)
                if cost < budget:
                    entry, budget = a, cost
            elif tree.parent[u] != NONE or tree.first_child[u] != NONE or arcs.is_terminal[u]:
                continue  # it belongs to an orphan
            new_key = new_weight + rate * (new_lead + soonest[u])
            if popped <= new_key < key[u] and new_weight < budget:
                touched.append(u)
                key[u], weight[u], lead[u], onward[u] = new_key, new_weight, new_lead, a
                heapq.heappush(heap, (new_key, u))
    for v in touched:
        key[v] = np.inf
    return entry, scans


@kernel
def build_way(arcs: SteinerArcs, near: Neighbours, tree: Tree, onward: Ints, arc: int) -> None:
    """Build the way that starts with this arc, and reverse the arcs from the orphan down to its end."""
    old_parents = [NONE]
    while onward[arcs.head[arc]] != NONE:
        old_parents.append(tree.parent[arcs.head[arc]])
        link(arcs, tree, arcs.head[arc], arc)
        arc = onward[arcs.head[arc]]
    while arc != NONE:
        old = tree.arc_into[arcs.head[arc]]
        link(arcs, tree, arcs.head[arc], arc)
        arc = NONE if old == NONE else near.twin[old]
    for v in old_parents:
        prune(arcs, tree, v)
