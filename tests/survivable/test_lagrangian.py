import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.threads import Team
from hedgenet.survivable import Scenario, SurvivableProblem
from hedgenet.survivable._fast import lagrangian
from hedgenet.survivable._fast.cases import Split
from hedgenet.survivable._fast.lagrangian import Branch, LagrangianSearch
from hedgenet.survivable._fast.relaxation import Prices, Relaxation
from hedgenet.survivable._fast.rounding import Rounding
from hedgenet.survivable.generate import generate
from hedgenet.survivable.scaled_problem import ScaledProblem
from survivable_cases import odd_wheel, random_problem

STAGES = exhaustive.binary_points(9)
NOTHING, EVERYTHING = np.zeros(9, bool), np.ones(9, bool)


def feasible_problems(count):
    problems = (random_problem(seed, 5, 9) for seed in range(4 * count))
    feasible = [problem for problem in problems if not ScaledProblem(problem).obstruction]
    assert len(feasible) >= count
    return feasible[:count]


def true_recourse(problem, scaled):
    """A row per scenario and a column per first stage, under the scaled problem's costs."""
    scenarios = [Scenario(1, costs, s.requirements) for s, costs in zip(problem.scenarios, scaled.later, strict=True)]
    return np.array([exhaustive.recourse_costs(problem, scenario) for scenario in scenarios])


def assert_sound(prices, scaled, recourse):
    assert (prices.constants[:, None] - prices.savings @ STAGES.T <= recourse + 1e-7).all()
    assert (
        prices.constant + STAGES @ prices.reduced <= STAGES @ scaled.now + scaled.probability @ recourse + 1e-7
    ).all()


def test_prices_never_exceed_the_true_costs_and_steps_bring_their_bound_near_the_optimum():
    ascent_shares, step_shares = [], []
    for problem in feasible_problems(12):
        scaled = ScaledProblem(problem)
        relaxation, recourse = Relaxation(scaled, Team(1)), true_recourse(problem, scaled)
        optimum = (STAGES @ scaled.now + scaled.probability @ recourse).min()
        ascent_shares.append(relaxation.prices().bound(NOTHING, EVERYTHING) / optimum)
        for steps in (0, 3, 20, 200, 200):
            relaxation.advance(steps, NOTHING, EVERYTHING)
            assert_sound(relaxation.prices(), scaled, recourse)
        step_shares.append(relaxation.prices().bound(NOTHING, EVERYTHING) / optimum)
    assert np.median(ascent_shares) > 0.3
    assert np.median(step_shares) > 0.99


def test_prices_are_sound_for_any_potentials_and_any_splits():
    random = np.random.default_rng(0)
    for problem in feasible_problems(12):
        scaled = ScaledProblem(problem)
        relaxation, recourse = Relaxation(scaled, Team(1)), true_recourse(problem, scaled)
        for case in np.flatnonzero(relaxation.cases.demands)[::-1].tolist():
            relaxation.split([Split(case, random.integers(9, size=1))])
            node = int(random.integers(5))
            relaxation.split([Split(case, np.flatnonzero(relaxation.graph.head == node) % 9, node)])
        for _ in range(3):
            relaxation.advance(100, NOTHING, EVERYTHING)
            assert_sound(relaxation.prices(), scaled, recourse)
            relaxation.point.potential[:] += random.normal(0, 0.05, relaxation.point.potential.shape)
            assert_sound(relaxation.prices(), scaled, recourse)


def test_a_branch_is_bounded_by_its_cheapest_first_stage_and_fixing_keeps_all_below_the_cutoff():
    random, fixed = np.random.default_rng(0), 0
    for _ in range(40):
        prices = Prices(np.empty(0), np.empty(0), 10.0, random.normal(0, 1, 9))
        bought = random.random(9) < 0.2
        branch = Branch(0.0, bought, bought | (random.random(9) < 0.8))
        values = prices.constant + STAGES @ prices.reduced

        def holds(branch):
            return (branch.bought <= STAGES).all(axis=1) & (branch.allowed >= STAGES).all(axis=1)

        before, free = holds(branch), branch.free.sum()
        assert prices.bound(branch.bought, branch.allowed) == pytest.approx(values[before].min())
        halves = branch.halves(int(np.argmax(branch.free)))
        assert (sum(map(holds, halves)) == before).all()
        cutoff = values[before].min() + 0.7
        branch.fix(prices, cutoff)
        assert holds(branch)[before & (values < cutoff)].all()
        fixed += free - branch.free.sum()
    assert fixed > 40


