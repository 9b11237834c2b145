"""Each family on a single cut: valid for all its safe sets, and as strong as it is meant to be."""

import numpy as np
import pytest

import exhaustive
from hedgenet.capacity import CapacityProblem
from hedgenet.capacity._families import FAMILIES, Strength, inequalities
from hedgenet.capacity.arcs import arcs_of, for_a_solver


def rows_at(x, **fields):
    """Each family's coefficients and right side for the arcs that leave the source, with Ω = 1."""
    edges = [(0, v) for v in range(1, len(x) + 1)]
    arcs = arcs_of(CapacityProblem(edges=edges, source=0, sink=1, cost=1, omega=1, **fields))
    side = np.arange(arcs.n) == 0
    (rows,), (lower,) = inequalities(arcs, side[None, :], np.array(x, float), int(Strength.KNAPSACK_COVER))
    return dict(zip(FAMILIES, zip(rows, lower, strict=True), strict=True))


@pytest.mark.parametrize("kind", ["helpful", "harmful", "correlated"])
def test_every_family_keeps_every_safe_set(kind):
    random, points, used = np.random.default_rng(0), exhaustive.binary_points(6), set()
    for _ in range(100):
        mean, factors = random.uniform(1, 10, 6), random.normal(size=(6, 2))
        deviation = mean * random.uniform(0, 2 if kind == "harmful" else 1, 6)
        factors *= (deviation / np.linalg.norm(factors, axis=1))[:, None]
        covariance = factors @ factors.T if kind == "correlated" else np.diag(deviation**2)
        safe = points @ mean - np.sqrt(((points @ covariance) * points).sum(axis=1))
        demand = random.uniform(0.1, 0.9) * max(1, safe.max())
        for family, (row, lower) in rows_at(random.random(6), mean=mean, covariance=covariance, demand=demand).items():
            assert (points[safe >= demand] @ row >= lower - 1e-9).all(), family
            used |= {family} if lower else set()
    assert used == set(FAMILIES) - ({"polymatroid"} if kind == "correlated" else set())


@pytest.mark.parametrize(("covariance", "expected"), [(0, [10 - 9 / 5, 10 - 16 / 5]), (12, [10 - 3, 10 - 4])])
def test_the_gradient_is_the_tangent_of_the_safe_capacity(covariance, expected):
    row, lower = rows_at([1, 1], mean=10, covariance=[[9, covariance], [covariance, 16]], demand=1)["gradient"]
    assert (row, lower) == (pytest.approx(expected), pytest.approx(1))


def test_the_polymatroid_row_holds_the_gains_in_the_order_of_the_point():
    """The deviation grows from 3 to 5 to 13."""
    row, _ = rows_at([0.5, 0.9, 0.1], mean=20, deviation=[4, 3, 12], demand=1)["polymatroid"]
    assert row == pytest.approx([20 - 2, 20 - 3, 20 - 8])


def test_a_pack_is_maximal():
    """The first two arcs safely carry 15. With the third that is 35, and with the fourth only 17."""
    row, lower = rows_at([0.9, 0.8, 0.2, 0.1], mean=[10, 10, 20, 2], deviation=[3, 4, 0, 0], demand=18)["pack"]
    assert (row.tolist(), lower) == ([0, 0, 1, 0], 1)


def test_an_extended_pack_counts_the_arcs_that_are_needed():
    """Two of these arcs safely carry 17.2, so three are needed."""
    row, lower = rows_at([0.9, 0.8, 0.2, 0.1], mean=10, deviation=2, demand=20)["extended pack"]
    assert (row.tolist(), lower) == ([1, 1, 1, 1], 3)


def test_a_knapsack_cover_counts_no_arc_for_more_than_is_lacking():
    """The first arc leaves 2 to be supplied."""
    row, lower = rows_at([1, 0.2, 0.1], mean=[8, 9, 1], deviation=0, demand=10)["knapsack cover"]
    assert (row, lower) == (pytest.approx([0, 1, 0.5]), 1)


def test_a_huge_arc_counts_as_certain_only_if_it_is_safe_by_itself():
    def moderated(deviation):
        fields = {"source": 0, "sink": 1, "cost": 1, "omega": 1, "demand": 1}
        return for_a_solver(arcs_of(CapacityProblem(edges=[(0, 1)], mean=1e9, deviation=deviation, **fields)))

    assert moderated(1e8).mean.tolist() == [2]
    assert moderated(1e9) is None
