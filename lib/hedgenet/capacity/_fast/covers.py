"""Beyond the poster: polymatroid inequalities and knapsack covers of one cut. docs/methods.md has the proofs."""

import math

import numpy as np

from hedgenet.capacity.arcs import TINY
from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats

LEAST_REMAINDER = 1e-6
"""A knapsack cover is not made for a smaller rest of the demand."""


@kernel
def polymatroid(mean: Floats, variance: Floats) -> Floats:
    """The coefficients of the row `gains @ x >= need`: each arc's gain in f when the arcs are added in order.

    The row is valid because f is supermodular, so that these gains overestimate it on every set of arcs.
    """
    after = np.sqrt(np.cumsum(variance))
    before = np.append(0.0, after)[:-1]
    return mean - variance / (after + before + TINY)  # after − before, without losing a small arc beside a huge one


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
