"""Linear capacities that hold for all cuts at once. docs/methods.md has the proofs.

If it takes k copies of an arc to carry the demand safely, call 1/k the arc's share. The shares in a safe cut add up to
at least one. So a design carries a flow of one unit when the shares are its capacities.
"""

import numpy as np

from hedgenet.capacity.arcs import TINY, CapacityArcs
from hedgenet.network import Floats

LEAST_SHARE = 1e-4
"""Smaller shares are raised to this, so that a solver does not take them for zero."""

MOST_SPLIT = 1500
"""With more correlated arcs than this, an eigenvalue would take too long, and all variance counts as common."""

MARGIN = 1e-6
"""Eigenvalues and loadings are lowered by this, so that rounding cannot make a share too small."""

LEAST_FACTOR_VARIANCE = 1e-3
"""A common factor with less variance is ignored."""


def own_variance(arcs: CapacityArcs) -> Floats:
    """The part of each arc's variance that is independent of all others. The rest of the covariance is `common`."""
    variance = arcs.deviation**2
    uncertain = arcs.deviation > 0
    if not len(arcs.covariance):
        return variance
    if not 0 < uncertain.sum() <= MOST_SPLIT:
        return np.zeros_like(variance)
    scale = arcs.deviation[uncertain]
    correlation = arcs.covariance[uncertain][:, uncertain] / scale / scale[:, None]
    return variance * max(0.0, np.linalg.eigvalsh(correlation)[0] - MARGIN)


def shares(arcs: CapacityArcs, own: Floats) -> Floats:
    """Each arc's share, given its `own` variance. The demand must be positive."""
    mean, variance = _without_correlation(arcs, own) if len(arcs.covariance) else (arcs.mean, own)
    # k·u − √k·σ = d is a quadratic equation in √k.
    share = (2 * mean / (np.sqrt(variance) + np.sqrt(variance + 4 * mean * arcs.need) + TINY)) ** 2
    return share.clip(LEAST_SHARE, 1)


def _without_correlation(arcs: CapacityArcs, own: Floats) -> tuple[Floats, Floats]:
    """Means and variances of independent arcs that make every cut at least as safe as these do.

    A cut's common deviation is at least the sum of its arcs' loadings on any one factor, here the average arc. The
    whole deviation is the hypotenuse of the own and the common one, which is replaced by a tangent at a typical cut.
    """
    weights = np.divide(1, arcs.deviation, out=np.zeros_like(own), where=arcs.deviation > 0)
    covariance_with_factor = arcs.covariance @ weights - own * weights
    if (factor_variance := weights @ covariance_with_factor) < LEAST_FACTOR_VARIANCE:
        return arcs.mean, own
    loading = covariance_with_factor / np.sqrt(factor_variance) * (1 - MARGIN) - MARGIN * arcs.deviation
    typical_count = max(1, 1 / (np.median(arcs.mean) + 1e-9))
    angle = np.arctan2(typical_count * max(0, loading.mean()), np.sqrt(typical_count * own.mean()))
    return np.maximum(0, arcs.mean - np.sin(angle) * loading), np.cos(angle) ** 2 * own
