"""A scenario's requirements as flow demands, the cuts that a point violates, and a greedy way to meet them."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import flow_network, group, min_cut
from hedgenet.network import Bools, Floats, Ints
from hedgenet.survivable.problem import Scenario, SurvivableProblem

NESTED = 6
"""How many cuts are taken per demand."""

CREEP = 0.02
"""Extra capacity on every arc, which makes a minimum cut prefer few arcs."""

HASH_BASE = 1_000_003
"""A node set is hashed as a number in this base, so that no cut is returned twice."""


@dataclass(frozen=True)
class Requirements:
    """One scenario's requirements, on the graph with both directions of every edge.

    The root is a node of the highest requirement. A node set W is regular if some pair across it needs two paths or
    more, and f(W) is then half of the largest such requirement. It is critical if the largest is one and the root lies
    outside W, and f(W) is then 1 (Section 2.2).

    Arc e runs along edge e, and arc m + e against it. `pairs` has rows (i, j, r) by falling r, for nodes i and j that
    need r paths. They form a tree, and imply all other requirements.
    """

    n: int
    tail: Ints
    head: Ints
    pairs: Ints

    @classmethod
    def of(cls, problem: SurvivableProblem, scenario: Scenario) -> "Requirements":
        """The requirements of this scenario of the problem."""
        needs = scenario.requirements
        if isinstance(needs, dict):  # a star around the root
            types = {problem.index[node]: paths for node, paths in needs.items() if paths}
            ranked = sorted(types, key=lambda v: (-types[v], v))
            pairs = [(ranked[0], v, types[v]) for v in ranked[1:]]
        else:  # a spanning tree of the largest requirements
            tree = minimum_spanning_tree(-needs).tocoo()
            pairs = sorted(zip(tree.row, tree.col, -tree.data, strict=True), key=lambda pair: -pair[2])
        tail = np.append(problem.tail, problem.head)
        head = np.append(problem.head, problem.tail)
        return cls(len(problem.nodes), tail, head, np.array(pairs, dtype=np.int64).reshape(-1, 3))

    @cached_property
    def regular(self) -> Floats:
        """Demands (source, sink, r) for the pairs that need two paths or more."""
        return self.pairs[self.pairs[:, 2] > 1].astype(float)

    @cached_property
    def critical(self) -> Floats:
        """One unit from the root, a node of the highest requirement, to each node that needs a single path."""
        pairs = self.pairs.tolist()
        root = pairs[0][0] if pairs else None
        sinks = {v for i, j, paths in pairs if paths == 1 for v in (i, j) if v != root}
        return np.array([(root, v, 1) for v in sorted(sinks)], dtype=float).reshape(-1, 3)

    @cached_property
    def directed(self) -> Floats:
        """The demands whose cuts are (8): half of each regular requirement in each direction, and the critical ones."""
        halves = self.regular * [1, 1, 0.5]
        return np.vstack([halves, halves[:, [1, 0, 2]], self.critical])

    def violated(
        self, capacity: Floats, demands: Floats, slack: float, glued: bool = False
    ) -> list[tuple[Ints, float]]:
        """Separate cuts: find node sets that hold a demand's sink but not its source, and lack more than `slack` of it.

        `capacity` is each arc's value at the point, and `demands` has rows (source, sink, amount), such as `regular`,
        `critical` or `directed`. With `glued`, only cuts that split no regular pair are sought. Returns for each set
        the arcs that enter it, and the largest demand that must enter it.
        """
        tail, head = self.tail, self.head
        arcs = len(tail)
        if glued:  # extra arcs join each regular pair, too wide to be in a violated cut
            i, j = self.regular[:, :2].T.astype(np.int64)
            tail = np.r_[tail, i, j]
            head = np.r_[head, j, i]
            capacity = np.r_[capacity, np.full(2 * len(i), 2.0)]
        crossing, amounts = _violated(self.n, tail, head, capacity, demands, slack)
        return [(np.flatnonzero(row[:arcs]), amount) for row, amount in zip(crossing, amounts.tolist(), strict=True)]

    def completion(self, costs: Floats, built: Bools) -> tuple[Bools, int]:
        """Add edges to the mask `built`, greedily by their `costs`, until it meets the requirements.

        Returns the mask of the old and new edges, and the row of a pair that even the whole graph cannot serve, or -1.
        """
        built = built.copy()
        unmet = augment(self.n, self.tail, self.head, self.pairs, costs, built)
        return built, unmet


@kernel
def _violated(n: int, tail: Ints, head: Ints, capacity: Floats, demands: Floats, slack: float) -> tuple[Bools, Floats]:
    """Cuts nearest to the sink, each saturated before the next is sought, and the first one nearest to the source."""
    network = flow_network(n, tail, head)
    crossing = np.empty(((NESTED + 1) * len(demands), len(tail)), np.bool_)
    amounts = np.zeros(len(crossing))
    sources, sinks = demands[:, 0].astype(np.int64), demands[:, 1].astype(np.int64)
    count, seen = 0, {0}
    for row in range(len(demands)):
        source, sink, need = sources[row], sinks[row], demands[row, 2] - slack
        flow = min_cut(network, capacity, source, sink, need)[0]
        if flow >= need:
            continue
        raised = capacity + min(CREEP, (need - flow) / 10)
        for nesting in range(NESTED):
            flow, front, back = min_cut(network, raised, source, sink, need)
            if flow >= need and nesting:
                break
            if flow >= need:  # the extra capacity hides the violation
                flow, front, back = min_cut(network, capacity, source, sink, need)
            for side in (front, back) if not nesting else (back, back):
                key = 1
                for v in range(n):
                    key = key * HASH_BASE + side[v] * (v + 1)
                if key not in seen or not count:
                    seen.add(key)
                    crossing[count] = side[tail] & ~side[head]
                    amounts[count] = (demands[:, 2] * (side[sources] & ~side[sinks])).max()
                    count += 1
            raised[back[tail] & ~back[head]] = demands[row, 2]
    return crossing[:count], amounts[:count]


@kernel
def augment(n: int, tail: Ints, head: Ints, pairs: Ints, costs: Floats, built: Bools) -> int:
    """Send each pair's units one by one along the cheapest augmenting path, and build it. Built edges are free.

    Returns the row of a pair that the whole graph cannot serve, or -1.
    """
    m = len(costs)
    first, leaving = group(tail, n)
    for row in range(len(pairs)):
        source, sink, flow = pairs[row, 0], pairs[row, 1], np.zeros(2 * m, np.int64)
        for _ in range(pairs[row, 2]):
            distance, via = np.full(n, np.inf), np.full(n, -1)
            distance[source] = 0.0
            heap = [(0.0, source)]
            while heap and heap[0][1] != sink:
                reached, u = heapq.heappop(heap)
                # An outdated entry of the heap gets an empty range of arcs.
                for a in leaving[first[u] : first[u + 1] if reached == distance[u] else 0]:
                    further = reached + (0.0 if built[a % m] else costs[a % m])
                    if flow[a] < 1 and further < distance[head[a]]:
                        distance[head[a]], via[head[a]] = further, a
                        heapq.heappush(heap, (further, head[a]))
            if via[sink] < 0:
                return row
            v = sink
            while v != source:
                a = via[v]
                flow[a] += 1
                flow[(a + m) % (2 * m)] -= 1
                built[a % m], v = True, tail[a]
    return -1
