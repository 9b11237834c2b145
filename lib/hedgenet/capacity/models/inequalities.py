"""Linear inequalities that one cut's constraint f(x) = u'x − ‖σ∘x‖ ≥ d implies. docs/methods.md has the proofs."""

import math
from enum import IntEnum

import numpy as np

from hedgenet.capacity.arcs import HUGE, TINY, CapacityArcs, crossing
from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints

FAMILIES = ("gradient", "pack", "extended pack", "polymatroid", "knapsack cover")
GRADIENT_ROW, PACK_ROW, EXTENDED_ROW, POLYMATROID_ROW, COVER_ROW = range(len(FAMILIES))

TIE_BREAK = 1e-9
"""Among arcs with equal x, those with a small mean come first."""

NO_VARIANCE, CANCELLED = 1e-24, 1e-9
"""A cut's variance is noise below the first, or below the second as a share of the most that it could be."""

LEAST_REMAINDER = 1e-6
"""A knapsack cover is not made for a smaller rest of the demand."""


class Strength(IntEnum):
    """Which families of inequalities are separated. Each level adds its own to those of the lower ones."""

    LINEARIZED = 0
    PACK = 1
    EXTENDED_PACK = 2
    KNAPSACK_COVER = 3


@kernel
def inequalities(arcs: CapacityArcs, sides: Bools, x: Floats, strength: int) -> tuple[Floats, Floats]:
    """One inequality of each family for each cut, chosen to be violated at the point x.

    Parameters
    ----------
    sides
        A row per cut, which marks the nodes on its source side.
    x
        A value from 0 to 1 per arc.
    strength
        The value of a `Strength`.

    Returns
    -------
    rows, lower
        The inequalities `rows[cut, family] @ x >= lower[cut, family]`. A family that is not used is all zero.
    """
    rows, lower = np.zeros((len(sides), len(FAMILIES), len(x))), np.zeros((len(sides), len(FAMILIES)))
    for i in range(len(sides)):
        cut = crossing(arcs, sides[i])
        cut = cut[np.argsort(-x[cut] + TIE_BREAK * arcs.mean[cut])]
        mean, variance, values = arcs.mean[cut], arcs.deviation[cut] ** 2, x[cut]
        linear = gradient(arcs, cut, values)
        rows[i, GRADIENT_ROW][cut], lower[i, GRADIENT_ROW] = linear, arcs.need  # (10)
        if strength >= Strength.KNAPSACK_COVER and not len(arcs.covariance):
            linear = polymatroid(mean, variance)
            rows[i, POLYMATROID_ROW][cut], lower[i, POLYMATROID_ROW] = linear, arcs.need
        if len(arcs.covariance) or (np.minimum(mean, HUGE) < arcs.deviation[cut]).any():
            # Packs need an f that never falls as arcs are added, and digits to spare. So use the linear row.
            mean, variance = np.maximum(linear, 0), np.zeros(len(cut))
        if strength >= Strength.PACK and arcs.need > 0:
            pack = maximal_pack(mean, variance, arcs.need)
            rows[i, PACK_ROW][cut], lower[i, PACK_ROW] = 1.0 * ~pack, 1  # (13)
            if strength >= Strength.EXTENDED_PACK:
                extension = extend_pack(mean, variance, arcs.need, pack)
                if extension.any():  # (15)
                    rows[i, EXTENDED_ROW][cut], lower[i, EXTENDED_ROW] = 1.0 * (~pack | extension), 1 + extension.sum()
        if strength >= Strength.KNAPSACK_COVER and arcs.need > 0:
            rows[i, COVER_ROW][cut], lower[i, COVER_ROW] = knapsack_cover(np.maximum(linear, 0), arcs.need, values), 1
        for family in (GRADIENT_ROW, POLYMATROID_ROW):
            if np.abs(rows[i, family]).max() > HUGE:  # no arc has to count for less than nothing or more than enough
                rows[i, family] = np.clip(rows[i, family], 0, max(0.0, arcs.need))
    return rows, lower


