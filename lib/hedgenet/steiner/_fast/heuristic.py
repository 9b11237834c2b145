"""Good trees, fast: greedy growth by delay-constrained shortest paths, and then local search.

A tree is an array that holds the arc into each node, or -1.
"""

import heapq
from collections.abc import Callable
from functools import cached_property

import numpy as np

from hedgenet.engines._kernels import kernel, randint, seed
from hedgenet.engines.clock import Clock, Overtime
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.local_search.annealing import anneal
from hedgenet.steiner._fast.local_search.ways import Neighbours, neighbours_of
from hedgenet.steiner.arcs import SteinerArcs, extend, keep

LABELS_PER_NODE = 4
"""The most paths that the search for a cheap feasible path extends from one node."""

WORK_PER_CALL = 20_000_000
"""Arc scans between two looks at the clock."""

WORK_PER_MOVE = 2000
"""A move of the local search takes about as long as this many arc scans."""

HEAT, GUIDED_HEAT = 0.15, 0.05
"""The annealing's first temperature. A guided tree has a good trunk already, which should not melt."""

MOST_REPAIRS = 5
"""How often the terminals that a greedy tree lacks are joined by their fastest paths, which may push others out."""

GUIDE_CEILING, LEAST_COST_SHARE = 1.02, 0.02
"""A guided arc costs its weight times the ceiling less its guide value, but no less than the least share of it."""

WHOLE_IMPROVEMENT = 0.999
"""With whole weights a better tree is lighter by 1. The difference allows for rounding errors in a bound."""

RELATIVE_GAP, ABSOLUTE_GAP = 1e-8, 1e-12
"""With other weights, a tree counts as better only if it is lighter by both of these together."""


def cutoff_below(weight: float, whole_weights: bool) -> float:
    """The value above which a lower bound leaves no room for a tree that is lighter than `weight`."""
    if whole_weights:
        return weight - WHOLE_IMPROVEMENT
    return weight * (1 - RELATIVE_GAP) - ABSOLUTE_GAP


