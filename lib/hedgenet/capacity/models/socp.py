"""The readable baseline: one second-order cone per source–sink cut, in CVXPY."""

import cvxpy as cp
import numpy as np

from hedgenet.capacity.arcs import CapacityArcs, covariance_of, for_a_solver, only
from hedgenet.engines.convex import _ConicModel
from hedgenet.network import Floats


def _cone_model(arcs: CapacityArcs, cuts: list[tuple[int, ...]], costs: Floats, unit: float = 1.0) -> _ConicModel:
    """(1), (5) and (6), where the demand counts as `unit`. A cut with numbers that no solver can hold gets no cone."""
    x = cp.Variable(len(costs), "x[edge]", boolean=True)  # (5)
    cones = []
    for cut in map(list, cuts):
        cut_arcs = for_a_solver(only(arcs, np.isin(np.arange(len(costs)), cut)))
        if cut_arcs is not None:
            mean = unit * cut_arcs.mean @ x[cut]
            deviation = cp.norm(unit * _square_root(covariance_of(cut_arcs)) @ x[cut])  # Ω is part of it
            cones.append(mean - deviation >= unit * arcs.need)
    return _ConicModel(x, costs @ x, {"(5)": [x >= 0], "(6)": cones})  # (1)


def _square_root(covariance: Floats) -> Floats:
    """The Σ of (6): a matrix with Σ'Σ = covariance."""
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    return (eigenvectors * np.sqrt(np.maximum(0, eigenvalues))).T
