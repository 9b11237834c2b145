"""Dynamic programming over the subsets of terminals, pruned as by Hougardy, Silvanus and Vygen (2017).

A label is the lightest tree that joins a node to a set of terminals. Labels grow by an edge, or two at one node
merge, until the root is joined to all terminals. They are taken in the order of their weight plus a bound on the
rest, as in A*. That bound comes from the dual ascent: the rest has to cross all the cuts of the other terminals, and
on its way to the node, those of the label's terminals that lie around the node.
"""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import distances
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.plain.ascent import Ascent
from hedgenet.steiner._fast.plain.graph import Graph

MOST_TERMINALS = 62
"""A set of terminals is the bits of one integer."""

LABEL_WORK = 100
"""An offer of a label costs about as much as this many tests of two sets for overlap."""

ROUNDING = 1 + 1e-12


def best_tree(graph: Graph, ascent: Ascent, cutoff: float, work: float) -> tuple[float, Ints | None]:
    """A lower bound, and an optimal tree if it was found.

    The bound is infinite if no tree weighs `cutoff` or less. The search gives up after about `work` steps.
    """
    everyone = np.append(ascent.terminals, ascent.root)
    to_terminal = np.column_stack(
        [distances(graph.first, graph.head, graph.weight, t, np.inf) for t in everyone[:, None]]
    )
    from_root = distances(graph.first, graph.head, ascent.reduced, everyone[-1:], np.inf)
    relief = ascent.potential[ascent.terminals, np.arange(len(ascent.terminals))] - ascent.potential
    nearest = np.argsort(to_terminal, axis=1)
    bound, tree = _search(graph, everyone, to_terminal, nearest, ascent.bound + from_root, relief, cutoff, float(work))
    return bound, tree if len(tree) else None


@kernel
def _search(
    graph: Graph,
    terminals: Ints,
    to_terminal: Floats,
    nearest: Ints,
    rest: Floats,
    relief: Floats,
    cutoff: float,
    work: float,
) -> tuple[float, Ints]:
    """The rest of a tree weighs at least `rest[v]`, less `relief[v, k]` for each terminal k of the label.

    The root is the last of `terminals`. A label is useless if it is heavier than its set's `ceiling`, the weight of
    some forest that joins the set to the other terminals `anchors`: in any tree, that forest could take its place.
    """
    n, count = len(graph.is_terminal), len(terminals) - 1
    bit_of = np.zeros(n, np.int64)
    for k, t in enumerate(terminals):
        bit_of[t] = 1 << k

    # Per set, in the order of their discovery; per label; and the settled labels at each node, with their sets.
    number_of, members, ceiling, anchors, way_out, way_out_to = {0: 0}, [0], [0.0], [0], [0.0], [0]
    label_at, place, weight, parts = {-1: 0}, [0], [0.0], [(0, 0)]
    settled, settled_members = [[0][:0] for _ in range(n)], [[0][:0] for _ in range(n)]
    heap = [(0.0, 0.0, 0)][:0]

    # An offer is a node, a set, a weight, and the label's parts: two labels, or one and an arc written as ~arc.
    offers = [(terminals[k], 1 << k, 0.0, 0, 0) for k in range(count)]
    while True:
        work -= LABEL_WORK * len(offers)
        for v, subset, offered, one, other in offers:
            estimate = offered + rest[v]
            for k in range(count):
                estimate -= relief[v, k] * (subset >> k & 1)
            if estimate > cutoff:
                continue
            if subset not in number_of:
                number_of[subset] = len(members)
                gap, anchor = _way_out(subset, terminals, to_terminal, nearest)
                members.append(subset)
                ceiling.append(np.inf)
                anchors.append(0)
                way_out.append(gap)
                way_out_to.append(anchor)
            number = number_of[subset]
            if other > 0:
                i, j = place[one] // n, place[other] // n
                circular = anchors[i] & members[j] and anchors[j] & members[i]
                if not circular and ceiling[i] + ceiling[j] < ceiling[number]:
                    ceiling[number], anchors[number] = ceiling[i] + ceiling[j], (anchors[i] | anchors[j]) & ~subset
            key = number * n + v
            if offered > ceiling[number] * ROUNDING or (key in label_at and weight[label_at[key]] <= offered):
                continue
            gap, anchor = _way_from(v, subset, to_terminal, nearest)
            if way_out[number] < gap:
                gap, anchor = way_out[number], way_out_to[number]
            if offered + gap < ceiling[number]:
                ceiling[number], anchors[number] = offered + gap, anchor
            label_at[key] = len(place)
            heapq.heappush(heap, (estimate, -offered, len(place)))
            place.append(key)
            weight.append(offered)
            parts.append((one, other))
        offers.clear()

        if not heap or work < 0:
            return heap[0][0] if heap else np.inf, np.empty(0, np.int64)
        label = heapq.heappop(heap)[2]
        number, u = divmod(place[label], n)
        subset, reached = members[number], weight[label]
        if label_at[place[label]] != label or reached > ceiling[number] * ROUNDING:
            continue
        if u == terminals[-1] and subset == (1 << count) - 1:
            return reached, _arcs_of(label, parts)
        if not bit_of[u] & ~subset:  # a label takes in the terminal at its node before it moves on
            for a in range(graph.first[u], graph.first[u + 1]):
                if not bit_of[graph.head[a]] & subset and reached + graph.weight[a] <= ceiling[number] * ROUNDING:
                    offers.append((graph.head[a], subset, reached + graph.weight[a], label, ~a))
        work -= len(settled[u])
        for i, others in enumerate(settled_members[u]):
            if not others & subset:
                offers.append((u, subset | others, reached + weight[settled[u][i]], label, settled[u][i]))
        settled[u].append(label)
        settled_members[u].append(subset)


@kernel(inline="always")
def _way_from(v: int, subset: int, to_terminal: Floats, nearest: Ints) -> tuple[float, int]:
    """The distance from v to the nearest terminal outside the set, and that terminal's bit."""
    place = 0
    while subset >> nearest[v, place] & 1:
        place += 1
    return to_terminal[v, nearest[v, place]], 1 << nearest[v, place]


@kernel
def _way_out(subset: int, terminals: Ints, to_terminal: Floats, nearest: Ints) -> tuple[float, int]:
    best = (np.inf, 0)
    for k, t in enumerate(terminals):
        if subset >> k & 1:
            way = _way_from(t, subset, to_terminal, nearest)
            best = way if way[0] < best[0] else best
    return best


@kernel
def _arcs_of(label: int, parts: list[tuple[int, int]]) -> Ints:
    arcs, pending = [0][:0], [label]
    while pending:
        for part in parts[pending.pop()]:
            if part > 0:
                pending.append(part)
            elif part < 0:
                arcs.append(~part)
    return np.array(arcs)