class Incumbent:
    """The best tree known. `arcs` and `weight` describe it; `weight` is infinite until there is one.

    Each better tree is passed to `announce`, or else shared through the clock.
    """

    def __init__(self, instance: SteinerArcs, clock: Clock, announce: Callable[[Ints], None] | None = None) -> None:
        if not instance.monotone:  # a tree that is feasible in the mean is feasible for any negative quantile
            instance = instance._replace(quantile=0.0, width=1)
        self.instance = instance
        self.clock = clock
        self._announce = announce or clock.share
        self.arcs: Ints | None = None
        self.weight = np.inf
        seed(0)
        self._fastest = _fastest_tree(instance)
        if self._reaches_terminals(self._fastest):
            self._offer_tree(self._fastest.copy())

    def offer(self, arcs: Ints) -> None:
        """Keep a feasible tree if it is the best so far."""
        weight = self.instance.weight[arcs].sum()
        if weight < self.weight:
            self.arcs, self.weight = arcs, weight
            self._announce(arcs)

    def search(self, work: float, guide: Floats | None = None, start: Ints | None = None) -> None:
        """Spend about `work` arc scans on a new tree.

        It prefers arcs whose `guide` value is near 1, and grows from as much of the arcs `start` as is on time.
        """
        arcs = self.instance
        costs = arcs.weight if guide is None else arcs.weight * np.clip(GUIDE_CEILING - guide, LEAST_COST_SHARE, 1)
        tree = self._grown(costs, np.empty(0, np.int64) if start is None else np.unique(start))
        if self._reaches_terminals(tree):
            _prune(arcs, tree)
            self._offer_tree(tree)
            self._anneal(tree[tree >= 0], work, HEAT if guide is None else GUIDED_HEAT)

    def improve(self, work: float) -> None:
        """Spend about `work` arc scans on changes to the best tree."""
        if self.arcs is not None:
            self._anneal(self.arcs, work, HEAT)

    def _reaches_terminals(self, tree: Ints) -> bool:
        return bool((tree[self.instance.terminals] >= 0).all())

    def _anneal(self, start: Ints, work: float, heat: float) -> None:
        """Anneal the tree with the arcs `start` from the temperature `heat`, and offer the result."""
        arcs = self.instance
        moves = int(work / min(WORK_PER_MOVE, len(arcs.tail) + arcs.n))
        if moves and not self.clock.expired:
            better = anneal(arcs, self._neighbours, start, moves, heat, self.clock)
            tree = np.full(arcs.n, -1)
            tree[arcs.head[better]] = better
            self._offer_tree(tree)

    @cached_property
    def _neighbours(self) -> Neighbours:
        return neighbours_of(self.instance)

    def _grown(self, costs: Floats, start: Ints) -> Ints:
        """A greedy tree, in steps between which we look at the clock. It may lack some terminals."""
        arcs = self.instance
        clock = self.clock.overtime(Overtime.FIRST_DESIGN)
        states = np.zeros((arcs.n, arcs.width))
        tree = _fastest_tree(keep(arcs, start))
        tree[tree >= 0] = start[tree[tree >= 0]]
        _settle(arcs, tree, states)
        labels = np.zeros((arcs.n + LABELS_PER_NODE * len(costs) + 1, arcs.width))
        for _ in arcs.terminals:
            if clock.expired:
                break
            work = _grow(arcs, costs, self._fastest, tree, states, labels)
            ended_by_itself = work < WORK_PER_CALL
            if ended_by_itself:
                break
        # The fastest paths complete a tree that is not finished.
        for _ in range(MOST_REPAIRS):
            missing = arcs.terminals[tree[arcs.terminals] < 0]
            _take_fastest_paths(arcs, self._fastest, tree, states, missing)
        return tree if self._reaches_terminals(tree) else self._fastest.copy()

    def _offer_tree(self, tree: Ints) -> None:
        """Prune the tree in place, and offer its arcs."""
        _prune(self.instance, tree)
        self.offer(tree[tree >= 0])


@kernel
def _fastest_tree(arcs: SteinerArcs) -> Ints:
    """Dijkstra on the uncertain delay. It misses a feasible node only rarely."""
    tree, best = np.full(arcs.n, -1), np.full(arcs.n, np.inf)
    states, state = np.zeros((arcs.n, arcs.width)), np.zeros(arcs.width)
    best[arcs.root] = 0.0
    heap = [(0.0, arcs.root)]
    while heap:
        reached, u = heapq.heappop(heap)
        for a in range(arcs.first[u], arcs.first[u + 1] if reached == best[u] else 0):
            v = arcs.head[a]
            delay = max(reached, extend(arcs.gamma, arcs.quantile, states[u], arcs.delay[a], arcs.deviation[a], state))
            if delay <= arcs.limit and delay < best[v]:
                tree[v], best[v], states[v] = a, delay, state
                heapq.heappush(heap, (delay, v))
    return tree


@kernel
def _settle(arcs: SteinerArcs, tree: Ints, states: Floats) -> int:
    """Compute all states, and drop the nodes that are cut off or too slow. Returns how many were dropped."""
    tail, delay, deviation = arcs.tail, arcs.delay, arcs.deviation
    known, stack = np.zeros(arcs.n, np.bool_), np.empty(arcs.n, np.int64)
    known[arcs.root] = True
    dropped = 0
    for start in range(arcs.n):
        v, size = start, 0
        while not known[v] and tree[v] >= 0:
            known[v], stack[size] = True, v
            size += 1
            v = tail[tree[v]]
        alive = v == arcs.root or tree[v] >= 0
        for i in range(size):
            alive &= stack[i] != v  # otherwise the walk closed a cycle
        for i in range(size - 1, -1, -1):
            v, a = stack[i], tree[stack[i]]
            alive = alive and (
                extend(arcs.gamma, arcs.quantile, states[tail[a]], delay[a], deviation[a], states[v]) <= arcs.limit
            )
            if not alive:
                tree[v] = -1
                dropped += 1
    return dropped


