"""The rescaled form of an instance, in which the demand is one and Ω is part of the deviations."""

import math
from typing import NamedTuple

import numpy as np

from hedgenet.capacity.problem import CapacityProblem
from hedgenet.engines._kernels import kernel
from hedgenet.network import TOLERANCE, Bools, Floats, Ints

ROUNDED_UP = 1 + 1e-14
"""The means are raised by more than floating point loses, so that a cut which looks short is short."""

HUGE = 1000
"""A solver's rows hold no mean or deviation above this many times the demand."""

TINY = 1e-300
"""Added to a denominator, so that 0 / 0 comes out as 0."""

UNUSED = 1e-6
"""An arc whose x is no larger than this counts as not built at all."""


class CapacityArcs(NamedTuple):
    """An instance as plain arrays, which compiled code can take. Nodes are given by their positions.

    Capacities are in multiples of `unit`, which is the demand unless that is zero. `deviation` is Ω times the standard
    deviation. `covariance` is scaled as its squares are, and is empty when the arcs are independent. Each cut must have
    a safe capacity of `need`, which is the scaled demand less the tolerance.
    """

    n: int
    source: int
    sink: int
    tail: Ints
    head: Ints
    mean: Floats
    deviation: Floats
    covariance: Floats
    need: float
    unit: float


def arcs_of(problem: CapacityProblem) -> CapacityArcs:
    """The problem as arrays, rescaled so that the demand is one."""
    unit = problem.demand or float(problem.mean.max()) or 1.0
    correlated = problem.covariance is not None and np.triu(problem.covariance, 1).any()
    return CapacityArcs(
        n=len(problem.nodes),
        source=problem.index[problem.source],
        sink=problem.index[problem.sink],
        tail=problem.tail,
        head=problem.head,
        mean=problem.mean / unit * ROUNDED_UP,
        deviation=problem.deviation * problem.safety / unit,
        covariance=problem.covariance * (problem.safety / unit) ** 2 if correlated else np.empty((0, 0)),
        need=problem.demand / unit - 0.99 * TOLERANCE,
        unit=unit,
    )


def only(arcs: CapacityArcs, kept: Bools) -> CapacityArcs:
    """The same instance with only the arcs that the mask `kept` marks."""
    covariance = np.ascontiguousarray(arcs.covariance[kept][:, kept]) if len(arcs.covariance) else arcs.covariance
    columns = {name: getattr(arcs, name)[kept] for name in ("tail", "head", "mean", "deviation")}
    return arcs._replace(covariance=covariance, **columns)


def for_a_solver(arcs: CapacityArcs) -> CapacityArcs | None:
    """Arcs with the same safe cuts and no huge number, or None if a huge deviation cannot be avoided.

    An arc that makes any cut safe, whatever else crosses it, might as well be certain and just large enough.
    """
    enough = 1 + np.maximum(0, arcs.deviation - arcs.mean).sum()
    ample = (arcs.mean - arcs.deviation > 2 * enough) & (arcs.mean > HUGE)
    mean = np.where(ample, 2 * enough, arcs.mean)
    deviation = np.where(ample, 0, arcs.deviation)
    if max(mean.max(initial=0), deviation.max(initial=0)) > HUGE:
        return None
    covariance = arcs.covariance * np.outer(~ample, ~ample) if len(arcs.covariance) else arcs.covariance
    return arcs._replace(mean=mean, deviation=deviation, covariance=covariance)


def covariance_of(arcs: CapacityArcs) -> Floats:
    """The full covariance matrix, also for independent arcs."""
    return arcs.covariance if len(arcs.covariance) else np.diag(arcs.deviation**2)


@kernel
def crossing(arcs: CapacityArcs, side: Bools) -> Ints:
    """The positions of the arcs that leave the nodes which the mask `side` marks."""
    return np.flatnonzero(side[arcs.tail] & ~side[arcs.head])


@kernel
def safe_capacity(arcs: CapacityArcs, side: Bools, x: Floats) -> float:
    """The left side of (6) for one cut. At a fractional point it is the term of (8), or of (7) with correlations."""
    if len(arcs.covariance):
        return _correlated_safe_capacity(arcs, np.flatnonzero((x > 0) & side[arcs.tail] & ~side[arcs.head]), x)
    mean = variance = 0.0
    for a in range(len(x)):
        if x[a] > 0 and side[arcs.tail[a]] and not side[arcs.head[a]]:
            mean += arcs.mean[a] * x[a]
            variance += arcs.deviation[a] ** 2 * x[a]
    return mean - math.sqrt(variance)


@kernel
def _correlated_safe_capacity(arcs: CapacityArcs, cut: Ints, x: Floats) -> float:
    mean = variance = 0.0
    for a in cut:
        mean += arcs.mean[a] * x[a]
        for b in cut:
            variance += arcs.covariance[a, b] * x[a] * x[b]
    return mean - math.sqrt(max(variance, 0.0))
