"""Compiled separation of fractional points: one linear row per cut, strengthened by mixed-integer rounding.

Cuts are compared on the arcs in use alone, as the others add nothing to a violation.
"""

import math

import numpy as np

from hedgenet.capacity.arcs import TINY, UNUSED, CapacityArcs
from hedgenet.engines._kernels import kernel
from hedgenet.engines.cuts import Cut
from hedgenet.engines.graphs import flow_network, min_cut
from hedgenet.network import Bools, Floats, Ints

POOL = 200
"""How many cuts are remembered."""

MINIMUM_CUTS = 6
"""How many minimum cuts are computed at a point."""

FINALISTS = 8
"""From how many of all those the local search starts."""

PER_ROUND = 5
"""The most rows that are returned at once."""

LEAST_DEPTH = 0.02
"""A row is returned if the point is this far from it."""

COVER = 2.0
"""With this divisor, which no gain plus remainder exceeds, rounding gives the knapsack cover."""

FULLY_BUILT = 0.999
"""An arc with a larger x is not fractional."""

LEAST_DIVISOR, LEAST_REMAINDER = 0.02, 1e-4
"""A rounding is skipped if its divisor is smaller, or its remainder as a share of the divisor."""

SAME_DEPTH = 1e-9
"""Depths this close count as equal."""


class RoundedCuts:
    """Separates fractional points by rounded rows. Call it with a point to get the rows that it violates.

    `own` is the part of each arc's variance that is independent of the other arcs, from `own_variance`.
    """

    def __init__(self, arcs: CapacityArcs, own: Floats) -> None:
        self.arcs = arcs
        self.own = own
        self._pool = np.zeros((0, arcs.n), bool)
        self._recent_use = np.zeros(len(own))
        self._random = np.random.default_rng(0)

    def __call__(self, x: Floats) -> list[Cut]:
        """The deepest rounded rows that the point x violates."""
        x, order, sides = self.find(x)
        rows = (rounded_row(self.arcs, self.own, order, x, side) for side in sides)
        return [Cut(columns, coefficients, lower, "rounded") for columns, coefficients, lower in rows]

    def find(self, x: Floats) -> tuple[Floats, Ints, Bools]:
        """The point without its noise, the order of the arcs, and the source sides of the cuts with violated rows."""
        x = np.where(x > UNUSED, x.round(6), 0)
        self._recent_use += 0.05 * (x - self._recent_use)
        # Early arcs get the smaller gains, so of the unused ones those go first that the next point is likely to use.
        order = np.lexsort((-self._recent_use, -x))
        used = order[: np.count_nonzero(x)]
        sides = np.vstack([minimum_cuts(self.arcs, used, x, self._random.random((MINIMUM_CUTS, 4))), self._pool])
        sides = deepest_sides(self.arcs, self.own, used, x, sides)
        self._pool = np.vstack([sides, self._pool])[:POOL]
        return x, order, sides


@kernel
def minimum_cuts(arcs: CapacityArcs, used: Ints, x: Floats, draws: Floats) -> Bools:
    """Two source sides per row of four random numbers, under capacities that resemble a knapsack cover's row."""
    network, values = flow_network(arcs.n, arcs.tail[used], arcs.head[used]), x[used]
    mean, deviation = arcs.mean[used], arcs.deviation[used]
    sides = np.empty((2 * len(draws), arcs.n), np.bool_)
    for i, (spread, remainder, threshold, discount) in enumerate(draws):
        gain = np.minimum(np.maximum(mean - deviation * np.minimum(1, deviation / (0.3 + 0.5 * spread)), 1e-3), 1)
        given = values > 0.6 + 0.4 * threshold
        capacity = np.where(given, gain * (1 - 0.7 * discount), np.minimum(gain, 0.02 + remainder**3) * values)
        _, sides[2 * i], sides[2 * i + 1] = min_cut(network, capacity, arcs.source, arcs.sink, np.inf)
    return sides


@kernel
def deepest_sides(arcs: CapacityArcs, own: Floats, used: Ints, x: Floats, sides: Bools) -> Bools:
    """The few cuts whose rounded rows are violated most, after a local search from the most promising of `sides`."""
    scratch = np.empty(len(used), np.int64), np.empty(len(used)), np.empty(len(used))
    depths = np.array([_depth(arcs, own, used, x, side, False, scratch) for side in sides])
    sides = sides[_distinct_largest(depths, -np.inf)[:FINALISTS]]
    movable = [v for v in np.unique(arcs.head[used]) if v != arcs.source and v != arcs.sink]
    for side in sides:
        depth, improved = _depth(arcs, own, used, x, side, False, scratch), True
        while improved:
            improved = False
            for v in movable:
                side[v] = not side[v]
                moved = _depth(arcs, own, used, x, side, False, scratch)
                if moved > depth + SAME_DEPTH:
                    depth, improved = moved, True
                else:
                    side[v] = not side[v]
    depths = np.array([_depth(arcs, own, used, x, side, True, scratch) for side in sides])
    return sides[_distinct_largest(depths, LEAST_DEPTH)[:PER_ROUND]]


@kernel
def rounded_row(arcs: CapacityArcs, own: Floats, order: Ints, x: Floats, side: Bools) -> tuple[Ints, Floats, float]:
    """Columns, coefficients and lower side of this cut's deepest rounding. `order` has all arcs, by falling x."""
    cut, gain, given, divisor = deepest_rounding(arcs, own, order, x, side)
    coefficients, lower = rounding(gain, arcs.need, given, divisor)
    return cut, coefficients, lower


