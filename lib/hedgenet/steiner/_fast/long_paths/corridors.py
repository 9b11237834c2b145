"""Where each terminal's path may run, and a linear constraint that every such path meets if it is on time.

The constraint is Σ (delay + slope · variance) ≤ deadline. On a long path the uncertain margin is a small part of the
delay, so little is lost by it, and less as the corridor narrows.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import distances, group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner.arcs import SteinerArcs, extend, keep
from hedgenet.steiner.models.reductions import least_increase

ROUNDING = 1e-11
"""A deadline is later by this share of the bound than the mathematics needs, for the errors in long sums."""


class Corridors(NamedTuple):
    """`delay` and `variance` are per arc. The other fields have an entry or a row for each terminal.

    `usable[k, a]` says whether terminal k's path may take arc a, and from node v it needs at least `to_go[k, v]`.
    All times are shares of the delay bound.
    """

    delay: Floats
    variance: Floats
    slope: Floats
    deadline: Floats
    usable: Bools
    to_go: Floats

    @classmethod
    def of(cls, arcs: SteinerArcs, clock: Clock) -> Corridors:
        """The corridors in the whole graph."""
        count = len(arcs.terminals)
        usable, to_go = np.ones((count, len(arcs.tail)), bool), np.zeros((count, arcs.n))
        widest = cls(*_delay_and_variance(arcs), *_constraints(arcs), usable, to_go)
        return widest.narrowed(arcs, usable, np.zeros(count, bool), clock)

    def narrowed(self, arcs: SteinerArcs, usable: Bools, is_binding: Bools, clock: Clock) -> Corridors:
        """The corridors within these arcs, without those through which a path would miss its deadline.

        The constraints that are binding are first fitted anew to their corridors.
        """
        slope, deadline, to_go = self.slope.copy(), self.deadline.copy(), self.to_go.copy()
        narrow = self._replace(slope=slope, deadline=deadline, usable=self.usable & usable, to_go=to_go)
        for k in range(len(arcs.terminals)):
            if clock.expired:
                break
            if is_binding[k] and arcs.width > 1:
                slope[k], deadline[k] = (values[k] for values in _constraints(keep(arcs, narrow.usable[k])))
            _narrow(arcs, narrow, k)
        return narrow


@kernel(inline="always")
def is_out_of_reach(arcs: SteinerArcs, delay: float, to_go: float) -> bool:
    """Whether a path with this `delay` is sure to be late, with this share of the bound still `to_go`."""
    return delay > (1 + ROUNDING - to_go) * (arcs.limit or 1)


def _delay_and_variance(arcs: SteinerArcs) -> tuple[Floats, Floats]:
    """Per arc, in shares of the bound. The root of a path's variance is its margin under a positive quantile."""
    return least_increase(arcs) / (arcs.limit or 1), (max(arcs.quantile, 0) * arcs.deviation / (arcs.limit or 1)) ** 2


def _constraints(arcs: SteinerArcs) -> tuple[Floats, Floats]:
    """Each terminal's slope and deadline, which hold for all paths along these arcs that are on time."""
    slope, margin = np.zeros((2, len(arcs.terminals)))
    if arcs.quantile > 0:
        # Between the least and the most variance that a path can have, its root lies above the chord.
        delay, variance = _delay_and_variance(arcs)
        high = np.sqrt(_most_variance(arcs.edge, delay, variance))
        low = np.sqrt(distances(arcs.first, arcs.head, variance, np.array([arcs.root]), 1.0)[arcs.terminals])
        if high > 0:
            low = np.minimum(low, high)
            slope, margin = 1 / (low + high), low * high / (low + high)
    elif arcs.gamma > 0:
        margin = np.minimum(1.0, _least_margins(arcs) / (arcs.limit or 1))
    return slope, 1 - margin + ROUNDING


def _most_variance(edge: Ints, delay: Floats, variance: Floats) -> float:
    """No path that is on time has a larger variance: take the edges with the most per delay until it is too late."""
    _, one_per_edge = np.unique(edge, return_index=True)
    uncertain = one_per_edge[variance[one_per_edge] > 0]
    steepest_first = uncertain[np.argsort(delay[uncertain] / variance[uncertain])]
    variances = np.cumsum(variance[steepest_first])
    on_time = np.count_nonzero(np.cumsum(delay[steepest_first]) + np.sqrt(variances) <= 1)
    return float(variances[: on_time + 1].max(initial=0))


@kernel
def _least_margins(arcs: SteinerArcs) -> Floats:
    """At most the Γ largest deviations of any path to each terminal. Each node keeps the least of each partial sum."""
    least, offer = np.full((arcs.n, arcs.width), np.inf), np.empty(arcs.width)
    least[arcs.root] = 0.0
    queue, is_queued = [arcs.root], np.zeros(arcs.n, np.bool_)
    for u in queue:
        is_queued[u] = False
        for a in range(arcs.first[u], arcs.first[u + 1]):
            v = arcs.head[a]
            extend(arcs.gamma, 0.0, least[u], 0.0, arcs.deviation[a], offer)
            for j in range(arcs.width):
                if offer[j] < least[v, j]:
                    least[v, j] = offer[j]
                    if not is_queued[v]:
                        is_queued[v] = True
                        queue.append(v)
    is_reached = least[:, 0] == 0
    return np.array(
        [extend(arcs.gamma, 0.0, least[t], 0.0, 0.0, offer) if is_reached[t] else 0 for t in arcs.terminals]
    )


@kernel
def _narrow(arcs: SteinerArcs, corridors: Corridors, k: int) -> None:
    """Keep in terminal k's corridor the arcs of the paths that meet its constraint, and note the time to go."""
    inside, slope, deadline = np.flatnonzero(corridors.usable[k]), corridors.slope[k], corridors.deadline[k]
    tail, head, delay = arcs.tail[inside], arcs.head[inside], corridors.delay[inside]
    root, terminal = np.array([arcs.root]), arcs.terminals[k : k + 1]
    first_in, entering = group(head, arcs.n)
    length = delay + slope * corridors.variance[inside]
    before = distances(group(tail, arcs.n)[0], head, length, root, deadline)
    after = distances(first_in, tail[entering], length[entering], terminal, deadline)
    corridors.usable[k][inside] = (before[tail] + length + after[head] <= deadline) & (tail != terminal[0])
    corridors.to_go[k] = distances(first_in, tail[entering], delay[entering], terminal, deadline) if slope else after
