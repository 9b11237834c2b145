"""The reductions of Chapter 5, each applied only where it is valid.

A rule takes an instance and returns a mask of the arcs that can go without changing the optimum.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import dijkstra

from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import reachable, shortest_links
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, extend, keep

DETOURS_PER_CALL = 20_000_000
"""The work between two looks at the clock."""

MOST_ROUNDS = 20
"""The rules are repeated until they remove nothing, but at most this often."""


def reduce(arcs: SteinerArcs, clock: Clock | None = None) -> tuple[SteinerArcs, dict[str, int]]:
    """Remove arcs by all valid rules, again and again. If the clock expires, the reduction stops where it is.

    Returns an instance with the same optimum, and how many arcs each rule removed, by its name in `RULES`.
    """
    clock = clock or Clock()
    removed = dict.fromkeys(RULES, 0)
    rules = valid_rules(arcs)
    for _ in range(MOST_ROUNDS):
        arcs_before = len(arcs.tail)
        for name, rule in rules.items():
            if clock.expired:
                return arcs, removed
            useless = dominated_by_paths(arcs, clock) if name == "paths" else rule(arcs)
            removed[name] += int(useless.sum())
            arcs = keep(arcs, ~useless)
        rules.pop("paths", None)  # its proof needs both directions of every edge
        if len(arcs.tail) == arcs_before:
            break
    return arcs, removed


def valid_rules(arcs: SteinerArcs) -> dict[str, Callable[[SteinerArcs], Bools]]:
    """The entries of `RULES` that are sure to keep this instance's optimum."""
    rules = dict(RULES)
    delays_add_up = arcs.width == 1
    if not delays_add_up:
        del rules["paths"]  # Theorems 5.1 and 5.2 fail when delays are not additive
    if not arcs.monotone:
        del rules["infeasible"], rules["root_arcs"]
    return rules


def dominated_by_paths(arcs: SteinerArcs, clock: Clock | None = None) -> Bools:
    """Section 5.1 on triangles: arcs that a detour matches in weight and delay, (5.1) with (5.2) or (5.4).

    With additive delays, the shortest-delay tree within the old tree plus the detour is no worse than the old
    tree. Each leg must be lighter than the arc, or two edges could each justify deleting the other.
    """
    useless = np.zeros(len(arcs.tail), np.bool_)
    detours = np.diff(arcs.first)[arcs.head].sum()
    for nodes in np.array_split(np.arange(arcs.n), 1 + detours // DETOURS_PER_CALL):
        if clock and clock.expired:
            break
        _mark_dominated(arcs, nodes, useless)
    return useless


@kernel
def _mark_dominated(arcs: SteinerArcs, tails: Ints, useless: Bools) -> None:
    """Mark in `useless` the arcs out of `tails` that a detour of two arcs can replace."""
    direct = np.full(arcs.n, -1)
    empty, state = np.zeros(arcs.width), np.zeros(arcs.width)
    gamma, quantile, weight, delay, deviation = arcs.gamma, arcs.quantile, arcs.weight, arcs.delay, arcs.deviation
    for u in tails:
        leaving = np.arange(arcs.first[u], arcs.first[u + 1])
        direct[arcs.head[leaving]] = leaving
        for first_leg in leaving:
            for second_leg in range(arcs.first[arcs.head[first_leg]], arcs.first[arcs.head[first_leg] + 1]):
                arc = direct[arcs.head[second_leg]]
                if (
                    arc < 0
                    or weight[first_leg] + weight[second_leg] > weight[arc]
                    or max(weight[first_leg], weight[second_leg]) >= weight[arc]
                ):
                    continue
                extend(gamma, quantile, empty, delay[first_leg], deviation[first_leg], state)
                detour = extend(gamma, quantile, state, delay[second_leg], deviation[second_leg], state)
                if state[0] <= delay[arc] and detour <= extend(
                    gamma, quantile, empty, delay[arc], deviation[arc], state
                ):
                    useless[arc] = True
        direct[arcs.head[leaving]] = -1


def dominated_by_root_arcs(arcs: SteinerArcs) -> Bools:
    """Section 5.2: arcs (u, v) for which the root's own arc to v is as light, and as fast as any way through u.

    In the robust problem, (5.15) with min(1, Γ) for u_p is a sufficient test for (5.11).
    """
    from_root = arcs.tail == arcs.root
    delay_alone = _alone(arcs)

    def of_root_arc(values: Floats) -> Floats:
        """For each arc (u, v), the value of the arc (root, v), or infinity if there is none."""
        at_node = np.full(arcs.n, np.inf)
        at_node[arcs.head[from_root]] = values[from_root]
        return at_node[arcs.head]

    mean_to_tail = earliest(arcs, arcs.delay)[arcs.tail]  # (5.10)
    least_to_tail = earliest(arcs, least_increase(arcs))[arcs.tail]
    as_light = of_root_arc(arcs.weight) <= arcs.weight  # (5.8)
    as_fast_in_the_mean = of_root_arc(arcs.delay) <= mean_to_tail + arcs.delay  # (5.9)
    as_fast_with_deviations = of_root_arc(delay_alone) <= least_to_tail + delay_alone  # (5.15)
    return ~from_root & as_light & as_fast_in_the_mean & as_fast_with_deviations


def too_slow(arcs: SteinerArcs) -> Bools:
    """Section 5.3: arcs through which no path reaches a terminal in time.

    Beyond the thesis, the way on from the arc to the nearest terminal counts too.
    """
    lengths = least_increase(arcs)
    to_tail = earliest(arcs, lengths)[arcs.tail]
    from_head = _distances(arcs.n, arcs.head, arcs.tail, lengths, arcs.terminals)[arcs.head]
    return to_tail + _alone(arcs) + from_head > arcs.limit  # (5.16), (5.17)


def dead_ends(arcs: SteinerArcs) -> Bools:
    """Section 5.3: arcs that the root cannot reach, or whose head is a Steiner node with no way on."""
    exits = np.diff(arcs.first)[arcs.head]
    first_exit = arcs.head[np.minimum(arcs.first[arcs.head], len(arcs.head) - 1)]
    only_leads_back = (exits == 1) & (first_exit == arcs.tail)
    stuck = ~arcs.is_terminal[arcs.head] & ((exits == 0) | only_leads_back)
    reached = reachable(arcs.n, arcs.tail, arcs.head, np.array([arcs.root]))
    return stuck | ~reached[arcs.tail]


RULES: dict[str, Callable[[SteinerArcs], Bools]] = {
    "paths": dominated_by_paths,
    "infeasible": too_slow,
    "root_arcs": dominated_by_root_arcs,
    "ends": dead_ends,
}


def least_increase(arcs: SteinerArcs) -> Floats:
    """The least that each arc adds to the delay of any path."""
    return np.maximum(0, arcs.delay + min(arcs.quantile, 0) * arcs.deviation)


def earliest(arcs: SteinerArcs, lengths: Floats) -> Floats:
    """Each node's distance from the root under these arc lengths; (5.10) when they are the expected delays."""
    return _distances(arcs.n, arcs.tail, arcs.head, lengths, np.array([arcs.root]))


def _alone(arcs: SteinerArcs) -> Floats:
    """The delay of each arc as a path of its own."""
    return arcs.delay + (min(1, arcs.gamma) + arcs.quantile) * arcs.deviation


def _distances(n: int, tail: Ints, head: Ints, lengths: Floats, sources: Ints) -> Floats:
    return dijkstra(shortest_links(n, tail, head, lengths), indices=sources, min_only=True)
