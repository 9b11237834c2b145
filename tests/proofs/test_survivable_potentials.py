"""Leaves of potentials, on problems that are small enough for exhaustive search."""

import copy
import json
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet import survivable
from hedgenet.proofs import _survivable_potentials, certify
from hedgenet.proofs.writing import checker_for
from hedgenet.survivable.generate import generate
from hedgeproof import Refused
from hedgeproof.survivable_potentials import least_scenario_cost
from hedgeproof.verdict import judge
from survivable_cases import odd_wheel, random_problem


@pytest.fixture(autouse=True)
def no_problem_is_tiny(monkeypatch):
    monkeypatch.setattr(survivable, "_TINY", 0)


def problems():
    """The wheels branch on the first stage or, where that is dear, within their scenario."""
    wheels = [odd_wheel(seed) for seed in range(4)]
    return [
        *(random_problem(seed, 5, 9) for seed in range(12)),
        *wheels,
        *(w.replace(cost=10 * w.cost) for w in wheels),
    ]


def proof_of(problem):
    return json.loads(json.dumps(certify(hedgenet.solve(problem))[0]))


def test_potentials_prove_the_optimum_and_nothing_above_it():
    proved = branched = split = 0
    for problem in problems():
        if (best := exhaustive.survivable(problem)) and (proof := proof_of(problem))["format"] == 2:
            verdict = judge(checker_for(problem), proof)
            assert (verdict.status, float(verdict.value)) == ("optimal", pytest.approx(best))
            for lie in ({"claim": "infeasible"}, {"claim": "unknown", "bound": 1.0001 * best}, {"format": 1}):
                with pytest.raises(Refused):
                    judge(checker_for(problem), proof | lie)
            leaves = [item["leaf"] for item in proof["tree"] if "leaf" in item]
            proved, branched = proved + 1, branched + (len(leaves) > 1)
            split += any(len(cases) > 1 for leaf in leaves for _, cases in leaf["scenarios"])
    assert (proved >= 12, branched >= 2, split >= 2) == (True, True, True)


def test_no_change_of_a_leaf_bounds_its_first_stages_too_high():
    random, close = np.random.default_rng(0), 0
    for problem in problems():
        if not exhaustive.survivable(problem) or (proof := proof_of(problem))["format"] == 1:
            continue
        checker, stages = checker_for(problem), exhaustive.binary_points(len(problem.edges))
        later = sum(s.probability * exhaustive.recourse_costs(problem, s) for s in problem.scenarios)
        costs = stages @ problem.cost + later
        for _ in range(10):
            leaf = copy.deepcopy(proof["tree"][-1]["leaf"])
            leaf["unit"] *= random.uniform(0.95, 1.1)
            for savings, _ in leaf["scenarios"]:
                savings[random.integers(len(savings))] *= int(random.integers(-1, 4))
            edge = int(random.integers(len(problem.edges)))
            tree = [{"ask": edge}, {"leaf": leaf}, {"leaf": leaf}]
            for answer, bound in enumerate(checker.leaf_bounds(proof | {"tree": tree}, checker.costs)):
                least = costs[stages[:, edge] == answer].min()
                assert bound <= least * (1 + 1e-12)
                close += bound > 0.9 * least
    assert close >= 30


def test_any_potentials_and_cases_bound_a_scenario_or_are_refused():
    random, positive, refused = np.random.default_rng(0), 0, 0
    for seed in range(20):
        problem, savings = random_problem(seed, 5, 9), random.integers(4, 9, 9).tolist()
        checker, scenario = checker_for(problem), replace(problem.scenarios[0], costs=np.array(savings))
        least = exhaustive.recourse_costs(problem, scenario)[0]
        for _ in range(300):
            root, source, sink, paths = random.integers([5, 5, 5, 4]).tolist()
            demand = [source, sink, paths, [int(random.integers(3)) + 6 * (v == sink) for v in range(5)]]
            cases = [{"ask": int(random.integers(14))}, {"leaf": [demand]}, {"leaf": [demand]}]
            try:
                bound = least_scenario_cost(5, checker.ends, checker.needs[0], root, savings, cases)
            except Refused:
                refused += 1
            else:
                assert bound <= least
                positive += bound > 0
    assert min(positive, refused) > 200


def test_a_search_that_gives_up_leaves_the_proof_to_the_cuts(monkeypatch):
    monkeypatch.setattr(_survivable_potentials.PotentialSearch, "_explore", lambda *_: [])
    proof, verdict = certify(hedgenet.solve(odd_wheel(0)))
    assert (proof["format"], verdict.status) == (1, "optimal")


def test_a_false_result_gets_no_potentials():
    result = hedgenet.solve(odd_wheel(0))
    with pytest.raises(hedgenet.SolverError, match="contradicts the result"):
        certify(replace(result, bound=result.bound + 1))


def test_the_recipe_is_certified_beyond_exhaustive_search():
    result = hedgenet.solve(generate(30, 10))
    proof, verdict = certify(result)
    assert (proof["format"], verdict.status) == (2, "optimal")
    assert verdict.value == pytest.approx(Fraction(result.objective))
