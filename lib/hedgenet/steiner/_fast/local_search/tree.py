"""A tree that can be changed arc by arc, and put back as it was."""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, extend

lean = kernel(_nrt=False)
"""Compiles a function that allocates nothing. Counting references to its arrays would take most of its time."""

NONE = -1


class Tree(NamedTuple):
    """While a move is under way, some subtrees are cut off. The top of such a subtree is an orphan.

    The first `length[0]` rows of `journal` are the nodes whose arc has changed in this move, each with the arc that it
    had, and `gain[0]` is the weight saved so far. `walk` leaves a subtree's nodes in `order`, and fills in `states`.
    """

    arc_into: Ints
    parent: Ints
    first_child: Ints
    next_sibling: Ints
    previous_sibling: Ints
    journal: Ints
    length: Ints
    gain: Floats
    order: Ints
    states: Floats


def empty_tree(arcs: SteinerArcs, most_changes: int) -> Tree:
    """A tree without arcs, whose journal has room for this many changes."""
    return Tree(
        arc_into=np.full(arcs.n, NONE),
        parent=np.full(arcs.n, NONE),
        first_child=np.full(arcs.n, NONE),
        next_sibling=np.full(arcs.n, NONE),
        previous_sibling=np.full(arcs.n, NONE),
        journal=np.zeros((most_changes, 2), np.int64),
        length=np.zeros(1, np.int64),
        gain=np.zeros(1),
        order=np.zeros(arcs.n, np.int64),
        states=np.zeros((arcs.n, arcs.width)),
    )


@lean
def relink(tail: Ints, tree: Tree, v: int, arc: int) -> None:
    """Hang v from this arc, or from nothing, without a note in the journal."""
    before, after = tree.previous_sibling[v], tree.next_sibling[v]
    if tree.parent[v] != NONE:
        if before != NONE:
            tree.next_sibling[before] = after
        else:
            tree.first_child[tree.parent[v]] = after
        if after != NONE:
            tree.previous_sibling[after] = before
    tree.arc_into[v], tree.parent[v] = arc, NONE
    if arc != NONE:
        u = tail[arc]
        after = tree.first_child[u]
        tree.parent[v], tree.previous_sibling[v], tree.next_sibling[v], tree.first_child[u] = u, NONE, after, v
        if after != NONE:
            tree.previous_sibling[after] = v


@lean
def link(arcs: SteinerArcs, tree: Tree, v: int, arc: int) -> None:
    """Hang v from this arc, or from nothing."""
    old = tree.arc_into[v]
    tree.journal[tree.length[0], 0], tree.journal[tree.length[0], 1] = v, old
    tree.length[0] += 1
    tree.gain[0] += (arcs.weight[old] if old != NONE else 0.0) - (arcs.weight[arc] if arc != NONE else 0.0)
    relink(arcs.tail, tree, v, arc)


@lean
def prune(arcs: SteinerArcs, tree: Tree, v: int) -> None:
    """Drop v and the nodes above it for as long as they are Steiner nodes without children."""
    while v != NONE and tree.parent[v] != NONE and tree.first_child[v] == NONE and not arcs.is_terminal[v]:
        above = tree.parent[v]
        link(arcs, tree, v, NONE)
        v = above


@lean
def rehang(arcs: SteinerArcs, tree: Tree, v: int, arc: int) -> None:
    """Hang v from this arc, or from nothing, and drop its old key path."""
    above = tree.parent[v]
    link(arcs, tree, v, arc)
    prune(arcs, tree, above)


@lean
def undo(arcs: SteinerArcs, tree: Tree) -> None:
    """Take back the changes in the journal."""
    for row in range(tree.length[0] - 1, -1, -1):
        relink(arcs.tail, tree, tree.journal[row, 0], tree.journal[row, 1])


@lean
def climb(arcs: SteinerArcs, tree: Tree, v: int, state: Floats, top: int) -> float:
    """Add the arcs from `top` down to v to the state, and return its delay. It is infinite if v is not below `top`."""
    delay = extend(arcs.gamma, arcs.quantile, state, 0.0, 0.0, state)
    while v != top:
        a = tree.arc_into[v]
        if a == NONE:
            return np.inf
        delay = extend(arcs.gamma, arcs.quantile, state, arcs.delay[a], arcs.deviation[a], state)
        v = tree.parent[v]
    return delay


@lean
def walk(arcs: SteinerArcs, tree: Tree, top: int, late: Ints) -> tuple[int, int, int]:
    """Compute the states below `top` from its own, and list the nodes in `order` and the highest late ones in `late`.

    It stops when `late` is full. Returns the length of both lists, and the node with the largest delay.
    """
    tree.order[0], size, late_count, done = top, 1, 0, 0
    slowest, largest = top, -1.0
    while done < size:
        u = tree.order[done]
        done += 1
        v = tree.first_child[u]
        while v != NONE:
            a = tree.arc_into[v]
            delay = extend(arcs.gamma, arcs.quantile, tree.states[u], arcs.delay[a], arcs.deviation[a], tree.states[v])
            if delay > largest:
                slowest, largest = v, delay
            if delay <= arcs.limit:
                tree.order[size] = v
                size += 1
            else:
                late[late_count] = v
                late_count += 1
                if late_count == len(late):
                    return size, late_count, slowest
            v = tree.next_sibling[v]
    return size, late_count, slowest