@kernel
def _prune(arcs: SteinerArcs, tree: Ints) -> float:
    """Drop the branches without a terminal, and return the weight of the rest."""
    needed = np.zeros(arcs.n, np.bool_)
    weight = 0.0
    for v in arcs.terminals:
        while tree[v] >= 0 and not needed[v]:
            needed[v] = True
            weight += arcs.weight[tree[v]]
            v = arcs.tail[tree[v]]
    tree[~needed] = -1
    return weight


@kernel
def _attach(arcs: SteinerArcs, costs: Floats, tree: Ints, states: Floats, labels: Floats) -> int:
    """Join the nearest terminal by a cheap feasible path.

    The first n rows of `labels` are the tree nodes' states. Returns the arcs scanned, negated on failure.
    """
    first, head, delay, deviation, is_terminal = arcs.first, arcs.head, arcs.delay, arcs.deviation, arcs.is_terminal
    before, via = np.empty(len(labels), np.int64), np.empty(len(labels), np.int64)
    fastest, visits = np.full(arcs.n, np.inf), np.zeros(arcs.n, np.int64)
    labels[: arcs.n] = states
    heap = [(-1.0, 0.0, v) for v in range(arcs.n) if tree[v] >= 0 or v == arcs.root]
    size, best, scanned = arcs.n, np.inf, arcs.n
    while heap:
        cost, reached, label = heapq.heappop(heap)
        u = label
        if label >= arcs.n:
            u = head[via[label]]
            if is_terminal[u]:
                while label >= arcs.n:
                    tree[head[via[label]]], states[head[via[label]]] = via[label], labels[label]
                    label = before[label]
                return scanned
            if reached >= fastest[u] or visits[u] == LABELS_PER_NODE:
                continue
            fastest[u] = reached
            visits[u] += 1
        scanned += first[u + 1] - first[u] + 10
        for a in range(first[u], first[u + 1]):
            v, total = head[a], max(cost, 0.0) + costs[a]
            if total >= best or tree[v] >= 0 or size == len(labels):
                continue
            arrival = max(
                reached, extend(arcs.gamma, arcs.quantile, labels[label], delay[a], deviation[a], labels[size])
            )
            if arrival <= arcs.limit and arrival < fastest[v]:
                before[size], via[size] = label, a
                heapq.heappush(heap, (total, arrival, size))
                size += 1
                scanned += 10
                if is_terminal[v]:
                    best = total
    return -scanned


@kernel
def _grow(arcs: SteinerArcs, costs: Floats, fastest: Ints, tree: Ints, states: Floats, labels: Floats) -> int:
    """Join the missing terminals, nearest first, until the work of one call is done.

    A terminal that has no feasible way in takes over its fastest path.
    """
    work, repairs = 0, 0
    while repairs <= len(arcs.terminals) and work < WORK_PER_CALL:
        missing = arcs.terminals[tree[arcs.terminals] < 0]
        if not len(missing):
            break
        chosen = randint(len(missing))
        scanned = _attach(arcs, costs, tree, states, labels)
        work += abs(scanned)
        if scanned < 0:
            repairs += 1
            _take_fastest_paths(arcs, fastest, tree, states, missing[chosen : chosen + 1])
    return work


@kernel
def _take_fastest_paths(arcs: SteinerArcs, fastest: Ints, tree: Ints, states: Floats, terminals: Ints) -> None:
    """Join these terminals by their fastest paths. Other nodes that this makes too slow drop out."""
    for v in terminals:
        while fastest[v] >= 0:
            tree[v] = fastest[v]
            v = arcs.tail[fastest[v]]
    _settle(arcs, tree, states)