@kernel
def deepest_rounding(
    arcs: CapacityArcs, own: Floats, order: Ints, x: Floats, side: Bools
) -> tuple[Ints, Floats, int, float]:
    """The cut's arcs in order, their gains, how many of them count as given, and the divisor."""
    cut, gain, values = np.empty(len(order), np.int64), np.empty(len(order)), np.empty(len(order))
    size = linear_row(arcs, own, order, x, side, cut, gain, values)
    used = np.count_nonzero(values[:size])
    _, given, divisor = _best_rounding(gain[:used], values[:used], arcs.need, True)
    return cut[:size], gain[:size], given, divisor


@kernel
def linear_row(
    arcs: CapacityArcs, own: Floats, order: Ints, x: Floats, side: Bools, cut: Ints, gain: Floats, values: Floats
) -> int:
    """Fill in the cut's arcs, in this order, their x, and gains with `gain @ x >= need`. Returns their number.

    The own variance is paid as in the polymatroid inequality, and the common one by its tangent. Both are weighed as
    the legs of the whole deviation at x.
    """
    size, variance, deviation, own_part = 0, 0.0, 0.0, 0.0
    for a in order:
        if side[arcs.tail[a]] and not side[arcs.head[a]]:
            variance += own[a]
            before, deviation = deviation, math.sqrt(variance)
            cut[size], values[size], gain[size] = a, x[a], own[a] / (deviation + before + TINY)
            own_part += gain[size] * x[a]
            size += 1
    if len(arcs.covariance):
        _add_common_loss(arcs, own, cut[:size], values[:size], own_part, gain)
    for i in range(size):
        gain[i] = min(max(arcs.mean[cut[i]] - gain[i], 0.0), arcs.need)
    return size


@kernel
def _add_common_loss(arcs: CapacityArcs, own: Floats, cut: Ints, values: Floats, own_part: float, loss: Floats) -> None:
    square, scale, used = own_part**2, 0.0, np.count_nonzero(values)
    for i, a in enumerate(cut):
        pull = -own[a] * values[i]
        for j in range(used):
            pull += arcs.covariance[a, cut[j]] * values[j]
        loss[i] = own_part * loss[i] + pull
        square += pull * values[i]
        scale += arcs.deviation[a] * values[i]
    cancels = square <= max(1e-24, 1e-6 * scale**2)  # what is left then is noise
    for i, a in enumerate(cut):
        loss[i] = 0.0 if cancels else loss[i] / math.sqrt(square) - 1e-9 * arcs.deviation[a]


@kernel
def rounding(gain: Floats, need: float, given: int, divisor: float) -> tuple[Floats, float]:
    """The mixed-integer rounding of `gain @ x >= need` over `divisor`, as coefficients and a lower side.

    The first `given` variables are replaced by 1 − x before the rounding, and put back after it.
    """
    whole, remainder = divmod(need - gain[:given].sum(), divisor)
    coefficients = np.array([_rounded(g, divisor, remainder) for g in gain])
    for i in range(given):
        coefficients[i] = -_rounded(-gain[i], divisor, remainder)
    lower = whole + 1 + coefficients[:given].sum()
    return np.minimum(coefficients, max(lower, 0.0)), lower


@kernel(error_model="numpy", inline="always")
def _rounded(gain: float, divisor: float, remainder: float) -> float:
    whole = np.floor(gain / divisor)
    return whole + min(1.0, (gain - whole * divisor) / remainder)


@kernel(error_model="numpy")
def _best_rounding(gain: Floats, values: Floats, need: float, any_divisor: bool) -> tuple[float, int, float]:
    """The depth, the number of given arcs and the divisor. That is `COVER`, or else the gain of a fractional arc."""
    best, size, rest = (-np.inf, 0, COVER), len(gain), need
    for given in range(size + 1):
        if given == size or values[given] < FULLY_BUILT:
            for j in range(0 if any_divisor else size, size + 1):
                divisor = gain[j] if j < size else COVER
                if j < size and (values[j] > FULLY_BUILT or divisor < LEAST_DIVISOR):
                    continue
                whole = np.floor(rest / divisor)
                remainder = rest - whole * divisor
                if remainder < LEAST_REMAINDER * divisor or (j == size and rest < 0):
                    continue
                violation, square = whole + 1, 1e-3
                for i in range(size):
                    coefficient = _rounded(-gain[i] if i < given else gain[i], divisor, remainder)
                    violation -= coefficient * (1 - values[i] if i < given else values[i])
                    square += coefficient**2
                if violation / math.sqrt(square) > best[0]:
                    best = violation / math.sqrt(square), given, divisor
        if given == size or values[given] < 0.2 or rest < gain[given] - 0.2:
            break
        rest -= gain[given]
    return best


@kernel(inline="always")
def _depth(
    arcs: CapacityArcs,
    own: Floats,
    used: Ints,
    x: Floats,
    side: Bools,
    any_divisor: bool,
    scratch: tuple[Ints, Floats, Floats],
) -> float:
    cut, gain, values = scratch
    size = linear_row(arcs, own, used, x, side, cut, gain, values)
    return _best_rounding(gain[:size], values[:size], arcs.need, any_divisor)[0]


@kernel
def _distinct_largest(values: Floats, above: float) -> Ints:
    """Positions by falling value. Equal values nearly always mean equal rows, so each counts once."""
    kept, last = [0][:0], np.inf  # an empty list whose type numba can infer
    for i in np.argsort(-values):
        if above < values[i] < last - SAME_DEPTH:
            kept.append(i)
            last = values[i]
    return np.array(kept)
