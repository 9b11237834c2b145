"""The directed, rescaled form of an instance, and the state that summarises a path's uncertain delay.

A state is a short vector. Deterministic: the delay. Robust: the delay plus the j largest deviations, for
j = 0..⌈Γ⌉. Stochastic: the mean and the quantile. In all three, a path whose state is nowhere larger than
another's allows every continuation that the other allows.
"""

import math
from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.engines.units import rescale, whole_unit
from hedgenet.network import TOLERANCE, Bools, Floats, Ints
from hedgenet.steiner.problem import SteinerProblem

FAR_TOO_SLOW = 100
"""A delay of this many times the bound says no more than that the edge cannot be used."""

SMALL_GAMMA = 0.01
"""Below this, Γ is multiplied into the deviations."""

LARGEST_LIMIT = 1e4
"""The largest delay bound in a solver's rows."""

TINY_DELAY = 1e-5
"""The share of the bound below which a delay is left out of a solver's rows."""

UNITS_PER_BOUND = 1000
"""Delays that have no whole unit are scaled so that the bound is this large."""

LIMIT_TOLERANCE = 0.99 * TOLERANCE
"""A little less than the checker allows, so that rounding cannot make it refuse a path that was accepted here."""


class SteinerArcs(NamedTuple):
    """An instance as the arc set A, sorted by tail. A tuple, so that compiled kernels can take it.

    Attributes
    ----------
    n, root, terminals, is_terminal
        The nodes are 0..n − 1. The root is no terminal.
    first
        The arcs out of node v are those from `first[v]` up to, but without, `first[v + 1]`.
    tail, head, edge
        Per arc, its ends and the position of its edge in the problem.
    weight, unit, whole_weights
        The weight per arc in multiples of `unit`, and whether all of those are whole numbers.
    delay, deviation, limit
        The delay and deviation per arc, and the delay bound with its tolerance, all in one rescaled unit.
    gamma, quantile
        Γ and u_p, or 0 where they do not apply.
    width
        The length of a state. It is 1 if delays are certain.
    monotone
        Whether a path's delay never falls as the path grows.
    soonest
        Reaching node v adds at least `soonest[v]` to the delay of any path.
    merges_states
        Whether the state graph merges states that are equivalent. If not, no state is in any part later than the
        paths that arrive at it, as a proof needs.
    """

    n: int
    root: int
    terminals: Ints
    is_terminal: Bools
    first: Ints
    tail: Ints
    head: Ints
    edge: Ints
    weight: Floats
    delay: Floats
    deviation: Floats
    unit: float
    whole_weights: bool
    limit: float
    gamma: float
    quantile: float
    width: int
    monotone: bool
    soonest: Floats
    merges_states: bool = True


def arcs_of(problem: SteinerProblem) -> SteinerArcs:
    """The problem's arcs: both directions of each edge, except into the root, in whole numbers where possible."""
    n = len(problem.nodes)
    root = problem.index[problem.root]
    terminals = np.array([problem.index[t] for t in problem.terminals], dtype=np.int64)
    weight, unit, whole_weights = rescale(problem.weight)
    delay, deviation, limit, gamma, quantile = _scaled_delays(problem)

    tail = np.append(problem.tail, problem.head)
    head = np.append(problem.head, problem.tail)
    first, order = group(tail, n)
    edge = order % len(weight)
    arcs = SteinerArcs(
        n=n,
        root=root,
        terminals=terminals,
        is_terminal=np.isin(np.arange(n), terminals),
        first=first,
        tail=tail[order],
        head=head[order],
        edge=edge,
        weight=weight[edge],
        delay=delay[edge],
        deviation=deviation[edge],
        unit=unit,
        whole_weights=whole_weights,
        limit=limit,
        gamma=gamma,
        quantile=quantile,
        width=2 if quantile else math.ceil(gamma) + 1,
        monotone=problem.monotone,
        soonest=np.zeros(n),
    )
    return keep(arcs, arcs.head != root)


