import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.fuzzy_bottleneck.generate import generate
from hedgenet.fuzzy_bottleneck.models.simple_models import pareto_set, probability_tree, tied_standard_trees


def random_problem(seed):
    goals = {"cost_goal": (4 + seed % 5 * 2, 7 + seed % 5 * 3), "reliability_goal": (0.7 + seed % 3 / 12, 0.9)}
    return generate(6, 10, seed).replace(**goals)


def test_bisection_agrees_with_exhaustive_search():
    optima = []
    for problem in map(random_problem, range(40)):
        assert hedgenet.methods(problem) == ["auto", "bisection"]
        optima.append(exhaustive.fuzzy_bottleneck(problem))
        exhaustive.assert_solves(problem, optima[-1], ["bisection"])
    assert 3 <= optima.count(None) <= 10


def test_a_bisection_that_is_cut_short_brackets_the_optimum(fake_time):
    fake_time.step, cut_short = 0.001, 0
    for seed in range(10):
        problem = generate(12, 50, seed)
        optimum = hedgenet.solve(problem).objective
        for limit in np.arange(5) * fake_time.step:
            result = hedgenet.solve(problem, time_limit=limit)
            assert result.objective <= optimum <= result.bound
            cut_short += result.objective < optimum
    assert cut_short >= 10


def triangle(**fields):
    """At satisfaction h an edge needs mean + (1 + h) · deviation ≤ 12 − 8h, and a tree a reliability of 0.1 + 0.8h."""
    defaults = {"mean": 0, "variance": 0, "reliability": 1, "edges": [(0, 1), (1, 2), (0, 2)]}
    goals = {"cost_goal": (4, 12), "robustness_goal": (1, 2), "reliability_goal": (0.1, 0.9)}
    return hedgenet.FuzzyBottleneckProblem(**defaults | goals | fields)


@pytest.mark.parametrize(
    ("fields", "satisfaction"),
    [
        ({}, 1),
        ({"mean": [0, 7, 99], "variance": 4}, 0.3),
        ({"mean": [12, 0, 99]}, 0),
        ({"reliability": [0.5, 0.6, 0]}, 0.25),
        ({"reliability": [0.875, 0.8, 0]}, 0.75),
        ({"mean": [12.001, 0, 99]}, None),
        ({"reliability": [0.3, 0.33, 0]}, None),
    ],
)
def test_the_weakest_goal_sets_the_satisfaction(fields, satisfaction):
    problem = triangle(**fields)
    verdict = hedgenet.check(problem, [(0, 1), (1, 2)])
    assert (verdict.feasible, verdict.objective) == (satisfaction is not None, pytest.approx(satisfaction))
    exhaustive.assert_solves(problem, satisfaction, ["bisection"])


@pytest.mark.parametrize("edges", [[(0, 1), (1, 2)], [(0, 1), (1, 2), (0, 2)], [(0, 1), (1, 2), (0, 2), (2, 3)]])
def test_the_checker_accepts_only_a_spanning_tree(edges):
    problem = triangle(edges=[(0, 1), (1, 2), (0, 2), (2, 3)])
    assert "not a spanning tree" in hedgenet.check(problem, edges).reason


def test_a_disconnected_graph_is_not_blamed_on_a_goal():
    result = hedgenet.solve(triangle(nodes=range(4)))
    assert (result.status, result.details["reason"]) == (
        "infeasible",
        "the graph is disconnected: no path joins 0 and 3",
    )


def test_a_certain_edge_is_best_within_the_target_and_worst_beyond_it():
    assert probability_tree(triangle(mean=[5, 1, 6], variance=[0, 1, 0]), 5) == [(0, 1), (1, 2)]


def test_the_pareto_set_leaves_out_a_dearer_tree_that_is_no_more_reliable():
    problem = triangle(edges=[(0, 1), (1, 2), (0, 2), (2, 3)], mean=[1, 2, 3, 1], reliability=[0.5, 0.5, 0.9, 0])
    assert [point[:2] for point in pareto_set(problem, 1)] == [(2, 0)]


def test_the_three_models_give_the_trees_that_the_paper_reports(example):
    problem = example("risk-control-example")
    result = hedgenet.solve(problem)
    assert [set(problem.locate(tree) + 1) - {1, 3, 5, 8} for tree in tied_standard_trees(problem)] == [{2}, {7}, {10}]
    assert set(problem.locate(probability_tree(problem, 5)) + 1) == {1, 3, 7, 8, 11}
    assert set(problem.locate(result.edges) + 1) == {1, 2, 3, 8, 11}
    assert result.objective == pytest.approx(0.5379, abs=5e-5)


@pytest.mark.parametrize("seed", range(5))
def test_the_pareto_set_agrees_with_exhaustive_search(seed):
    problem = generate(6, 11, seed)
    costs = problem.mean + 1.5 * np.sqrt(problem.variance)
    points = [(costs[tree].max(), problem.reliability[tree].prod()) for tree in exhaustive.spanning_trees(problem)]
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points))
    assert np.allclose([point[:2] for point in pareto_set(problem, 1.5)], front)


@pytest.mark.parametrize(("goal", "ends"), [("cost_goal", (0, 1)), ("reliability_goal", (0.999, 1))])
def test_an_impossible_goal_is_named(example, goal, ends):
    result = hedgenet.solve(example("risk-control-example").replace(**{goal: ends}))
    assert result.status == "infeasible"
    assert goal in result.details["reason"]


def test_a_reversed_goal_is_refused():
    with pytest.raises(hedgenet.InputError, match="cost_goal must be"):
        generate(5, 7).replace(cost_goal=(6, 4))