@kernel
def gradient(arcs: CapacityArcs, cut: Ints, x: Floats) -> Floats:
    """The coefficients of (10): the gradient of f at x, which holds a value for each arc of `cut`.

    f is concave and homogeneous, so its tangent passes through the origin, and the row is `gradient @ x >= need`.
    """
    covariance_with_cut = arcs.deviation[cut] ** 2 * x
    if len(arcs.covariance):
        for i, a in enumerate(cut):
            covariance_with_cut[i] = (arcs.covariance[a][cut] * x).sum()
    variance = (covariance_with_cut * x).sum()
    noise = max(NO_VARIANCE, CANCELLED * (arcs.deviation[cut] * x).sum() ** 2)  # what is left when covariances cancel
    return arcs.mean[cut] - covariance_with_cut / math.sqrt(variance) if variance > noise else arcs.mean[cut]


@kernel
def polymatroid(mean: Floats, variance: Floats) -> Floats:
    """The coefficients of the row `gains @ x >= need`: each arc's gain in f when the arcs are added in order.

    The row is valid because f is supermodular, so that these gains overestimate it on every set of arcs.
    """
    after = np.sqrt(np.cumsum(variance))
    before = np.append(0.0, after)[:-1]
    return mean - variance / (after + before + TINY)  # after − before, without losing a small arc beside a huge one


@kernel
def maximal_pack(mean: Floats, variance: Floats, need: float) -> Bools:
    """A mask of arcs that together fall short of `need`, taken in order until none fits, as (12) asks."""
    pack = np.zeros(len(mean), np.bool_)
    pack_mean = pack_variance = 0.0
    for i in range(len(mean)):
        if pack_mean + mean[i] - math.sqrt(pack_variance + variance[i]) < need:
            pack[i], pack_mean, pack_variance = True, pack_mean + mean[i], pack_variance + variance[i]
    return pack


@kernel
def extend_pack(mean: Floats, variance: Floats, need: float, pack: Bools) -> Bools:
    """A mask of the arcs of `pack` that form the set U of (15), trying the last arcs first.

    (15) is x(N ∖ P) + x(U) ≥ 1 + |U|, for the cut's arcs N and the pack P. It holds if no arc outside P gains much
    more than an arc of U, where ρ_i(S) = f(S ∪ i) − f(S) is the gain of i; docs/methods.md has the exact condition.

    This is (14) with the outside arcs' largest possible gain ρ_i(N ∖ i). As printed, it uses their gain on a
    small set, and can cut off feasible points.
    """
    extension = np.zeros(len(mean), np.bool_)
    if pack.all():
        return extension
    total_variance, pack_variance = variance.sum(), variance[pack].sum()
    outside_gain = (mean - math.sqrt(total_variance) + np.sqrt(np.maximum(0, total_variance - variance)))[~pack].max()
    slack = need - mean[pack].sum() + math.sqrt(pack_variance) - 1e-12
    for j in np.flatnonzero(pack)[::-1]:
        variance_without = max(0.0, pack_variance - variance[j])
        swap_gain = max(0.0, outside_gain - (mean[j] - math.sqrt(pack_variance) + math.sqrt(variance_without)))
        if swap_gain < slack:
            extension[j], slack, pack_variance = True, slack - swap_gain, variance_without
    return extension


@kernel
def knapsack_cover(gain: Floats, need: float, x: Floats) -> Floats:
    """The knapsack cover `row @ x >= 1` of `gain @ x >= need` that x violates most; Carr et al. (2000).

    Given the first few arcs, the others must supply the rest of the need, and none counts for more than that rest.
    """
    best_row, least_distance = np.zeros(len(gain)), np.inf
    rest = need
    for given in range(len(gain) + 1):
        row = np.minimum(gain / rest, 1)
        row[:given] = 0
        distance = ((row * x).sum() - 1) / math.sqrt((row * row).sum() + 1e-12)
        if distance < least_distance:
            best_row, least_distance = row, distance
        rest -= gain[given] if given < len(gain) else 0
        if rest < LEAST_REMAINDER:
            break
    return best_row
