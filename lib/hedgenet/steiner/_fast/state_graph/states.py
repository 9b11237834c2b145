"""The graph of (node, state) pairs, and its refinement.

Each node has a few states. A path that arrives is rounded down to the latest state that is no worse than its
own, so every feasible tree lives in the graph, along with some that are too slow.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.state_graph.paths import Paths, paths_of
from hedgenet.steiner.arcs import SteinerArcs, delay_along, extend
from hedgenet.steiner.models.layers import Expansion
from hedgenet.steiner.models.reductions import earliest, least_increase

CERTAIN_SHARE = 0.75
"""The share of a rung's delay that is certain."""

NOT_BUILT, TOO_SLOW = -1, -2
"""What stands for the head of an arc that has not been tried yet, and of one that breaks the delay bound."""

ROUNDING_TOLERANCE = 1e-13
"""A state that is later than an arrival by at most this share counts as no later."""

LEAST_DELAY, NEVER_MERGE = 1e-100, 1e200
"""What stands for a delay of zero in a ratio of deviation to delay, and a ratio at which no states merge."""


@dataclass(frozen=True)
class StateGraph:
    """A graph whose vertices are copies of the nodes, each in the state of delay that is its row of `states`.

    Arcs are sorted by tail. Copy 0 is the root, and the first n copies have the nodes' most optimistic states.
    """

    graph: Expansion
    states: Floats

    @classmethod
    def coarsest(cls, arcs: SteinerArcs) -> StateGraph:
        """The graph with one copy of each node, in its most optimistic state."""
        node = np.roll(np.arange(arcs.n), -arcs.root)
        states = np.repeat(earliest(arcs, arcs.delay)[node, None], arcs.width, axis=1)
        states[:, -1] = earliest(arcs, least_increase(arcs))[node]
        copy = np.argsort(node)
        order = np.argsort(copy[arcs.tail], kind="stable")
        return cls(Expansion(node, copy[arcs.tail[order]], copy[arcs.head[order]], order), states)

    @classmethod
    def ladder(cls, arcs: SteinerArcs, rungs: int) -> StateGraph:
        """The coarsest graph with up to this many evenly spaced states per node, up to the delay bound."""
        coarsest = cls.coarsest(arcs)
        levels = np.arange(1, rungs + 1) * arcs.limit / (rungs + 1)
        states_are_whole = arcs.width == 1 and (arcs.delay % 1 == 0).all()
        if states_are_whole:
            levels = np.unique(np.ceil(levels))
        certain_share = 1 if arcs.quantile < 0 else CERTAIN_SHARE
        shape = np.linspace(1, certain_share, arcs.width)[::-1]
        copy, rung = np.nonzero(coarsest.states[:, -1:] < levels)
        not_root = copy > 0
        copy, rung = copy[not_root], rung[not_root]
        states = np.maximum(levels[rung, None] * shape, coarsest.states[copy])
        return coarsest.refined(arcs, coarsest.graph.node[copy], states)[0]

    def only(self, kept: np.ndarray) -> StateGraph:
        """The graph with only these arcs, given as a mask or as positions. All states stay."""
        return StateGraph(self.graph.only(kept), self.states)

    def refined(self, arcs: SteinerArcs, nodes: Ints, states: Floats) -> tuple[StateGraph, Ints, Ints]:
        """The graph with more states, and the old copy and old arc from which each new one descends.

        An arc is built only where an old arc was, so what has been eliminated stays eliminated. States
        without arcs are kept, or the paths that they cut off could come back.
        """
        old = self.graph
        node = np.append(old.node, nodes)
        states = np.vstack([self.states, states])
        _, distinct = np.unique(np.column_stack([node, states]), axis=0, return_index=True)
        distinct.sort()
        node, states = node[distinct], states[distinct]
        first, ranked = _ranked(arcs, node, states)
        tail, head, old_arc, old_copy = _unfold(arcs, old, node, states, first, ranked)
        order = np.argsort(tail, kind="stable")
        graph = Expansion(node, tail[order], head[order], old.arc[old_arc[order]])
        return StateGraph(graph, states), old_copy, old_arc[order]

    def missing_states(self, arcs: SteinerArcs, flows: Floats, least: float) -> tuple[Ints, Floats]:
        """States that cut off the too-slow paths that carry at least `least` flow to some terminal."""
        return _missing_states(arcs, paths_of(arcs, self.graph, flows, least))

    def arrivals(self, arcs: SteinerArcs, chosen: Ints) -> tuple[Ints, Floats]:
        """The states in which these arcs arrive before they are rounded down."""
        original = self.graph.arc[chosen]
        return arcs.head[original], _arrivals(arcs, self.states[self.graph.tail[chosen]], original)


