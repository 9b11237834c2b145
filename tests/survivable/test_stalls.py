"""Early bounds, and what happens when a search stalls."""

from string import ascii_lowercase

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.survivable import Scenario, SurvivableProblem
from hedgenet.survivable._fast import handover, lagrangian
from hedgenet.survivable._fast.first_bound import first_bound
from hedgenet.survivable.generate import generate
from hedgenet.survivable.scaled_problem import ScaledProblem
from survivable_cases import odd_wheel, random_problem


def with_ties():
    """Each cost is a digit. A scenario has its later costs, and pairs with their numbers of paths."""
    links = "ks kv cj dk af tx no os me wr bs hp gn ef in mo cr og mp xc ap qb rq qa "
    links += "lw tv su je uh kt bj ba mr vp cw ie jd dl gd fl nu hl xw ig ux qf vh it"
    now = "111111111111111111111111111111111111111111111111"
    scenarios = {
        "124114222221421422424442114244422214421241441242": "xa2 xo2 xe3 xk2 xr1 xu2",
        "242411214211244441112422111112441422122242122241": "xe2",
        "421411441442414414211414211244124414222114111421": "on1 rc3 rf2 ro2 sn1 tr1 wn1 xo3",
        "441221112212412421221414224424112424211441112124": "gc1 ng2 nh3 pa3 pn3 sg1 un3 wh1",
        "442241412442221212441111424144414124122142424141": "vm3 vn1 vg3 vp3 vl2",
        "121124211221142412424412442144112211211121421212": "kv3",
    }

    def scenario(probability, costs, pairs):
        needs = np.zeros((24, 24))
        for u, v, paths in pairs.split():
            needs[ascii_lowercase.index(u), ascii_lowercase.index(v)] = int(paths)
        return Scenario(probability, list(map(int, costs)), needs + needs.T)

    graph = {"nodes": list(ascii_lowercase[:24]), "edges": links.split(), "cost": list(map(int, now))}
    probabilities = [0.2, 0.2, 0.1, 0.1, 0.2, 0.2]
    return SurvivableProblem(**graph, scenarios=list(map(scenario, probabilities, scenarios, scenarios.values())))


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


@pytest.mark.parametrize(
    ("method", "steps"),
    [*(("l_shaped_stabilised", steps) for steps in (0, 2, 5)), ("lagrangian", 0), ("lagrangian", 1)],
)
def test_an_extensive_form_finishes_a_search_that_stalls_at_any_point(method, steps, monkeypatch):
    monkeypatch.setattr(handover, "MOST_SOLVES", steps)
    monkeypatch.setattr(lagrangian, "CRAWLING", steps)
    handed_over = 0
    for problem in [*(random_problem(seed, 5, 9) for seed in range(12)), *map(odd_wheel, range(4))]:
        if optimum := exhaustive.survivable(problem):
            result = hedgenet.solve(problem, method)
            assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
            handed_over += "handed_over" in result.details
    assert handed_over >= 4


def test_ties_and_odd_requirements_are_handed_over_and_do_as_well_as_sd2():
    result = hedgenet.solve(with_ties())
    assert (result.status, result.details["handed_over"]) == ("optimal", True)
    early = hedgenet.solve(with_ties(), "sd2", solver_params={"limits/nodes": 300})  # its proof takes far longer
    assert early.bound - 1e-6 <= result.objective <= early.objective + 1e-6


def test_steps_that_crawl_at_a_narrow_gap_are_handed_over():
    problem = generate(30, 10)
    factor = 10 ** np.random.default_rng(1).uniform(0, 8, len(problem.edges))
    scenarios = [Scenario(s.probability, s.costs * factor, s.requirements) for s in problem.scenarios]
    problem = problem.replace(cost=problem.cost * factor, scenarios=scenarios)
    result = hedgenet.solve(problem)
    assert (result.status, result.details["handed_over"]) == ("optimal", True)
    assert result.objective == pytest.approx(hedgenet.solve(problem, "l_shaped_stabilised").objective)
