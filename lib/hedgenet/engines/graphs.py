"""Graph kernels: adjacency, spanning trees, components, distances and maximum flows."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints, Network

EMPTY = 1e-9
"""Residual capacities below this count as none."""


@kernel
def group(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """`first` and `order` such that `order[first[k]:first[k + 1]]` are the positions that hold key k."""
    first = np.zeros(count + 1, np.int64)
    for key in keys:
        first[key + 1] += 1
    first = np.cumsum(first)
    free = first[:-1].copy()
    order = np.empty(len(keys), np.int64)
    for position, key in enumerate(keys):
        order[free[key]] = position
        free[key] += 1
    return first, order


@kernel
def _leader(leaders: Ints, v: int) -> int:
    while leaders[v] != v:
        leaders[v] = leaders[leaders[v]]
        v = leaders[v]
    return v


@kernel
def kruskal(n: int, tail: Ints, head: Ints, order: Ints) -> Ints:
    """The forest that takes each edge of `order` unless it closes a cycle."""
    leaders = np.arange(n)
    forest = np.empty(n - 1, np.int64)
    size = 0
    for e in order:
        if size == n - 1:
            break
        u, v = _leader(leaders, tail[e]), _leader(leaders, head[e])
        if u != v:
            leaders[u] = v
            forest[size] = e
            size += 1
    return forest[:size]


@kernel
def components(n: int, tail: Ints, head: Ints) -> Ints:
    """For each node, one fixed member of its connected component, which serves as the component's label."""
    leaders = np.arange(n)
    for e in range(len(tail)):
        leaders[_leader(leaders, tail[e])] = _leader(leaders, head[e])
    return np.array([_leader(leaders, v) for v in range(n)])


@kernel
def reachable(n: int, tail: Ints, head: Ints, sources: Ints) -> Bools:
    """For each of the `n` nodes, whether a directed path leads to it from one of the `sources`."""
    first, order = group(tail, n)
    seen = np.zeros(n, np.bool_)
    seen[sources] = True
    stack = list(sources)
    while stack:
        u = stack.pop()
        for v in head[order[first[u] : first[u + 1]]]:
            if not seen[v]:
                seen[v] = True
                stack.append(v)
    return seen


@kernel
def distances(first: Ints, head: Ints, lengths: Floats, sources: Ints, horizon: float) -> Floats:
    """Each node's distance from the nearest source, by Dijkstra's algorithm; infinity beyond the `horizon`.

    The arcs must be sorted by their tails: those out of v are `first[v]:first[v + 1]`.
    """
    distance = np.full(len(first) - 1, np.inf)
    distance[sources] = 0.0
    heap = [(0.0, v) for v in np.sort(sources)]
    while heap:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        for a in range(first[u], first[u + 1]):
            further = reached + lengths[a]
            if further < distance[head[a]] and further <= horizon:
                distance[head[a]] = further
                heapq.heappush(heap, (further, head[a]))
    return distance


@kernel
def _join_nearest_terminals(
    first: Ints, leaving: Ints, tail: Ints, head: Ints, costs: Floats, root: int, terminal_of: Ints, missing: Bools
) -> Ints:
    """Join the nearest terminal again and again (Takahashi and Matsuyama, 1980). Returns each node's arc, or -1.

    The arcs out of v are `leaving[first[v]:first[v + 1]]`. Node v stands for the terminal `terminal_of[v]`, if that is
    still `missing`. One run of Dijkstra's method serves throughout: each new path returns to the heap at distance zero.
    """
    n = len(terminal_of)
    distance, via, in_tree = np.full(n, np.inf), np.full(n, -1), np.zeros(n, np.bool_)
    distance[root], in_tree[root], missing[terminal_of[root]] = 0.0, True, False
    heap, left = [(0.0, root)], missing.sum()
    while heap and left:
        reached, u = heapq.heappop(heap)
        if reached > distance[u]:
            continue
        if missing[terminal_of[u]]:
            while not in_tree[u]:
                left -= missing[terminal_of[u]]
                distance[u], in_tree[u], missing[terminal_of[u]] = 0.0, True, False
                heapq.heappush(heap, (0.0, u))
                u = tail[via[u]]
            continue
        for i in range(first[u], first[u + 1]):
            a = leaving[i]
            if reached + costs[a] < distance[head[a]]:
                distance[head[a]], via[head[a]] = reached + costs[a], a
                heapq.heappush(heap, (distance[head[a]], head[a]))
    return np.where(in_tree, via, -1)


class FlowNetwork(NamedTuple):
    """The adjacency lists of a residual graph. Arc a is half-arc 2a, and its residual twin is half-arc 2a + 1.

    The half-arcs out of node v are `halves[first[v]:first[v + 1]]`, and half-arc h leads to `target[h]`.
    """

    first: Ints
    halves: Ints
    target: Ints


@kernel
def flow_network(n: int, tail: Ints, head: Ints) -> FlowNetwork:
    """The residual graph of these arcs on `n` nodes. It holds no capacities, so many flows can share it."""
    origin = np.empty(2 * len(tail), np.int64)
    target = np.empty_like(origin)
    origin[::2], origin[1::2] = tail, head
    target[::2], target[1::2] = head, tail
    first, halves = group(origin, n)
    return FlowNetwork(first, halves, target)