@kernel
def _arrivals(arcs: SteinerArcs, states: Floats, along: Ints) -> Floats:
    """Extend each row of `states`, in place, by its arc in `along`."""
    steepest = _steepest(arcs)
    for i, a in enumerate(along):
        delay = extend(arcs.gamma, arcs.quantile, states[i], arcs.delay[a], arcs.deviation[a], states[i])
        _merge_equivalent(states[i], arcs.limit - delay, steepest)
    return states


def _ranked(arcs: SteinerArcs, node: Ints, states: Floats) -> tuple[Ints, Ints]:
    """Each node's copies, latest first, and its most optimistic one last."""
    by_lateness = np.lexsort((-states.sum(axis=1), np.arange(len(node)) < arcs.n))
    first, order = group(node[by_lateness], arcs.n)
    return first, by_lateness[order]


@kernel
def _steepest(arcs: SteinerArcs) -> float:
    """The largest ratio of deviation to delay, or one so large that no states merge."""
    return (arcs.deviation / np.maximum(arcs.delay, LEAST_DELAY)).max() if arcs.merges_states else NEVER_MERGE


@kernel(inline="always")
def _merge_equivalent(state: Floats, slack: float, steepest: float) -> None:
    """Give robust states that allow the same continuations the same form.

    An edge that still fits has a deviation of at most `steepest * slack`. Larger deviations already in the
    state can never be displaced, so their excess may as well count as certain delay.
    """
    for j in range(len(state) - 2, 0, -1):
        state[j - 1] = max(state[j - 1], state[j] - steepest * slack)


@kernel
def _unfold(
    arcs: SteinerArcs, old: Expansion, node: Ints, states: Floats, first: Ints, ranked: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    """Walk the old and the new graph in step from the root. Returns the arcs, their ancestors, and the forebears."""
    old_first, _ = group(old.tail, len(old.node))
    steepest, arrival, in_order = _steepest(arcs), np.empty(arcs.width), states[ranked]
    has_new_states = np.bincount(node[len(old.node) :], minlength=arcs.n) > 0
    # Each copy has a slot for each arc out of its node. It holds the copy at which that arc arrives.
    last_slot = np.cumsum(np.diff(arcs.first)[node])
    target = np.full(last_slot[-1], NOT_BUILT)
    forebear = np.zeros(len(node), np.int64)
    tails, heads, ancestors = [0][:0], [0][:0], [0][:0]
    pairs, seen = [(0, 0)], {(0, 0)}
    for was, now in pairs:
        for b in range(old_first[was], old_first[was + 1]):
            a = old.arc[b]
            slot, v = last_slot[now] - arcs.first[node[now] + 1] + a, arcs.head[a]
            if target[slot] == NOT_BUILT:
                delay = extend(arcs.gamma, arcs.quantile, states[now], arcs.delay[a], arcs.deviation[a], arrival)
                if delay > arcs.limit:
                    target[slot] = TOO_SLOW
                    continue
                if was == now and not has_new_states[v]:
                    target[slot] = old.head[b]
                else:
                    _merge_equivalent(arrival, arcs.limit - delay, steepest)
                    target[slot] = ranked[_round_down(in_order, first[v], first[v + 1], arrival)]
                tails.append(now)
                heads.append(target[slot])
                ancestors.append(b)
            old_head, head = old.head[b], target[slot]
            if head != TOO_SLOW and forebear[head] != old_head and (old_head, head) not in seen:
                seen.add((old_head, head))
                pairs.append((old_head, head))
                forebear[head] = forebear[head] or old_head
    return np.array(tails), np.array(heads), np.array(ancestors), forebear


@kernel(inline="always")
def _round_down(states: Floats, start: int, end: int, arrival: Floats) -> int:
    """The first of these rows that is nowhere later than the arrival. The last row is the most optimistic state."""
    for row in range(start, end - 1):
        j = 0
        while j < len(arrival) and states[row, j] <= arrival[j] * (1 + ROUNDING_TOLERANCE):
            j += 1
        if j == len(arrival):
            return row
    return end - 1


@kernel
def _missing_states(arcs: SteinerArcs, paths: Paths) -> tuple[Ints, Floats]:
    """The nodes and true states along the paths that are too slow."""
    steepest = _steepest(arcs)
    nodes, found = [0][:0], [0.0][:0]
    for p in range(len(paths.amount)):
        path, state = paths.arc[paths.first[p] : paths.first[p + 1]], np.zeros(arcs.width)
        if delay_along(arcs, state, path) <= arcs.limit:
            continue
        for a in path:
            delay = extend(arcs.gamma, arcs.quantile, state, arcs.delay[a], arcs.deviation[a], state)
            if delay > arcs.limit:
                break
            _merge_equivalent(state, arcs.limit - delay, steepest)
            nodes.append(int(arcs.head[a]))
            found.extend(state)
    return np.array(nodes), np.array(found).reshape(-1, arcs.width)