def bought_later(problem):
    """Building now is so dear that the first stage is empty, and the scenario is fractional."""
    return problem.replace(cost=10 * problem.cost)


def test_splitting_into_cases_closes_the_gap_of_a_fractional_scenario(monkeypatch):
    monkeypatch.setattr(LagrangianSearch, "_solve_scenarios", None)
    splits = 0
    for problem in (bought_later(odd_wheel(seed)) for seed in range(6)):
        result = hedgenet.solve(problem, "lagrangian")
        assert (result.status, result.objective) == ("optimal", pytest.approx(exhaustive.survivable(problem)))
        assert "handed_over" not in result.details
        splits += result.details["splits"] > 0
    assert splits >= 3


def test_without_cases_a_fractional_scenario_is_solved_by_the_simplex_method(monkeypatch):
    monkeypatch.setattr(lagrangian, "MOST_EXTRA_CASES", 0)
    monkeypatch.setattr(lagrangian, "HOPELESS_IF_SMALL", np.inf)
    for problem in (bought_later(odd_wheel(seed)) for seed in range(6)):
        result = hedgenet.solve(problem, "lagrangian")
        assert (result.status, result.objective) == ("optimal", pytest.approx(exhaustive.survivable(problem)))
        assert "handed_over" not in result.details


def test_a_stuck_search_hands_over_and_the_optimum_is_still_proved(monkeypatch):
    monkeypatch.setattr(LagrangianSearch, "stuck", property(lambda search: search.nodes > 0))
    monkeypatch.setattr(Rounding, "improve", lambda *_, **__: None)
    monkeypatch.setattr(lagrangian, "MOST_EXTRA_CASES", 0)
    for problem in map(odd_wheel, range(3)):
        result = hedgenet.solve(problem, "lagrangian")
        assert (result.status, result.objective) == ("optimal", pytest.approx(exhaustive.survivable(problem)))
        assert result.details["handed_over"]


def test_the_lagrangian_method_agrees_with_the_simplex_based_method_beyond_exhaustive_search():
    for seed in range(3):
        problem = generate(20, 5, seed=seed)
        exhaustive.assert_solves(problem, hedgenet.solve(problem, "l_shaped_stabilised").objective, ["lagrangian"])


@pytest.mark.parametrize("method", ["lagrangian", "l_shaped_stabilised"])
def test_any_number_of_threads_gives_the_same_search(method):
    alone, *shared = (hedgenet.solve(generate(20, 5), method, threads=threads) for threads in (1, 2, 7))
    assert alone.status == "optimal"
    for result in shared:
        assert (result.edges, result.objective, result.bound) == (alone.edges, alone.objective, alone.bound)


@pytest.mark.parametrize("threads", [0, 1.5, "two", 10**6])
def test_a_bad_number_of_threads_is_named(threads):
    with pytest.raises(hedgenet.InputError, match="threads"):
        hedgenet.solve(generate(20, 5), threads=threads)


def test_a_problem_with_too_many_flows_goes_to_the_stabilised_method(monkeypatch):
    problem = generate(30, 5)
    assert hedgenet.solve(problem).method == "lagrangian"
    monkeypatch.setattr(lagrangian, "MOST_FLOWS", 100)
    assert hedgenet.solve(problem).method == "l_shaped_stabilised"
    with pytest.raises(hedgenet.InputError, match="the limit is 100"):
        hedgenet.solve(problem, "lagrangian")


def test_scenarios_without_requirements_cost_nothing():
    problem = SurvivableProblem(
        edges=["ab", "bc"], cost=1, scenarios=[Scenario(0.5, 2, {}), Scenario(0.5, 2, {"a": 1})]
    )
    exhaustive.assert_solves(problem, 0, ["lagrangian"])