def bounded_delays(problem: SteinerProblem) -> tuple[Floats, Floats]:
    """The delays and deviations, where an edge that is far too slow for any path has a moderate delay that still is."""
    if problem.bound is None or not problem.monotone:
        return problem.delay, problem.deviation
    margin = min(1.0, problem.gamma or problem.quantile or 0.0) * problem.deviation
    hopeless = problem.delay + margin > FAR_TOO_SLOW * problem.bound
    usable = problem.delay[~hopeless]
    tick = (usable.any() and whole_unit(usable)) or problem.bound or 1.0
    too_slow = tick * (1 + math.ceil(2 * problem.bound / tick))
    return np.where(hopeless, too_slow, problem.delay), np.where(hopeless, 0.0, problem.deviation)


def _scaled_delays(problem: SteinerProblem) -> tuple[Floats, Floats, float, float, float]:
    """The delays, the deviations and their limit in a unit near that of the bound, and then Γ and the quantile."""
    if problem.bound is None:
        nothing = np.zeros(len(problem.edges))
        return nothing, nothing, 1.0, 0.0, 0.0
    delay, deviation = bounded_delays(problem)
    tick = whole_unit(delay) if delay.any() else None
    scale = tick or problem.bound / UNITS_PER_BOUND or 1.0
    delay = np.rint(delay / scale) if tick else delay / scale
    deviation = deviation / scale
    limit = problem.bound * (1 + LIMIT_TOLERANCE) / scale
    if problem.deterministic:
        return delay, deviation, limit, 0.0, 0.0
    gamma = min(problem.gamma or 0.0, len(problem.nodes) - 1.0)
    if 0 < gamma < SMALL_GAMMA:  # the same problem, without a huge deviation times a tiny factor
        gamma, deviation = 1.0, gamma * deviation
    return delay, deviation, limit, gamma, problem.quantile or 0.0


def delays_for_a_solver(arcs: SteinerArcs) -> tuple[Floats, Floats, float]:
    """Delays, deviations and a limit for a solver's rows. They leave out what is tiny, so a tree needs checking."""
    shrink = max(1.0, arcs.limit / LARGEST_LIMIT)
    tiny = TINY_DELAY * arcs.limit
    delay = np.where(arcs.delay > tiny, arcs.delay / shrink, 0.0)
    margin = (abs(arcs.quantile) or float(arcs.gamma > 0)) * arcs.deviation
    # Under a negative quantile deviations help a path, so dropping one would not relax.
    deviation = np.where((margin > tiny) | (arcs.quantile < 0), arcs.deviation / shrink, 0.0)
    return delay, deviation, arcs.limit / shrink


def keep(arcs: SteinerArcs, kept: Bools | Ints) -> SteinerArcs:
    """The instance with only these arcs, given as a mask or as rising positions. All nodes stay."""
    columns = {name: getattr(arcs, name)[kept] for name in ("tail", "head", "edge", "weight", "delay", "deviation")}
    return arcs._replace(first=group(columns["tail"], arcs.n)[0], **columns)


def incoming(arcs: SteinerArcs) -> list[Ints]:
    """The arcs into each node."""
    first, order = group(arcs.head, arcs.n)
    return np.split(order, first[1:-1])


@kernel(inline="always")
def extend(gamma: float, quantile: float, state: Floats, delay: float, deviation: float, out: Floats) -> float:
    """Lengthen the path in `state` by an arc, and return its delay: the left side of (1.1), (3.2) or (4.5).

    The new state goes to `out`, which may be `state`. The empty path has zeros, and `gamma` and `quantile` are 0 where
    they do not apply.
    """
    if quantile:
        spread = math.sqrt((state[1] - state[0]) ** 2 + (quantile * deviation) ** 2)
        out[0] = state[0] + delay
        out[1] = out[0] + math.copysign(spread, quantile)
        return out[1]
    last = len(state) - 1
    for j in range(last, 0, -1):
        out[j] = delay + max(state[j], state[j - 1] + deviation)
    out[0] = state[0] + delay
    # A fractional Γ lies between the last two entries.
    return out[last] - (last - gamma) * (out[last] - out[last - 1]) if last else out[0]


@kernel
def delay_along(arcs: SteinerArcs, state: Floats, path: Ints) -> float:
    """The delay of a path that starts in `state` and goes on along the arcs `path`. `state` is left as it is."""
    state = state.copy()
    delay = extend(arcs.gamma, arcs.quantile, state, 0.0, 0.0, state)
    for a in path:
        delay = extend(arcs.gamma, arcs.quantile, state, arcs.delay[a], arcs.deviation[a], state)
    return delay
