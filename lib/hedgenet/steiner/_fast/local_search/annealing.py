"""Simulated annealing over moves that cut a few nodes loose, and hang them back in.

A move starts in one of four ways: it exchanges a key path, makes a node faster, dissolves a fork, or inserts a Steiner
node. Nodes that become late are cut loose in turn. Nodes that were placed adopt their neighbours where that saves
weight. The whole chain is then kept, or undone.
"""

import math

import numpy as np

from hedgenet.engines._kernels import kernel, random
from hedgenet.engines.clock import Clock
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.local_search.tree import (
    NONE,
    Tree,
    climb,
    empty_tree,
    lean,
    link,
    prune,
    rehang,
    relink,
    undo,
    walk,
)
from hedgenet.steiner._fast.local_search.ways import MOST_VISITS, Neighbours, Visits, find_way, no_visits
from hedgenet.steiner.arcs import SteinerArcs, extend

WORK_PER_CALL = 2_000_000
"""Moves times nodes between two looks at the clock. In a deep tree, a move visits most nodes."""

COOLING = 0.1
"""The last temperature, as a share of the first."""

MOST_ORPHANS, MOST_ADOPTERS, NEIGHBOURS = 12, 24, 10
"""Per move: how many nodes it may hang back in, how many may adopt, and how many arcs each of those tries."""

HOPELESS = 5.0
"""A move is given up when its orphans have cost this many temperatures more than would be accepted."""


