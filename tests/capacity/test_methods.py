import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.capacity import CapacityProblem, branch_and_cut, omega_for, reformulations
from hedgenet.capacity.arcs import arcs_of, safe_capacity
from hedgenet.capacity.generate import generate, largest_demand
from hedgenet.capacity.inequalities import Strength, inequalities
from hedgenet.capacity.risk import maximum_flows
from hedgenet.capacity.search import weakest_cut
from hedgenet.engines.clock import Clock


def random_problem(seed, n=5, m=11):
    """By turns: arcs that always help, arcs that can make a cut worse, and correlated arcs."""
    random = np.random.default_rng(seed)
    pairs = [(u, v) for u in range(n) for v in range(n) if u != v and v != 0 and u != n - 1]
    mean = random.integers(10, 100, m)
    deviation = mean * random.uniform(0, 0.5 if seed % 3 == 0 else 0.8, m)
    factors = random.normal(size=(m, 2))
    factors *= (deviation / np.linalg.norm(factors, axis=1))[:, None]
    return CapacityProblem(
        edges=[pairs[i] for i in random.choice(len(pairs), m, replace=False)],
        nodes=range(n),
        source=0,
        sink=n - 1,
        demand=random.uniform(5, 90),
        cost=random.integers(0, 50, m),
        mean=mean,
        deviation=deviation,
        covariance=factors @ factors.T if seed % 3 == 2 else None,
        omega=2,
    )


@pytest.mark.parametrize("seed", range(36))
def test_every_method_agrees_with_exhaustive_search(seed, monkeypatch):
    if seed % 2:  # the heuristic alone would hide a cut that removes the optimum
        monkeypatch.setattr(branch_and_cut, "greedy_design", lambda *_: None)
    problem = random_problem(seed)
    exhaustive.assert_solves(problem, exhaustive.capacity(problem))


@pytest.mark.parametrize("seed", range(30))
def test_no_inequality_removes_a_feasible_design(seed):
    problem, random = random_problem(seed), np.random.default_rng(seed)
    problem = problem.replace(demand=problem.demand / 2)
    designs = exhaustive.feasible_designs(problem)
    sides = np.array([[1, *inner, 0] for inner in exhaustive.binary_points(3)], bool)
    for x in (*random.random((10, 11)), *random.integers(2, size=(10, 11)).astype(float)):
        rows, lower = inequalities(arcs_of(problem), sides, x, int(Strength.KNAPSACK_COVER))
        assert (rows @ designs.T >= lower[:, :, None] - 1e-9).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_three_exact_separations_agree_with_enumeration(seed):
    problem = random_problem(seed, 7, 22)
    weakest = exhaustive.cut_capacities(problem, np.ones((1, 22)))[0]
    assert largest_demand(problem) == pytest.approx(weakest)
    for factor in (0.999, 1.001) if weakest > 0 else ():
        arcs = arcs_of(problem.replace(demand=weakest * factor))
        found = [reformulations.short_cut(arcs, Clock(), mccormick) for mccormick in (False, True)]
        for side in (*found, weakest_cut(arcs, Clock(), arcs.need)):
            assert side is None if factor < 1 else safe_capacity(arcs, side, np.ones(22)) < arcs.need


@pytest.mark.parametrize("separation", ["conic", "mccormick"])
def test_the_posters_separations_solve_the_problem(separation):
    problem = random_problem(2).replace(demand=20)
    exhaustive.assert_solves(problem, exhaustive.capacity(problem), ["pack"], separation=separation)


@pytest.mark.parametrize(("nodes", "correlation"), [(40, 0), (19, 0.5)])
def test_the_checker_is_exact_where_it_cannot_enumerate(nodes, correlation):
    problem = generate(nodes, 3, 1, correlation, seed=3)
    assert hedgenet.check(problem.replace(demand=problem.demand * 0.9999), problem.edges)
    assert "safely carries" in hedgenet.check(problem.replace(demand=problem.demand * 1.0001), problem.edges).reason


def test_an_impossible_demand_names_a_cut():
    problem = generate(12, 3, 1.01)
    for method in ("auto", "socp"):
        result = hedgenet.solve(problem.replace(demand=5 * problem.demand), method)
        assert result.status == "infeasible"
        assert "→" in result.details["reason"]
    side = np.isin(problem.nodes, hedgenet.solve(problem).details["source_side"])
    assert safe_capacity(arcs_of(problem), side, np.ones(len(problem.edges))) < 1


def test_a_single_cut_fails_with_the_stated_chance():
    problem = CapacityProblem(edges=[(0, 1)], source=0, sink=1, demand=1, cost=1, mean=10, deviation=2, epsilon=0.1)
    flows = maximum_flows(problem, problem.edges)
    assert (flows < largest_demand(problem)).mean() == pytest.approx(0.1, abs=0.015)
    assert omega_for(0.1) < omega_for(0.1, "symmetric_bounded") < omega_for(0.1, "mean_variance") == pytest.approx(3)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"covariance": np.eye(3)}, "must be 11 × 11"),
        ({"covariance": np.eye(11) - 0.5}, "not positive semidefinite"),
        ({"omega": None, "epsilon": 0.7}, "epsilon must be"),
        ({"epsilon": 0.1}, "either omega or epsilon"),
        ({"sink": 0}, "same node"),
    ],
)
def test_bad_input_is_named(fields, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        random_problem(0).replace(**fields)


def test_socp_refuses_a_large_graph_and_names_another_method():
    with pytest.raises(hedgenet.InputError, match=r"at most 13 nodes.*extended_pack"):
        hedgenet.solve(generate(20, 3, 0.5), "socp")
