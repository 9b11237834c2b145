import numpy as np
import pytest

import exhaustive
import hedgenet
from capacity_cases import random_problem
from hedgenet.capacity import CapacityProblem
from hedgenet.capacity._families import Strength
from hedgenet.capacity._fast import annealing, safe_flow
from hedgenet.capacity._fast.annealing import Annealing
from hedgenet.capacity._fast.rounded_cuts import RoundedCuts, linear_row, rounded_row, rounding
from hedgenet.capacity._fast.shares import own_variance, shares
from hedgenet.capacity.arcs import arcs_of
from hedgenet.capacity.generate import generate
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver

ARCS = 10
SUBSETS = exhaustive.binary_points(ARCS)
SOURCE_SIDE = np.array([True, False])


def one_cut(seed):
    """Parallel arcs, some of them harmful. By turns they are independent, share one factor, or share three."""
    random = np.random.default_rng(seed)
    mean = random.uniform(10, 100, ARCS)
    deviation = mean * random.uniform(0, 1.2, ARCS) * (random.random(ARCS) < 0.9)
    factors = random.normal(1, 1, (ARCS, 1 + 2 * (seed % 3 == 2)))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    common = random.uniform(0.1, 1)
    covariance = (common * factors @ factors.T + (1 - common) * np.eye(ARCS)) * np.outer(deviation, deviation)
    return CapacityProblem(
        edges=[("s", "t", key) for key in range(ARCS)],
        source="s",
        sink="t",
        demand=random.uniform(20, 200),
        cost=1,
        mean=mean,
        deviation=deviation,
        covariance=covariance if seed % 3 else None,
        omega=1,
    )


@pytest.mark.parametrize("kind", range(3), ids=["independent", "one factor", "three factors"])
def test_the_shares_in_a_safe_cut_add_up_to_one_and_often_to_little_more(kind):
    least = []
    for problem in map(one_cut, range(kind, 150, 3)):
        arcs = arcs_of(problem)
        least.append((exhaustive.feasible_designs(problem) @ shares(arcs, own_variance(arcs))).min(initial=np.inf))
    assert min(least) >= 1 - 1e-8
    assert np.median(least) < 1.15


def test_a_share_is_one_over_the_number_of_copies_that_carry_the_demand():
    problem = CapacityProblem(edges=["st"], source="s", sink="t", demand=34, cost=1, mean=10, deviation=1, omega=3)
    arcs = arcs_of(problem)
    assert shares(arcs, own_variance(arcs)) == pytest.approx([1 / 4])  # 4 · 10 − 3 · √4 = 34


def test_the_own_variance_is_the_most_that_leaves_a_covariance():
    arcs = arcs_of(generate(12, 3, 0.5, correlation=0.3))
    assert own_variance(arcs) == pytest.approx(0.7 * arcs.deviation**2, rel=1e-4)


def test_a_linear_row_holds_for_all_safe_sets_and_is_exact_at_its_own_binary_point():
    exact = 0
    for seed in range(60):
        problem, random = one_cut(seed), np.random.default_rng(seed)
        arcs, safe_sets = arcs_of(problem), exhaustive.feasible_designs(problem)
        for x in (random.random(ARCS), 1.0 * (random.random(ARCS) < 0.4)):
            cut, gain, values = np.empty(ARCS, np.int64), np.empty(ARCS), np.empty(ARCS)
            linear_row(arcs, own_variance(arcs), np.argsort(-x), x, SOURCE_SIDE, cut, gain, values)
            assert (safe_sets[:, cut] @ gain >= arcs.need - 1e-9).all()
        if x.any() and ((gain > 0) & (gain < arcs.need))[values > 0].all():  # no gain was clipped
            assert gain @ values * arcs.unit == pytest.approx(exhaustive.cut_capacities(problem, x[None])[0])
            exact += 1
    assert exact >= 15


def test_rounding_keeps_every_binary_point_of_a_row():
    random = np.random.default_rng(0)
    for _ in range(300):
        gain = random.uniform(0, 0.5, ARCS)
        coefficients, lower = rounding(gain, 1.0, random.integers(6), random.choice([*gain, 2.0]))
        assert (SUBSETS[SUBSETS @ gain >= 1] @ coefficients >= lower - 1e-9).all()