def anneal(arcs: SteinerArcs, near: Neighbours, start: Ints, moves: int, heat: float, clock: Clock) -> Ints:
    """The lightest tree seen. Trees are arrays of arcs, and `start` must be feasible.

    `heat` is the first temperature, relative to the start's weight per terminal.
    """
    visits = no_visits(arcs)
    tree = empty_tree(arcs, 3 * arcs.n + 4 * MOST_ORPHANS * MOST_VISITS + 2 * MOST_ADOPTERS * NEIGHBOURS)
    _plant(arcs.tail, arcs.head, tree, start)
    best, above_best = tree.arc_into.copy(), 0.0
    hottest = heat * arcs.weight[start].sum() / len(arcs.terminals)
    temperatures = hottest * np.geomspace(1, COOLING, 2 + moves // 10)
    calls = min(len(temperatures), 1 + moves * max(arcs.n, 400) // WORK_PER_CALL)
    for stage in np.array_split(temperatures, calls):
        if clock.expired:
            break
        above_best = _run(arcs, near, tree, visits, stage, -(-moves // len(temperatures)), best, above_best)
    return best[best != NONE]


@kernel
def _plant(tail: Ints, head: Ints, tree: Tree, start: Ints) -> None:
    for a in start:
        relink(tail, tree, head[a], a)


@kernel
def _run(
    arcs: SteinerArcs,
    near: Neighbours,
    tree: Tree,
    visits: Visits,
    stage: Floats,
    moves: int,
    best: Ints,
    above_best: float,
) -> float:
    """Make so many moves at each temperature of the stage. Returns how much heavier than `best` the tree is then."""
    orphans, adopters = np.empty(MOST_ORPHANS + 1, np.int64), np.empty(MOST_ADOPTERS, np.int64)
    timed = arcs.delay.any() or arcs.deviation.any()
    for temperature in stage:
        for _ in range(moves):
            tree.length[0], tree.gain[0] = 0, 0.0
            least_gain = temperature * math.log(1 - random())
            floor = least_gain - HOPELESS * temperature - 3 * stage[0]
            if _move(arcs, near, tree, visits, orphans, adopters, timed, floor) and tree.gain[0] >= least_gain:
                above_best -= tree.gain[0]
            else:
                undo(arcs, tree)
            if above_best < -1e-9:
                above_best = 0.0
                for v in range(arcs.n):
                    best[v] = tree.arc_into[v]
    return above_best


@lean
def _move(
    arcs: SteinerArcs,
    near: Neighbours,
    tree: Tree,
    visits: Visits,
    orphans: Ints,
    adopters: Ints,
    timed: bool,
    floor: float,
) -> bool:
    """Change the tree. Returns whether it is feasible again."""
    v = _random_node(arcs, tree)
    kind, banned, limit = random(), tree.arc_into[v], arcs.limit
    orphans[0], waiting, newcomer = v, 1, NONE
    if kind < 0.2:  # insert a neighbour
        degree = min(NEIGHBOURS, near.first_in[v + 1] - near.first_in[v])
        newcomer = arcs.tail[near.entering[near.first_in[v] + int(random() * degree)]]
        if tree.parent[newcomer] == NONE and newcomer != arcs.root:
            orphans[0], banned = newcomer, NONE
        else:
            newcomer = NONE
    elif kind < 0.4 and timed:  # make v faster
        present = _state_of(arcs, tree, v)
        limit = present - (present - arcs.soonest[v]) * random()
    elif kind < 0.6:  # dissolve a fork: v comes back last, and only if it is a terminal
        while tree.first_child[v] != NONE and waiting < MOST_ORPHANS // 2:
            orphans[waiting] = tree.first_child[v]
            link(arcs, tree, orphans[waiting], NONE)
            waiting += 1
        banned = NONE if waiting > 1 else banned
    if newcomer == NONE:
        rehang(arcs, tree, v, NONE)

    placed = 0
    for turn in range(MOST_ORPHANS):
        if not waiting or tree.gain[0] < floor:
            break
        pick = int(random() * waiting)
        waiting -= 1
        orphan, orphans[pick] = orphans[pick], orphans[waiting]
        if orphan != newcomer and limit == arcs.limit:
            orphan = _first_key_node(arcs, tree, orphan)
        if orphan == NONE or tree.parent[orphan] != NONE:
            continue
        whole = timed and limit == arcs.limit and (turn > 0 or random() < 0.5)
        start = _way_in(arcs, near, tree, visits, orphan, limit, banned, whole, not timed or random() < 0.3)
        if start == NONE:
            return False
        top, placed = _follow(arcs, tree, visits, start, adopters, placed)
        if timed and tree.parent[top] != NONE:
            if _state_of(arcs, tree, top) > arcs.limit:
                return False
            size, late, _ = walk(arcs, tree, top, orphans[waiting:])
            if waiting + late == len(orphans):
                return False
            for i in range(waiting, waiting + late):
                rehang(arcs, tree, orphans[i], NONE)
            waiting += late
            for i in range(1, size if limit < arcs.limit else 0):
                if placed < len(adopters):
                    adopters[placed] = tree.order[i]
                    placed += 1
        limit, banned = arcs.limit, NONE
    if waiting:
        return False
    _adopt(arcs, near, tree, adopters, placed, orphans[:1], timed)
    prune(arcs, tree, newcomer)
    return True


@lean
def _random_node(arcs: SteinerArcs, tree: Tree) -> int:
    """A terminal, or a node some way above one."""
    v = arcs.terminals[int(random() * len(arcs.terminals))]
    if random() < 0.5:
        return v
    u, depth = tree.parent[v], 0
    while u != arcs.root and not arcs.is_terminal[u]:
        depth += 1
        v = u if random() * depth < 1 else v
        u = tree.parent[u]
    return v


@lean
def _state_of(arcs: SteinerArcs, tree: Tree, v: int) -> float:
    """Write v's state to `tree.states`, and return its delay."""
    tree.states[v, :] = 0.0
    return climb(arcs, tree, v, tree.states[v], arcs.root)


@lean
def _first_key_node(arcs: SteinerArcs, tree: Tree, orphan: int) -> int:
    """Drop the Steiner nodes at the top of an orphan's subtree, down to the first that forks. -1 if nothing is left."""
    while not arcs.is_terminal[orphan] and tree.parent[orphan] == NONE:
        child = tree.first_child[orphan]
        if child == NONE:
            return NONE
        if tree.next_sibling[child] != NONE:
            break
        link(arcs, tree, child, NONE)
        orphan = child
    return orphan


@lean
def _way_in(
    arcs: SteinerArcs,
    near: Neighbours,
    tree: Tree,
    visits: Visits,
    orphan: int,
    limit: float,
    banned: int,
    whole: bool,
    turn: bool,
) -> int:
    """As `find_way`. With `whole`, the way is fast enough for the orphan's slowest descendant too."""
    visits.state[0, :] = 0.0
    if whole:
        tree.states[orphan, :] = 0.0
        slowest = walk(arcs, tree, orphan, visits.heap)[2]
        climb(arcs, tree, slowest, visits.state[0], orphan)
    return find_way(arcs, near, tree, visits, orphan, limit, banned, turn and not whole)


@lean
def _follow(arcs: SteinerArcs, tree: Tree, visits: Visits, start: int, adopters: Ints, placed: int) -> tuple[int, int]:
    """Build the way from the visit `start`, and make its nodes adopters. Returns its first node and their count."""
    first_row, i = tree.length[0], start
    while visits.onward[i] != NONE:
        v = visits.node[visits.onward[i]]
        link(arcs, tree, v, visits.arc[i])
        if placed < len(adopters):
            adopters[placed] = v
            placed += 1
        i = visits.onward[i]
    for row in range(first_row, tree.length[0]):
        if tree.journal[row, 1] != NONE:
            prune(arcs, tree, arcs.tail[tree.journal[row, 1]])
    return visits.node[visits.onward[start]], placed


@lean
def _adopt(
    arcs: SteinerArcs, near: Neighbours, tree: Tree, adopters: Ints, count: int, late: Ints, timed: bool
) -> None:
    """Each adopter takes over the neighbours for which that is lighter and fast enough. Those become adopters too."""
    done = 0
    while done < count:
        u = adopters[done]
        done += 1
        if tree.parent[u] == NONE:
            continue
        if timed:
            _state_of(arcs, tree, u)
        for position in range(arcs.first[u], min(arcs.first[u] + NEIGHBOURS, arcs.first[u + 1])):
            a = near.leaving[position]
            v = arcs.head[a]
            if tree.parent[v] == NONE or arcs.weight[a] >= _key_path_weight(arcs, tree, v, u) or _is_below(tree, u, v):
                continue
            if timed:
                state = tree.states[v]
                delay = extend(arcs.gamma, arcs.quantile, tree.states[u], arcs.delay[a], arcs.deviation[a], state)
                if delay > arcs.limit or walk(arcs, tree, v, late)[1]:
                    continue
            rehang(arcs, tree, v, a)
            if count < len(adopters):
                adopters[count] = v
                count += 1


@lean
def _key_path_weight(arcs: SteinerArcs, tree: Tree, v: int, spared: int) -> float:
    """What it saves to cut v loose, if the node `spared` stays."""
    weight = 0.0
    while True:
        weight += arcs.weight[tree.arc_into[v]]
        u = tree.parent[v]
        forks = tree.first_child[u] != v or tree.next_sibling[v] != NONE
        if forks or arcs.is_terminal[u] or u == arcs.root or u == spared:
            return weight
        v = u


@lean
def _is_below(tree: Tree, v: int, top: int) -> bool:
    while v != NONE and v != top:
        v = tree.parent[v]
    return v == top
