"""Wong's (1984) dual ascent for directed Steiner trees: a lower bound and reduced costs, without a solver.

A tree enters every node set that holds a terminal but not the root. So each such cut can be given a price, as long
as no arc pays more than its weight for all the cuts that it crosses, and the prices add up to a lower bound. The
ascent takes the nodes that reach a terminal by arcs that are paid up, and raises the price of the cut around them.
"""

import heapq

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.network import Floats, Ints

LAZINESS = 1.25
"""Small cuts go first, as they use up few arcs. A terminal keeps its turn until its cut is this much larger than the
next one's, because each change of turn rebuilds a node set (Pajor, Uchoa and Werneck, 2018)."""


@kernel
def ascend(
    tail: Ints, head: Ints, weight: Floats, root: int, terminal_of: Ints, potential: Floats
) -> tuple[float, Floats]:
    """Raise the prices of cuts until the root reaches every terminal by arcs that are paid up.

    Returns the bound, which is infinite if a terminal is out of reach, and what is left of each arc's weight. Node v
    stands for the terminal `terminal_of[v]`, or -1 for none, and a tree needs one node of each terminal. Unless
    `potential` is empty, `potential[v, k]` is raised by the prices of terminal k's cuts around node v.
    """
    n, terminals = len(terminal_of), terminal_of.max() + 1
    first, by_head = group(head, n)
    origin, reduced = tail[by_head], weight[by_head]
    first_member, members = group(terminal_of + 1, terminals + 1)
    # Whoever reaches the root, or the only node of a terminal that is still rising, needs no cuts of its own.
    leads_on = (terminal_of >= 0) & (np.diff(first_member)[terminal_of + 1] == 1)
    leads_on[root] = True

    # The present node set is `inside[:size]`, marked by `turn_of[v] == turn`. The arcs `cut[:cut_size]` enter it.
    turn_of, inside, cut = np.full(n, -1), np.empty(n, np.int64), np.empty(len(tail), np.int64)
    joined_at = np.empty(n)  # the bound at the time when each node of `inside` joined
    queue = [(0, k) for k in range(terminals)]
    bound, turn = 0.0, 0
    while queue:
        k, turn = heapq.heappop(queue)[1], turn + 1
        own = members[first_member[k + 1] : first_member[k + 2]]
        for i, v in enumerate(own):
            turn_of[v], inside[i], joined_at[i] = turn, v, bound
        scanned, size, cut_size, connected = 0, len(own), 0, False
        while True:
            # Grow the set backwards along the arcs that are paid up.
            while scanned < size and not connected:
                for b in range(first[inside[scanned]], first[inside[scanned] + 1]):
                    u = origin[b]
                    if turn_of[u] != turn and reduced[b] > 0:
                        cut[cut_size] = b
                        cut_size += 1
                    elif turn_of[u] != turn:
                        turn_of[u], inside[size], joined_at[size] = turn, u, bound
                        size += 1
                        connected |= leads_on[u]
                scanned += 1
            if connected:
                leads_on[own[0]] = False
                break

            # Keep the arcs that still enter the set. The cheapest of them sets the price.
            crossing, price = 0, np.inf
            for i in range(cut_size):
                if turn_of[origin[cut[i]]] != turn:
                    cut[crossing] = cut[i]
                    crossing += 1
                    price = min(price, reduced[cut[i]])
            cut_size = crossing
            if not cut_size:
                return np.inf, weight
            if queue and cut_size > LAZINESS * queue[0][0]:
                heapq.heappush(queue, (cut_size, k))
                break

            # Charge the price, which pays up at least one more arc.
            bound += price
            for i in range(cut_size):
                b, u = cut[i], origin[cut[i]]
                reduced[b] -= price
                if reduced[b] <= 0 and turn_of[u] != turn:
                    turn_of[u], inside[size], joined_at[size] = turn, u, bound
                    size += 1
                    connected |= leads_on[u]
        for i in range(size if potential.size else 0):
            potential[inside[i], k] += bound - joined_at[i]
    in_given_order = np.empty_like(reduced)
    in_given_order[by_head] = reduced
    return bound, in_given_order
