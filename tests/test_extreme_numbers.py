"""Very large and very small numbers are solved, and `optimal` is never said without a proof."""

import csv
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import exhaustive
import hedgenet
import wide
from hedgenet import api
from hedgenet.capacity import _methods
from hedgenet.capacity.generate import generate as capacity
from hedgenet.engines.study import Method
from hedgenet.result import Outcome
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.survivable.models.extensive import lp_bound
from hedgenet.survivable.value_of_planning import expected_cost, wait_and_see
from samples import PROBLEMS

EXTREMES = Path(__file__).parents[1] / "data" / "examples" / "extremes"
OPTIMA = {row["file"]: float(row["optimum"]) for row in csv.DictReader((EXTREMES / "optima.csv").open())}


@pytest.mark.parametrize("name", OPTIMA)
def test_every_exact_method_solves_the_stored_extremes(name):
    problem = hedgenet.read(EXTREMES / name)
    exhaustive.assert_solves(problem, OPTIMA[name], exhaustive.exact_methods(problem))


def test_a_level_near_zero_keeps_its_digits():
    """The best tree has two exponential edges, whose chances are level / scale, and three normal ones."""
    normal = math.prod(math.erfc(z / math.sqrt(2)) / 2 for z in (4 / 2.3, 6 / 1.2, 6 / 2))
    result = hedgenet.solve(hedgenet.read(EXTREMES / "bottleneck-alpha-2.json"))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(math.sqrt(1e-30 * 1.2 * 1.1 / normal), rel=1e-8, abs=0)


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("first_seed", [0, 12])
def test_numbers_from_1e_minus_12_to_1e20_agree_with_exhaustive_search(kind, first_seed, monkeypatch):
    if first_seed:  # the heuristics alone would hide a model that has lost the optimum
        monkeypatch.setattr(Incumbent, "_offer_tree", lambda *_: None)
        monkeypatch.setattr(_methods, "greedy_design", lambda *_: None)
    options = {"reduce": False} if first_seed and kind == "steiner" else {}
    feasible = 0
    for seed in range(first_seed, first_seed + 12):
        problem = getattr(wide, kind)(seed)
        optimum = getattr(exhaustive, kind)(problem)
        exhaustive.assert_solves(problem, optimum, exhaustive.exact_methods(problem), **options)
        feasible += optimum is not None
    assert feasible >= 6


@pytest.mark.parametrize("kind", ["steiner", "capacity", "survivable"])
def test_progress_never_shows_a_capped_cost_or_a_bound_above_the_optimum(kind):
    reports = 0
    for seed in range(30, 45):
        problem, seen = getattr(wide, kind)(seed), []
        result = hedgenet.solve(problem, progress=lambda _, *values, seen=seen: seen.append(values))
        for objective, bound in seen if result.status == "optimal" else []:
            assert objective is None or objective >= result.objective * (1 - 1e-6)
            assert bound is None or bound <= result.objective * (1 + 1e-6)
            reports += 1
    assert reports >= 5


def test_a_huge_cost_that_must_be_paid_does_not_hide_the_small_ones():
    problem = hedgenet.SteinerProblem(
        edges=[("r", "a"), ("a", "t"), ("r", "t"), ("r", "b"), ("b", "s"), ("r", "s")],
        root="r",
        terminals=["t", "s"],
        weight=[1, 1, 1e20, 2, 2, 9],
        delay=[5, 5, 1, 1, 1, 1],
        bound=3,
    )
    result = hedgenet.solve(problem)
    assert (result.status, result.edges) == ("optimal", [("r", "t"), ("r", "b"), ("b", "s")])


def test_a_level_of_exactly_zero_is_proved():
    problem = hedgenet.BottleneckProblem(edges=[(0, 1), (1, 2), (0, 2)], distribution="norm(0, 1)", alpha=0.25)
    result = hedgenet.solve(problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-12))


def test_the_value_of_information_ignores_costs_that_are_never_paid():
    problem = hedgenet.read(EXTREMES / "later-cost-1.json")
    optimum = OPTIMA["later-cost-1.json"]
    assert expected_cost(problem, hedgenet.solve(problem).edges) == pytest.approx(optimum)
    assert 0.5 * optimum < wait_and_see(problem) <= optimum
    assert 0.5 * optimum < lp_bound(problem, "sd2") <= optimum * (1 + 1e-6)


def test_the_checker_sees_a_small_shortfall_beside_huge_capacities():
    problem = capacity(24, 3, 1, seed=3)
    weakest = hedgenet.solve(problem.replace(demand=1.01 * problem.demand)).details["source_side"]
    elsewhere = np.array([(u in weakest) == (v in weakest) for u, v in problem.edges])
    problem = problem.replace(mean=np.where(elsewhere, 1e20, problem.mean))
    assert hedgenet.check(problem.replace(demand=problem.demand * (1 - 1e-6)), problem.edges)
    assert not hedgenet.check(problem.replace(demand=problem.demand * 1.02), problem.edges)


def test_the_checker_is_exact_where_mean_and_deviation_cancel():
    edges = [("s", "t"), ("s", "a"), ("a", "t")]
    fields = {"source": "s", "sink": "t", "cost": 1, "mean": [2e20, 50, 50], "deviation": [1e20, 0, 0], "omega": 2}
    assert hedgenet.check(hedgenet.CapacityProblem(edges=edges, demand=49, **fields), edges)
    assert not hedgenet.check(hedgenet.CapacityProblem(edges=edges, demand=51, **fields), edges)


def test_a_huge_variance_does_not_hide_an_impossible_covariance():
    covariance = [[1e20, 0, 0], [0, 1, 5], [0, 5, 1]]
    fields = {"source": 0, "sink": 2, "demand": 1, "cost": 1, "mean": 9, "omega": 1}
    with pytest.raises(hedgenet.InputError, match="not positive semidefinite"):
        hedgenet.CapacityProblem(edges=[(0, 1), (1, 2), (0, 2)], covariance=covariance, **fields)


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize(
    ("share", "resolution", "status", "bound_share", "reason"),
    [
        (0, 0, "optimal", 0, None),
        (1e-4, 0, "feasible", 1e-4, "cannot resolve"),
        (0, 1e-4, "feasible", 1e-4, "cannot resolve"),
        (-1e-4, 0, "feasible", None, "contradicted"),
    ],
)
def test_a_methods_proof_is_held_against_the_checker(kind, share, resolution, status, bound_share, reason):
    """`share` is how far the method's bound lies on the right side of its network's value."""
    problem = PROBLEMS[kind]
    best, side = hedgenet.solve(problem), 1 if problem.maximise else -1
    recourse = best.recourse and [problem.locate(edges) for edges in best.recourse]
    bound = best.objective * (1 + side * share)
    outcome = Outcome(problem.locate(best.edges), bound, True, {}, recourse, resolution * best.objective)
    result = api._checked(problem, outcome, api.Clock())
    assert result.status == status
    expected = None if bound_share is None else pytest.approx(best.objective * (1 + side * bound_share), rel=1e-9)
    assert result.bound == expected
    assert reason is None or reason in result.details["reason"]


def test_a_network_that_fails_the_check_is_never_returned(monkeypatch):
    study = replace(api.STUDIES["steiner"], methods={"state_graph": Method(lambda *_: Outcome(np.arange(1), 0, True))})
    monkeypatch.setitem(api.STUDIES, "steiner", study)
    with pytest.raises(hedgenet.SolverError, match="fails the check"):
        hedgenet.solve(PROBLEMS["steiner"])
