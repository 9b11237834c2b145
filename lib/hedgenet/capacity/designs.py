"""What all methods share: a greedy design, and the explanation of an instance that has none."""

from bisect import bisect_left
from contextlib import suppress

import numpy as np

from hedgenet.capacity.arcs import CapacityArcs, arcs_of, crossing, safe_capacity
from hedgenet.capacity.problem import CapacityProblem
from hedgenet.capacity.search import weakest_cut
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock, OutOfTime, Overtime
from hedgenet.engines.graphs import flow_network, min_cut
from hedgenet.network import Bools, Floats
from hedgenet.result import Outcome

NEARLY_THE_DEMAND = 0.99
"""A flow that `least_cost` accepts. Erring low keeps its result a lower bound."""

MOST_NAMED = 12
"""A message lists no more arcs than this."""


def greedy_design(separation: Separation, costs: Floats, relaxed: Floats, to_beat: float = np.inf) -> Bools | None:
    """Round the point `relaxed`, mend its short cuts with the most economical arcs, and drop what is not needed.

    Returns a proved design or None. The larger an arc's value, the cheaper it is made to look. The search gives up at
    the cost `to_beat`; without one, it may run a little beyond the time limit.
    """
    built = relaxed > 0.5
    clock = separation.clock if to_beat < np.inf else separation.clock.overtime(Overtime.FIRST_DESIGN)
    price = costs * (1.05 - relaxed) + 1e-9  # positive even for a free or fully built arc
    with suppress(OutOfTime):
        if not _mend(separation, built, price, clock, prove=False):
            return None
        _drop_needless(separation, built, price)
        if costs @ built >= to_beat:
            return None
        if not _mend(separation, built, price, clock, prove=True):
            return None
        return None if costs @ built >= to_beat else built
    return None


def _mend(separation: Separation, built: Bools, price: Floats, clock: Clock, prove: bool) -> bool:
    """Add arcs to `built` until no short cut is found. Returns whether that worked."""
    arcs = separation.arcs
    while (side := separation.short_cut(built, prove, clock)) is not None:
        cut = crossing(arcs, side)
        candidates = cut[~built[cut]]
        if not len(candidates) or clock.expired:
            return False
        shortfall = arcs.need - safe_capacity(arcs, side, built.astype(float))
        gain = np.minimum(arcs.mean[candidates] - arcs.deviation[candidates] / 2, shortfall)
        built[candidates[np.argmax(gain / price[candidates])]] = True
    return True


def _drop_needless(separation: Separation, built: Bools, price: Floats) -> None:
    """Remove from `built`, dearest first, each arc without which the heuristics find no short cut."""
    for a in np.flatnonzero(built)[np.argsort(-price[built])]:
        built[a] = False
        built[a] = separation.clock.expired or separation.short_cut(built, False) is not None


def least_cost(problem: CapacityProblem) -> float:
    """The least price such that the arcs up to that price carry the demand in the mean. Every design pays it."""
    arcs = arcs_of(problem)
    prices = np.unique(problem.cost)
    network = flow_network(arcs.n, arcs.tail, arcs.head)
    capacity = np.minimum(arcs.mean, 1)

    def suffices(price: float) -> bool:
        flow, _, _ = min_cut(network, capacity * (problem.cost <= price), arcs.source, arcs.sink, 1.0)
        return flow > NEARLY_THE_DEMAND

    return float(prices[bisect_left(prices[:-1], True, key=suffices)]) if problem.demand else 0.0


def hopeless(arcs: CapacityArcs, side: Bools) -> bool:
    """Whether no choice of arcs can make this cut safe, as far as that is quick to tell."""
    cut = crossing(arcs, side)
    monotone = not len(arcs.covariance) and (arcs.mean >= arcs.deviation)[cut].all()
    at_most = safe_capacity(arcs, side, np.ones(len(arcs.tail))) if monotone else arcs.mean[cut].sum()
    return at_most < arcs.need


def plainly_infeasible(problem: CapacityProblem, separation: Separation) -> Outcome | None:
    """The proof of infeasibility, if the quick search finds a hopeless cut."""
    side = separation.short_cut(np.ones(len(problem.edges), bool), prove=False)
    if side is not None and hopeless(separation.arcs, side):
        return infeasible(problem, separation.arcs, separation.clock, side)
    return None


def infeasible(problem: CapacityProblem, arcs: CapacityArcs, clock: Clock, side: Bools | None = None) -> Outcome:
    """The outcome of an infeasible problem, whose reason names a cut that falls short with every arc built.

    `side` is the source side of that cut. Without it, one is sought until the clock expires.
    """
    with suppress(OutOfTime):
        side = weakest_cut(arcs, clock, arcs.need) if side is None else side
    if side is None:
        return Outcome.infeasible("no design makes every cut safe")
    cut = crossing(arcs, side)
    names = ", ".join(map(problem.edge_name, cut[:MOST_NAMED])) + ", …" * (len(cut) > MOST_NAMED)
    safe = safe_capacity(arcs, side, np.ones(len(arcs.tail))) * arcs.unit
    reason = f"the demand is {problem.demand:g}, and with all its arcs the cut {{{names}}} safely carries {safe:.6g}"
    return Outcome.infeasible(reason, source_side=[problem.nodes[v] for v in np.flatnonzero(side).tolist()])
