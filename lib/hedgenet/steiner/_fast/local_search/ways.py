"""A cheap way back into the tree for an orphan, found by searching backwards from it.

The search is short and local. It may pass through nodes of the tree, which then get a new parent too. The delay of a
path does not depend on the order of its arcs, so a state can be built from the far end.
"""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import random
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.local_search.tree import NONE, Tree, climb, lean
from hedgenet.steiner.arcs import SteinerArcs, extend

MOST_VISITS = 200
"""A search gives up after reaching this many nodes."""

SKIP = 0.05
"""The chance that a search overlooks an arc, so that it does not always find the same way."""


class Neighbours(NamedTuple):
    """The arcs into and out of each node, lightest first. `twin` is the reverse arc, or -1."""

    weight: Floats
    first_in: Ints
    entering: Ints
    leaving: Ints
    twin: Ints


class Visits(NamedTuple):
    """The search's notes. Visit i has come to `node[i]`, whence `arc[i]` leads to the visit `onward[i]`.

    `cursor` is the next entering arc to try from each visit, and `key` the cost with it, by which `heap` is ordered.
    `fastest` is the least delay of a visit to each node, and is infinite between searches.
    """

    node: Ints
    arc: Ints
    onward: Ints
    cost: Floats
    state: Floats
    cursor: Ints
    key: Floats
    heap: Ints
    fastest: Floats


def neighbours_of(arcs: SteinerArcs) -> Neighbours:
    """Sort the arcs at each node."""
    by_weight = np.argsort(arcs.weight)
    first_in, entering = group(arcs.head[by_weight], arcs.n)
    _, leaving = group(arcs.tail[by_weight], arcs.n)
    by_edge, twin = np.argsort(arcs.edge), np.full(len(arcs.tail), NONE)
    paired = np.flatnonzero(np.diff(arcs.edge[by_edge]) == 0)
    twin[by_edge[paired]], twin[by_edge[paired + 1]] = by_edge[paired + 1], by_edge[paired]
    return Neighbours(arcs.weight, first_in, by_weight[entering], by_weight[leaving], twin)


def no_visits(arcs: SteinerArcs) -> Visits:
    """Room for one search. The last row of `state` is scratch."""
    node, arc, onward, cursor, heap = np.zeros((5, MOST_VISITS + 1), np.int64)
    cost, key = np.zeros((2, MOST_VISITS + 1))
    state = np.zeros((MOST_VISITS + 2, arcs.width))
    return Visits(node, arc, onward, cost, state, cursor, key, heap, np.full(arcs.n, np.inf))


@lean
def find_way(
    arcs: SteinerArcs, near: Neighbours, tree: Tree, visits: Visits, orphan: int, limit: float, banned: int, turn: bool
) -> int:
    """The visit at which a way for the orphan leaves the rooted tree, or -1. It starts from `visits.state[0]`.

    The way keeps within the delay `limit` and avoids the arc `banned`. With `turn`, it may enter the orphan's subtree
    anywhere, and reverse the arcs from there up to the orphan.
    """
    visits.node[0], visits.onward[0], visits.cost[0], visits.fastest[orphan] = orphan, NONE, 0.0, -1.0
    count = _reverse_subtree(arcs, near, tree, visits, limit) if turn else 1
    size, found, trial = 0, NONE, visits.state[-1]
    for i in range(count):
        visits.cursor[i] = near.first_in[visits.node[i]]
        size = _queue(near, tree, visits, i, size)

    while size and count < MOST_VISITS and found == NONE:
        i = _pop(visits, size)
        a, cost = near.entering[visits.cursor[i]], visits.key[i]
        visits.cursor[i] += 1
        size = _queue(near, tree, visits, i, size - 1)
        u = arcs.tail[a]
        delay = extend(
            arcs.gamma, arcs.quantile, visits.state[i], arcs.delay[a], arcs.deviation[a], visits.state[count]
        )
        if a == banned or delay >= visits.fastest[u] or arcs.soonest[u] + delay > limit or random() < SKIP:
            continue
        visits.node[count], visits.arc[count], visits.onward[count], visits.cost[count] = u, a, i, cost
        visits.fastest[u], visits.cursor[count] = delay, near.first_in[u]
        for j in range(len(trial)):
            trial[j] = visits.state[count, j]
        if climb(arcs, tree, u, trial, arcs.root) <= limit and not _closes_a_cycle(tree, visits, count):
            found = count
        size = _queue(near, tree, visits, count, size)
        count += 1
    for i in range(count):
        visits.fastest[visits.node[i]] = np.inf
    return found


@lean
def _reverse_subtree(arcs: SteinerArcs, near: Neighbours, tree: Tree, visits: Visits, limit: float) -> int:
    """Visit the nodes below the orphan, each by the reverse of its own arc, which costs nothing."""
    done, count = 0, 1
    while done < count:
        v = tree.first_child[visits.node[done]]
        while v != NONE and count < MOST_VISITS // 2:
            a = near.twin[tree.arc_into[v]]
            state = visits.state[count]
            delay = extend(arcs.gamma, arcs.quantile, visits.state[done], arcs.delay[a], arcs.deviation[a], state)
            if a != NONE and arcs.soonest[v] + delay <= limit:
                visits.node[count], visits.arc[count], visits.onward[count] = v, a, done
                visits.cost[count], visits.fastest[v] = NONE, -1.0
                count += 1
            v = tree.next_sibling[v]
        done += 1
    return count


@lean
def _closes_a_cycle(tree: Tree, visits: Visits, last: int) -> bool:
    """Whether the way passes through a node above its own start."""
    v = visits.node[last]
    while v != NONE:
        i = visits.onward[last] if visits.fastest[v] < np.inf else NONE
        while i != NONE:
            if visits.node[i] == v:
                return True
            i = visits.onward[i]
        v = tree.parent[v]
    return False


@lean
def _queue(near: Neighbours, tree: Tree, visits: Visits, i: int, size: int) -> int:
    """Put a visit on the heap if it has an arc left to try. Returns the heap's size."""
    v = visits.node[i]
    if visits.cursor[i] == near.first_in[v + 1]:
        return size
    step, is_reversed = near.weight[near.entering[visits.cursor[i]]], visits.cost[i] == NONE
    if tree.arc_into[v] != NONE and not is_reversed:  # the node's present arc is saved
        step = max(0.0, step - near.weight[tree.arc_into[v]])
    visits.key[i], slot = max(0.0, visits.cost[i]) + step, size
    while slot and visits.key[visits.heap[(slot - 1) // 2]] > visits.key[i]:
        visits.heap[slot] = visits.heap[(slot - 1) // 2]
        slot = (slot - 1) // 2
    visits.heap[slot] = i
    return size + 1


@lean
def _pop(visits: Visits, size: int) -> int:
    """Take the visit with the least key off the heap. `heapq` would allocate."""
    heap, key = visits.heap, visits.key
    top, last, slot = heap[0], heap[size - 1], 0
    while 2 * slot + 2 < size:
        child = 2 * slot + 1 + (key[heap[2 * slot + 2]] < key[heap[2 * slot + 1]])
        if key[heap[child]] >= key[last]:
            break
        heap[slot], slot = heap[child], child
    heap[slot] = last
    return top
