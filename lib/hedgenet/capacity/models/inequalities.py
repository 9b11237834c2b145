"""Linear inequalities that one cut's constraint f(x) = u'x − ‖σ∘x‖ ≥ d implies. docs/methods.md has the proofs."""

import math

import numpy as np

from hedgenet.capacity.arcs import CapacityArcs
from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints

NO_VARIANCE, CANCELLED = 1e-24, 1e-9
"""A cut's variance is noise below the first, or below the second as a share of the most that it could be."""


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
