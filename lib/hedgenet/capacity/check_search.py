"""The checker's search through the cuts of a large design.

It is written apart from `search.py` but prunes by the same bound, so the tests hold each to enumeration.

A partial cut has some nodes placed on a side. The arcs that already cross count exactly, and each arc that still
could is given the least that it can add to the safe capacity. A maximum flow under those gains bounds every
completion from below. Where that bound falls short, the search places one end of the most uncertain arc in the
minimum cut.
"""

import math
from collections.abc import Iterator

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock
from hedgenet.network import Bools, Floats, Ints

SINK_SIDE, OPEN, SOURCE_SIDE = -1, 0, 1

ARC_VISITS_PER_CALL = 200_000
"""The work between two looks at the clock."""

ROUNDING = 1e-13
"""More than the share of a variance that floating point can lose."""

TINY = 1e-300
"""Added to a denominator, so that 0 / 0 comes out as 0."""

TANGENTS = 30
"""The most steps in the search for a tangent."""


def _is_plainly_safe(
    n: int, tail: Ints, head: Ints, mean: Floats, deviation: Floats, independent: bool, need: float, clock: Clock
) -> bool:
    """Whether one flow shows all cuts to be safe. That spares a long design the search.

    A cut's deviation is at most the sum of its arcs' deviations. With independent arcs and the variance v, it is also
    at most v/2t + t/2 for any t > 0. The weakest cut under that bound is concave in t, so the best t is bisected for.
    """
    first, incident = _incidence(n, tail, head)
    place = np.append([SOURCE_SIDE, SINK_SIDE], np.full(n - 2, OPEN)).astype(np.int8)

    def short_arcs(gain: Floats, demand: float) -> Bools | None:
        lacking = (demand - np.minimum(gain, 0).sum()) * (1 + 1e-10)
        side = _bottleneck(tail, head, first, incident, np.clip(gain, 0, lacking), place, lacking)
        return (side[tail] & ~side[head]) | (gain < 0) if len(side) else None

    if short_arcs(mean - deviation, need) is None:
        return True
    low, high = 0.0, float(np.linalg.norm(deviation))
    for _ in range(TANGENTS if independent and high else 0):
        clock.require_time()
        t = (low + high) / 2
        if (counted := short_arcs(mean - deviation**2 / (2 * t), need + t / 2)) is None:
            return True
        low, high = (t, high) if np.linalg.norm(deviation[counted]) > t else (low, t)
    return False


def _incidence(n: int, tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    """The arcs out of v are among `incident[first[v]:first[v + 1]]`, and so is m + a for each arc a into it."""
    ends = np.concatenate([tail, head])
    incident = np.argsort(ends, kind="stable")
    return np.searchsorted(ends[incident], np.arange(n + 1)), incident


def suspect_sides(
    n: int, tail: Ints, head: Ints, mean: Floats, covariance: Floats, need: float, clock: Clock
) -> Iterator[Bools]:
    """Yield the source sides of cuts that look weaker than `need`, among them each one that is.

    Node 0 is the source and node 1 the sink. Ω is part of `covariance`. Raises `OutOfTime` if the clock expires.
    """
    first, incident = _incidence(n, tail, head)
    correlated = bool(np.triu(covariance, 1).any())
    stack = np.zeros((n + 1, n), np.int8)
    size = 1
    stack[0, :2] = SOURCE_SIDE, SINK_SIDE
    while size:
        clock.require_time()
        size, side = _explore(tail, head, first, incident, mean, covariance, correlated, need, stack, size)
        if len(side):
            yield side


@kernel
def _explore(
    tail: Ints,
    head: Ints,
    first: Ints,
    incident: Ints,
    mean: Floats,
    covariance: Floats,
    correlated: bool,
    need: float,
    stack: Ints,
    size: int,
) -> tuple[int, Bools]:
    """Work on the stack for a while. Returns its new size, and a side that looks short or an empty array."""
    variance = np.diag(covariance)
    for _ in range(1 + ARC_VISITS_PER_CALL // (1 + len(tail))):
        if not size:
            break
        size -= 1
        place = stack[size].copy()
        crosses = (place[tail] == SOURCE_SIDE) & (place[head] == SINK_SIDE)
        could_cross = (place[tail] != SINK_SIDE) & (place[head] != SOURCE_SIDE) & ~crosses
        spread = _deviation(covariance, correlated, np.flatnonzero(crosses))
        # An independent arc adds less to a large deviation than to a small one; a correlated one may add all its own.
        hidden = 0.0 if correlated else spread
        gain = could_cross * (mean - variance / (np.sqrt(hidden**2 + variance) + hidden + TINY))
        lacking = need - (mean[crosses].sum() - spread + np.minimum(gain, 0).sum())
        if lacking <= 0:
            continue
        side = _bottleneck(tail, head, first, incident, np.clip(gain, 0, lacking), place, lacking)
        if not len(side):
            continue

        cut = side[tail] & ~side[head]
        doubtful = np.flatnonzero(could_cross & (cut | (gain < 0)))
        doubtful = doubtful if len(doubtful) else np.flatnonzero(could_cross)
        if len(doubtful):
            arc = doubtful[np.argmax(variance[doubtful])]
            node = tail[arc] if place[tail[arc]] == OPEN else head[arc]
            stack[size], stack[size + 1] = place, place
            stack[size, node], stack[size + 1, node] = SINK_SIDE, SOURCE_SIDE
            size += 2
        if mean[cut].sum() - _deviation(covariance, correlated, np.flatnonzero(cut)) < need:
            return size, side
    return size, np.zeros(0, np.bool_)


@kernel
def _deviation(covariance: Floats, correlated: bool, arcs: Ints) -> float:
    """The standard deviation of these arcs' total capacity, rounded up where the covariances cancel."""
    variance = 0.0
    for a in arcs:
        variance += covariance[a, a] * (1 + ROUNDING)
        for b in arcs if correlated else arcs[:0]:
            variance += covariance[a, b] if a != b else 0.0
    return math.sqrt(max(variance, 0.0))


@kernel
def _bottleneck(
    tail: Ints, head: Ints, first: Ints, incident: Ints, capacity: Floats, place: Ints, amount: float
) -> Bools:
    """The source side of a minimum cut between the placed nodes, or an empty array if `amount` can flow.

    Entry a of `spare` is what arc a can still take, and entry m + a what it can give back.
    """
    n, m = len(place), len(tail)
    spare = np.concatenate((capacity, np.zeros(m)))
    start, end = np.concatenate((tail, head)), np.concatenate((head, tail))
    sources, via, queue = np.flatnonzero(place == SOURCE_SIDE), np.empty(n, np.int64), np.empty(n, np.int64)
    while amount > 0:
        reached = place == SOURCE_SIDE
        queue[: len(sources)] = sources
        done, size, goal = 0, len(sources), -1
        while done < size and goal < 0:
            for step in incident[first[queue[done]] : first[queue[done] + 1]]:
                v = end[step]
                if spare[step] > 0 and not reached[v]:
                    reached[v], via[v], queue[size] = True, step, v
                    size += 1
                    goal = v if place[v] == SINK_SIDE else goal
            done += 1
        if goal < 0:
            return reached
        sent, v = amount, goal
        while place[v] != SOURCE_SIDE:
            sent, v = min(sent, spare[via[v]]), start[via[v]]
        v = goal
        while place[v] != SOURCE_SIDE:
            spare[via[v]] -= sent
            spare[(via[v] + m) % (2 * m)] += sent
            v = start[via[v]]
        amount -= sent
    return np.zeros(0, np.bool_)
