"""The inequalities of a cut, the poster's and ours, up to a chosen strength."""

from enum import IntEnum

import numpy as np

from hedgenet.capacity._fast.covers import knapsack_cover, polymatroid
from hedgenet.capacity.arcs import HUGE, CapacityArcs, crossing
from hedgenet.capacity.models.inequalities import extend_pack, gradient, maximal_pack
from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats

FAMILIES = ("gradient", "pack", "extended pack", "polymatroid", "knapsack cover")
GRADIENT_ROW, PACK_ROW, EXTENDED_ROW, POLYMATROID_ROW, COVER_ROW = range(len(FAMILIES))

TIE_BREAK = 1e-9
"""Among arcs with equal x, those with a small mean come first."""


class Strength(IntEnum):
    """Which families of inequalities are separated. Each level adds its own to those of the lower ones."""

    LINEARIZED = 0
    PACK = 1
    EXTENDED_PACK = 2
    KNAPSACK_COVER = 3


@kernel
def inequalities(arcs: CapacityArcs, sides: Bools, x: Floats, strength: int) -> tuple[Floats, Floats]:
    """The inequalities `rows[cut, family] @ x >= lower[cut, family]`, chosen to be violated at the point x.

    Each row of `sides` marks a cut's source side. `strength` is the value of a `Strength`, and a family that it does
    not use is all zero.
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
