import numpy as np
import pytest

import exhaustive
import hedgenet
from capacity_cases import random_problem
from hedgenet.capacity import CapacityProblem, _methods, omega_for, separation
from hedgenet.capacity._families import Strength, inequalities
from hedgenet.capacity._fast import safe_flow
from hedgenet.capacity._fast.annealing import Annealing
from hedgenet.capacity.arcs import arcs_of, safe_capacity
from hedgenet.capacity.generate import generate, largest_demand
from hedgenet.capacity.models import reformulations
from hedgenet.capacity.search import weakest_cut
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock
from hedgenet.risk import maximum_flows

METHODS = ["socp", "linearized", "pack", "extended_pack", "knapsack_cover", "safe_flow"]


def test_every_method_applies_to_every_kind_of_arc_and_socp_to_13_nodes():
    for problem in (*map(random_problem, range(3)), generate(13, 3, 0.5)):
        assert hedgenet.methods(problem) == ["auto", *METHODS]
    assert hedgenet.methods(generate(14, 3, 0.5)) == ["auto", *METHODS[1:]]


@pytest.mark.parametrize("kind", range(3), ids=["helpful", "harmful", "correlated"])
@pytest.mark.parametrize("heuristic", [True, False])
def test_every_method_agrees_with_exhaustive_search(kind, heuristic, monkeypatch):
    if not heuristic:  # it would hide a cut that removes the optimum
        monkeypatch.setattr(_methods, "greedy_design", lambda *_: None)
        monkeypatch.setattr(safe_flow, "greedy_design", lambda *_: None)
        monkeypatch.setattr(Annealing, "run", lambda *_, **__: None)
    solved = 0
    for seed in range(kind + 3 * heuristic, 54, 6):
        problem = random_problem(seed)
        optimum = exhaustive.capacity(problem)
        exhaustive.assert_solves(problem, optimum, METHODS)
        solved += optimum is not None
    assert solved >= 2


def test_the_cones_alone_give_socp_the_optimum(monkeypatch):
    monkeypatch.setattr(Separation, "at_integer", lambda *_: [])
    for seed in range(3):
        problem = random_problem(seed).replace(demand=20)
        assert hedgenet.solve(problem, "socp").objective == exhaustive.capacity(problem)


def test_each_method_adds_its_own_family_of_inequalities():
    problem, families = generate(16, 3, 0.7), set()
    added = [{"gradient"}, {"pack"}, {"extended pack"}, {"polymatroid", "knapsack cover"}]
    for method, own in zip(METHODS[1:-1], added, strict=True):
        families |= own
        assert own <= set(hedgenet.solve(problem, method).details["cuts"]) <= families


def test_a_fractional_point_is_cut_off_before_any_branching():
    """One of three like routes suffices. Their LP buys 0.4 of a route, and a pack demands a whole one."""
    edges = [edge for v in "abc" for edge in (("s", v), (v, "t"))]
    problem = CapacityProblem(edges=edges, source="s", sink="t", demand=4, cost=1, mean=10, deviation=0, omega=1)
    for strength, family in ((Strength.LINEARIZED, set()), (Strength.PACK, {"pack"})):
        cuts = Separation(arcs_of(problem), Clock(), strength).at_fraction(np.full(6, 0.4 / 3))
        assert {cut.family for cut in cuts} == family


def test_no_inequality_removes_a_feasible_design():
    feasible = 0
    for seed in range(30):
        problem, random = random_problem(seed), np.random.default_rng(seed)
        problem = problem.replace(demand=problem.demand / 2)
        designs = exhaustive.feasible_designs(problem)
        sides = np.array([[1, *inner, 0] for inner in exhaustive.binary_points(3)], bool)
        for x in (*random.random((10, 11)), *random.integers(2, size=(10, 11)).astype(float)):
            rows, lower = inequalities(arcs_of(problem), sides, x, int(Strength.KNAPSACK_COVER))
            assert (rows @ designs.T >= lower[:, :, None] - 1e-9).all(), seed
        feasible += len(designs) > 0
    assert feasible >= 20


def test_the_three_exact_separations_agree_with_enumeration():
    separated = 0
    for seed in range(12):
        problem = random_problem(seed, 7, 22)
        weakest = exhaustive.cut_capacities(problem, np.ones((1, 22)))[0]
        assert largest_demand(problem) == pytest.approx(weakest)
        for factor in (1 - 1e-7, 1 + 1e-7) if weakest > 0 else ():
            arcs = arcs_of(problem.replace(demand=weakest * factor))
            found = [reformulations.short_cut(arcs, Clock(), mccormick) for mccormick in (False, True)]
            for side in (*found, weakest_cut(arcs, Clock(), arcs.need)):
                assert side is None if factor < 1 else safe_capacity(arcs, side, np.ones(22)) < arcs.need
        separated += weakest > 0
    assert separated >= 8


def test_the_search_finds_the_weakest_cut_among_harmful_arcs():
    for seed in range(40):
        problem = random_problem(seed, 7, 22).replace(omega=4)
        assert largest_demand(problem) == pytest.approx(exhaustive.cut_capacities(problem, np.ones((1, 22)))[0])


@pytest.mark.parametrize("name", ["search", "conic", "mccormick"])
def test_each_exact_separation_solves_the_problem_without_the_quick_ones(name, monkeypatch):
    models, build = set(), reformulations._separation_model

    def recorded(solver, arcs, mccormick):
        models.add("mccormick" if mccormick else "conic")
        return build(solver, arcs, mccormick)

    monkeypatch.setattr(reformulations, "_separation_model", recorded)
    monkeypatch.setattr(separation, "likely_cuts", lambda arcs, _: np.arange(arcs.n)[None, :] == arcs.source)
    problem = random_problem(2).replace(demand=20)
    assert hedgenet.solve(problem, "pack", separation=name).objective == exhaustive.capacity(problem)
    assert models == {name} - {"search"}


def two_routes(**fields):
    """The direct arc costs 1. The route through a costs 10, and is certain to carry 50."""
    edges = [("s", "t"), ("s", "a"), ("a", "t")]
    return CapacityProblem(edges=edges, source="s", sink="t", cost=[1, 5, 5], omega=1, **fields)


def test_a_design_that_is_short_by_a_hair_is_not_taken():
    for demand, cost in ((8, 1), (8 * (1 + 1e-8), 10)):
        exhaustive.assert_solves(two_routes(mean=[10, 50, 50], deviation=[2, 0, 0], demand=demand), cost, METHODS)


def test_an_arc_that_spoils_every_cut_is_left_out():
    exhaustive.assert_solves(two_routes(mean=[10, 50, 50], deviation=[100, 0, 0], demand=8), 10, METHODS)


@pytest.mark.parametrize("mccormick", [False, True])
def test_the_posters_separations_weigh_huge_arcs_against_harmful_ones(mccormick):
    outweighed = two_routes(mean=[1e9, 1, 1], deviation=[0, 100, 100], demand=1)
    assert reformulations.short_cut(arcs_of(outweighed), Clock(), mccormick) is None
    spoilt = two_routes(mean=[1e9, 50, 50], deviation=[2e9, 0, 0], demand=1)
    assert reformulations.short_cut(arcs_of(spoilt), Clock(), mccormick) is not None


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