def test_rounded_rows_keep_every_safe_set_and_cut_off_points_that_the_shares_allow():
    cut_off = 0
    for seed in range(60):
        problem, random = one_cut(seed), np.random.default_rng(seed)
        arcs, safe_sets = arcs_of(problem), exhaustive.feasible_designs(problem)
        own, x = own_variance(arcs), random.random(ARCS) ** 3
        x = (x / (shares(arcs, own) @ x)).clip(max=1)
        columns, coefficients, lower = rounded_row(arcs, own, np.argsort(-x), x, SOURCE_SIDE)
        assert (safe_sets[:, columns] @ coefficients >= lower - 1e-9).all()
        cut_off += coefficients @ x[columns] < lower - 0.01
    assert cut_off >= 40


def test_the_separation_returns_violated_rows_that_keep_every_design():
    found = 0
    for seed in range(30):
        problem, random = random_problem(seed), np.random.default_rng(seed)
        problem = problem.replace(demand=problem.demand / 2)
        arcs, designs = arcs_of(problem), exhaustive.feasible_designs(problem)
        separate = RoundedCuts(arcs, own_variance(arcs))
        for x in (np.zeros(11), *random.random((6, 11)) ** 2):
            for cut in separate(x):
                assert cut.violation(x) > 0
                assert (designs[:, cut.columns] @ cut.coefficients >= cut.lower - 1e-9).all()
                found += 1
    assert found > 200


def test_routes_may_merge_at_a_node_and_part_again():
    edges = [("s", "a", 0), ("s", "a", 1), ("a", "t", 0), ("a", "t", 1)]
    problem = CapacityProblem(edges=edges, source="s", sink="t", demand=15, cost=1, mean=10, deviation=0, omega=1)
    solver = Solver(Clock())
    x = solver.variables(len(edges), costs=-np.ones(len(edges)))
    safe_flow.add_visits(solver, arcs_of(problem), x)
    built = solver.run(x).values
    assert built == pytest.approx([1, 1, 1, 1])


def test_flow_and_visits_alone_bound_the_optimum_and_mostly_reach_it():
    reached = feasible = 0
    for problem in map(random_problem, range(30)):
        if (optimum := exhaustive.capacity(problem)) is not None:
            arcs, solver = arcs_of(problem), Solver(Clock())
            x = solver.variables(len(problem.edges), costs=problem.cost)
            safe_flow.add_flow(solver, arcs, x, shares(arcs, own_variance(arcs)))
            safe_flow.add_visits(solver, arcs, x)
            bound = solver.run(x).bound
            assert bound <= optimum + 1e-6
            reached, feasible = reached + (bound == pytest.approx(optimum)), feasible + 1
    assert reached >= feasible / 2 >= 5


def annealed(problem):
    designs = Annealing(Separation(arcs_of(problem), Clock(), Strength.KNAPSACK_COVER), problem.cost)
    designs.run(np.zeros(len(problem.edges), bool), 300, problem.cost)
    return designs


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_annealing_finds_safe_designs_and_mostly_the_best_one(correlation):
    best = 0
    for seed in range(5):
        problem = generate(18, 3, 0.7, correlation, seed)
        designs, optimum = annealed(problem), hedgenet.solve(problem, "knapsack_cover").objective
        assert (
            hedgenet.check(problem, [problem.edges[a] for a in np.flatnonzero(designs.best)]).objective == designs.cost
        )
        assert hedgenet.solve(problem, "safe_flow").objective == optimum
        best += designs.cost == optimum
    assert best >= 4


def test_annealing_keeps_no_design_that_the_exact_search_refutes(monkeypatch):
    monkeypatch.setattr(Separation, "short_cut", lambda self, _: np.arange(self.arcs.n) == 0)
    assert annealed(generate(12, 3, 0.5)).best is None


def test_a_design_that_is_too_long_for_annealing_is_still_solved():
    length = annealing.MOST_BUILT + 5
    edges = [(v, v + 1) for v in range(length)]
    problem = CapacityProblem(edges=edges, source=0, sink=length, demand=5, cost=1, mean=10, deviation=1, omega=2)
    assert annealed(problem).best is None
    exhaustive.assert_solves(problem, length, ["safe_flow"])


def test_no_demand_needs_no_arc():
    exhaustive.assert_solves(random_problem(0).replace(demand=0), 0, ["safe_flow"])