@kernel
def _search(network: FlowNetwork, residual: Floats, start: int, goal: int, backward: int) -> Ints:
    """The half-arc by which breadth-first search reaches each node, or -1. `backward` = 1 searches against the arcs."""
    via = np.full(len(network.first) - 1, -1)
    queue = np.empty_like(via)
    via[start], queue[0] = len(residual), start
    done, size = 0, 1
    while done < size and via[goal] < 0:
        u = queue[done]
        done += 1
        for i in range(network.first[u], network.first[u + 1]):
            half = network.halves[i]
            v = network.target[half]
            if via[v] < 0 and residual[half ^ backward] > EMPTY:
                via[v], queue[size] = half, v
                size += 1
    return via


@kernel
def _augment(network: FlowNetwork, residual: Floats, source: int, sink: int, need: float) -> tuple[float, Ints]:
    """Send flow until `need` is reached or no path is left. Returns its amount, and the last search."""
    flow = 0.0
    while True:
        via = _search(network, residual, source, sink, 0)
        if via[sink] < 0:
            return flow, via
        amount, v = np.inf, sink
        while v != source:
            amount = min(amount, residual[via[v]])
            v = network.target[via[v] ^ 1]
        v = sink
        while v != source:
            residual[via[v]] -= amount
            residual[via[v] ^ 1] += amount
            v = network.target[via[v] ^ 1]
        flow += amount
        if flow >= need:
            return flow, via


@kernel
def residual_capacities(network: FlowNetwork, capacity: Floats, source: int, sink: int) -> Floats:
    """What each half-arc can still take under a maximum flow."""
    residual = np.zeros(2 * len(capacity))
    residual[::2] = capacity
    _augment(network, residual, source, sink, np.inf)
    return residual


@kernel
def min_cut(network: FlowNetwork, capacity: Floats, source: int, sink: int, need: float) -> tuple[float, Bools, Bools]:
    """A maximum flow from `source` to `sink` under the arcs' `capacity`, or a flow of at least `need`.

    Returns the amount sent, and the source sides of the minimum cuts nearest to the source and to the sink. Those mean
    nothing if the flow has reached `need`.
    """
    residual = np.zeros(2 * len(capacity))
    residual[::2] = capacity
    flow, via = _augment(network, residual, source, sink, need)
    if via[sink] >= 0:
        return flow, via >= 0, via >= 0
    return flow, via >= 0, _search(network, residual, sink, source, 1) < 0


@kernel
def short_cuts(n: int, tail: Ints, head: Ints, capacity: Floats, demands: Floats, slack: float) -> tuple[Bools, Ints]:
    """The minimum cuts, nearest to the source and to the sink, that fall short of a demand by more than `slack`.

    `demands` has rows (source, sink, amount). Returns each distinct cut's source side, and the row that it fails.
    """
    used = np.flatnonzero(capacity > EMPTY)
    network = flow_network(n, tail[used], head[used])
    support = capacity[used]
    sides = np.empty((2 * len(demands), n), np.bool_)
    rows = np.empty(2 * len(demands), np.int64)
    count = 0
    for row in range(len(demands)):
        need = demands[row, 2] - slack
        flow, front, back = min_cut(network, support, int(demands[row, 0]), int(demands[row, 1]), need)
        if flow < need:
            for side in (front, back):
                known = False
                for other in range(count):
                    known = known or np.array_equal(sides[other], side)
                if not known:
                    sides[count], rows[count] = side, row
                    count += 1
    return sides[:count], rows[:count]


def shortest_links(n: int, tail: Ints, head: Ints, lengths: Floats) -> csr_array:
    """The matrix of lengths for scipy's shortest paths, which would add up parallel arcs if it were given them all."""
    matrix = csr_array((lengths, (tail, head)), shape=(n, n))
    if matrix.nnz == len(lengths):
        return matrix
    by_length = np.argsort(lengths)
    _, first_of_each_pair = np.unique((tail * n + head)[by_length], return_index=True)
    shortest = by_length[first_of_each_pair]
    return csr_array((lengths[shortest], (tail[shortest], head[shortest])), shape=(n, n))


def spanning_forest(network: Network, weights: Floats) -> Ints:
    """The lightest spanning forest among the edges of finite weight."""
    finite = np.flatnonzero(np.isfinite(weights))
    return kruskal(len(network.nodes), network.tail, network.head, finite[np.argsort(weights[finite])])


def separated_nodes(network: Network, edges: Ints) -> str | None:
    """A sentence that names two nodes which these edges do not connect, or None if they connect all."""
    labels = components(len(network.nodes), network.tail[edges], network.head[edges])
    apart = np.flatnonzero(labels != labels[0])
    return f"no path joins {network.nodes[0]} and {network.nodes[apart[0]]}" if len(apart) else None


def random_connected(random: np.random.Generator, n: int, m: int) -> list[tuple[int, int]]:
    """The sorted edges of a random spanning tree on `n` nodes and of uniformly random further ones, `m` in all.

    An `m` that no simple connected graph has is replaced by the nearest that one has.
    """
    names = random.permutation(n)
    pairs = np.array([names[1:], names[random.integers(np.arange(1, n))]])
    m = min(max(m, n - 1), n * (n - 1) // 2)
    while True:
        is_loop = pairs[0] == pairs[1]
        pairs = np.sort(pairs[:, ~is_loop], axis=0)
        _, first_draws = np.unique(pairs[0] * n + pairs[1], return_index=True)
        pairs = pairs[:, np.sort(first_draws)]
        if pairs.shape[1] >= m:
            return sorted(zip(*pairs[:, :m].tolist(), strict=True))
        pairs = np.hstack([pairs, random.integers(n, size=(2, m + n))])
