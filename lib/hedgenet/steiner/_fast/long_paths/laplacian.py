"""The voltages that currents cause in a network of resistors, for many sets of currents at once."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from hedgenet.engines._kernels import kernel
from hedgenet.network import Floats, Ints

LEAK = 1e-9
"""Each node is grounded by this share of the mean conductance, so that a part without the root has voltages too."""


class Factors(NamedTuple):
    """The Laplacian as L D Lᵀ, with node v in row `row_of[v]`. Column j of L is `first[j]:first[j + 1]`."""

    row_of: Ints
    first: Ints
    rows: Ints
    values: Floats
    diagonal: Floats


def factorise(n: int, tail: Ints, head: Ints, conductance: Floats) -> Factors:
    """The factors for these resistors, with node 0 as the ground."""
    conductance = conductance.astype(float)
    diagonal = np.bincount(tail, conductance, n) + np.bincount(head, conductance, n) + LEAK * conductance.mean()
    diagonal[0] /= LEAK
    nodes = np.arange(n)
    entries = np.r_[-conductance, -conductance, diagonal], (np.r_[tail, head, nodes], np.r_[head, tail, nodes])
    # These settings make SuperLU a Cholesky factorisation. Its own solve is slow for many right sides.
    lu = splu(csc_array(entries), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    lower = lu.L
    lower.setdiag(0)
    lower.eliminate_zeros()
    return Factors(lu.perm_c, lower.indptr, lower.indices, lower.data.astype(np.float32), lu.U.diagonal().astype("f"))


@kernel(fastmath=True, error_model="numpy")
def solve(factors: Factors, x: Floats) -> None:
    """Replace each column of currents by its voltages. The rows are in the order of `factors.row_of`."""
    first, rows, values = factors.first, factors.rows, factors.values
    width = x.shape[1]
    row = np.empty(width, x.dtype)
    for j in range(len(x)):
        for k in range(width):
            row[k] = x[j, k]
        for entry in range(first[j], first[j + 1]):
            i, value = np.uint64(rows[entry]), values[entry]
            for k in range(width):
                x[i, k] -= value * row[k]
    for j in range(len(x) - 1, -1, -1):
        for k in range(width):
            row[k] = x[j, k] / factors.diagonal[j]
        for entry in range(first[j], first[j + 1]):
            i, value = np.uint64(rows[entry]), values[entry]
            for k in range(width):
                row[k] -= value * x[i, k]
        for k in range(width):
            x[j, k] = row[k]
