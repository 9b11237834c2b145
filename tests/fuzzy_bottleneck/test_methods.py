import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.fuzzy_bottleneck.generate import generate
from hedgenet.fuzzy_bottleneck.simple_models import pareto_set, probability_tree, tied_standard_trees


@pytest.mark.parametrize("seed", range(40))
def test_bisection_agrees_with_exhaustive_search(seed):
    goals = {"cost_goal": (4 + seed % 5 * 2, 7 + seed % 5 * 3), "reliability_goal": (0.7 + seed % 3 / 12, 0.9)}
    problem = generate(6, 10, seed).replace(**goals)
    exhaustive.assert_solves(problem, exhaustive.fuzzy_bottleneck(problem), ["bisection"])


def test_the_three_trees_of_the_paper(example):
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
