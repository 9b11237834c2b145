"""Early bounds, and what happens when a search stalls."""

import networkx as nx
import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.survivable import Scenario, SurvivableProblem
from hedgenet.survivable._fast import handover
from hedgenet.survivable._fast.first_bound import first_bound
from hedgenet.survivable.generate import generate
from hedgenet.survivable.scaled_problem import ScaledProblem
from survivable_cases import odd_wheel, random_problem


def with_ties(nodes, scenarios, seed, most_paths=3):
    """A ring with chords, on which all links cost the same now."""
    random, edges = np.random.default_rng(seed), list(nx.circulant_graph(nodes, [1, 5]).edges)

    def scenario():
        sites = random.choice(nodes, random.integers(2, 9), replace=False).tolist()
        needs = {site: int(random.integers(1, most_paths + 1)) for site in sites}
        return Scenario(1 / scenarios, random.choice([1, 2, 4], len(edges)), needs)

    return SurvivableProblem(edges=edges, cost=1, scenarios=[scenario() for _ in range(scenarios)])


def test_the_first_bound_is_sound_and_of_the_right_size():
    shares = []
    for problem in (random_problem(seed, 5, 9) for seed in range(40)):
        if optimum := exhaustive.survivable(problem):
            scaled = ScaledProblem(problem)
            shares.append(first_bound(scaled) * scaled.unit / optimum)
    assert len(shares) >= 20 and max(shares) <= 1 + 1e-9 and np.median(shares) > 0.5


@pytest.mark.parametrize("method", ["lagrangian", "l_shaped_stabilised"])
def test_a_design_and_a_bound_are_reported_first_and_the_bound_never_falls(method):
    reports = []
    result = hedgenet.solve(generate(30, 10), method, progress=lambda *report: reports.append(report))
    bounds = np.array([bound for _, _, bound in reports])
    assert reports[0][1] >= result.objective and bounds[1] > 0
    assert (np.diff(bounds) > -1e-6).all() and bounds.max() <= result.objective * (1 + 1e-9)


@pytest.mark.parametrize("solves", [0, 2, 5])
def test_an_extensive_form_finishes_a_search_that_stalls_at_any_point(solves, monkeypatch):
    monkeypatch.setattr(handover, "MOST_SOLVES", solves)
    handed_over = 0
    for problem in [*(random_problem(seed, 5, 9) for seed in range(12)), *map(odd_wheel, range(4))]:
        if optimum := exhaustive.survivable(problem):
            result = hedgenet.solve(problem, "l_shaped_stabilised")
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
            handed_over += "handed_over" in result.details
    assert handed_over >= 4


def test_ties_and_odd_requirements_are_handed_over_and_get_the_optimum_of_sd2():
    problem = with_ties(24, 5, 0)
    result = hedgenet.solve(problem)
    assert (result.status, result.details["handed_over"]) == ("optimal", True)
    assert result.objective == pytest.approx(hedgenet.solve(problem, "sd2").objective)


def test_steps_that_crawl_at_a_narrow_gap_are_handed_over():
    problem = generate(30, 10)
    factor = 10 ** np.random.default_rng(1).uniform(0, 8, len(problem.edges))
    scenarios = [Scenario(s.probability, s.costs * factor, s.requirements) for s in problem.scenarios]
    problem = problem.replace(cost=problem.cost * factor, scenarios=scenarios)
    result = hedgenet.solve(problem)
    assert (result.status, result.details["handed_over"]) == ("optimal", True)
    assert result.objective == pytest.approx(hedgenet.solve(problem, "l_shaped_stabilised").objective)
