import re
from functools import cache

import numpy as np
import pytest
from scipy import stats

import exhaustive
import hedgenet
from bottleneck_cases import conflicting_problem
from hedgenet.bottleneck import BottleneckProblem
from hedgenet.bottleneck._fast import balanced
from hedgenet.bottleneck.generate import generate
from hedgenet.bottleneck.models import sos
from hedgenet.bottleneck.models.trees import subtours
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.risk import extreme_weights

TRIANGLE = [("a", "b"), ("b", "c"), ("a", "c")]


def random_problem(seed):
    random = np.random.default_rng(seed)
    families = [
        lambda a: stats.norm(4 * a - 2, a),
        lambda a: stats.expon(scale=a),
        lambda a: stats.uniform(a, 3 * a),
        lambda a: stats.gamma(2 * a),
        lambda a: stats.lognorm(a / 3, scale=3),
    ]
    edges = exhaustive.random_edges(random, 6, 11)
    laws = [families[random.integers(5)](random.uniform(0.5, 3)) for _ in edges]
    balance = {"kappa": random.uniform(0.1, 1.5), "beta": random.uniform(0.5, 0.95)} if seed % 3 else {}
    return BottleneckProblem(edges=edges, distribution=laws, alpha=random.choice([0.2, 0.9, 0.99]), **balance)


@cache
def optimum(seed):
    return exhaustive.bottleneck(random_problem(seed))


def balanced_trees(problem):
    trees = np.array(list(exhaustive.spanning_trees(problem)))
    if problem.kappa is None:
        return trees
    return trees[problem.distribution.evaluate("sf", problem.kappa)[trees].prod(axis=1) >= problem.beta]


def test_every_method_applies_until_its_model_is_too_large():
    for problem in (random_problem(0), random_problem(1), generate(100, 1)):
        assert hedgenet.methods(problem) == ["auto", "exact", "sos1", "sos2", "saa"]
    assert hedgenet.methods(generate(130, 1)) == ["auto", "exact", "sos1", "sos2"]
    assert hedgenet.methods(generate(350, 1)) == ["auto", "exact"]


def test_exact_agrees_with_exhaustive_search():
    for seed in range(30):
        exhaustive.assert_solves(random_problem(seed), optimum(seed), ["exact"])
    assert sum(optimum(seed) is not None for seed in range(30)) >= 24


def test_exact_finds_the_trees_that_no_price_on_imbalance_reveals():
    solved = 0
    for seed in range(8):
        problem = conflicting_problem(seed)
        best = exhaustive.bottleneck(problem)
        exhaustive.assert_solves(problem, best, ["exact"])
        solved += best is not None
    assert solved >= 6


def test_exact_keeps_an_edge_that_is_riskier_at_a_high_level_and_the_best_at_a_low_one():
    """The search starts from the best balanced link, at 11. There the narrow link is far safer than the wide one."""
    balanced_link, narrow, wide = stats.norm(11, 0.01), stats.norm(10, 0.1), stats.norm(6, 10)
    links = [("a", "b", key) for key in range(3)]
    problem = BottleneckProblem(edges=links, distribution=[balanced_link, narrow, wide], alpha=0.6, kappa=9.9, beta=0.3)
    levels = hedgenet.solve(problem, "exact").details["levels"]
    assert levels == pytest.approx([law.ppf(0.6) for law in (balanced_link, narrow, wide)])


@pytest.mark.parametrize("most_nodes", [1, 200])
def test_the_search_finds_the_only_tree_within_both_budgets(most_nodes, monkeypatch):
    """The risks are scaled so that the best balanced tree just fits, or just does not."""
    monkeypatch.setattr(balanced, "MOST_NODES", most_nodes)
    problem, random = generate(6, 1), np.random.default_rng(0)
    trees, milps = np.array(list(exhaustive.spanning_trees(problem))), 0
    for _ in range(40):
        risk = random.uniform(0, 0.4, 15)
        imbalance = (0.41 - risk) * random.uniform(0.6, 1.4, 15)
        allowed = trees[imbalance[trees].sum(axis=1) <= 1]
        best = allowed[risk[allowed].sum(axis=1).argmin()]
        for total, expected in ((1 - 1e-6, best.tolist()), (1 + 1e-6, [])):
            search = balanced.BudgetSearch(problem, risk * total / risk[best].sum(), imbalance, Clock())
            assert sorted(search.run()) == expected
            milps += search.milps
    assert milps >= 40 if most_nodes == 1 else milps == 0


def test_edges_are_fixed_by_what_it_costs_to_force_them_in_or_out():
    problem, random = generate(6, edges=11), np.random.default_rng(0)
    holds = np.array([np.isin(range(11), tree) for tree in exhaustive.spanning_trees(problem)])
    for weights in random.random((10, 11)):
        totals = holds @ weights
        best = holds[totals.argmin()]
        forced = [totals[holds[:, e] != best[e]].min(initial=np.inf) for e in range(11)]
        costs = balanced._exchange_costs(6, problem.tail, problem.head, weights, np.flatnonzero(best))
        assert costs == pytest.approx(forced - totals.min())


def test_two_budgets_agree_with_exhaustive_search(monkeypatch):
    milps = branched = 0
    for seed in range(120):
        monkeypatch.setattr(balanced, "MOST_NODES", 1 if seed % 3 else 200)
        random, problem = np.random.default_rng(seed), generate(6, edges=12, seed=seed)
        risk = random.uniform(0, 0.4, 12) if seed % 2 else random.choice([0.03, 0.17, 0.38], 12)
        imbalance = (0.41 - risk) * (random.uniform(0.8, 1.2, 12) if seed % 2 else 0.96)
        trees = np.array(list(exhaustive.spanning_trees(problem)))
        exists = ((risk[trees].sum(axis=1) <= 1) & (imbalance[trees].sum(axis=1) <= 1)).any()
        search = balanced.BudgetSearch(problem, risk, imbalance, Clock())
        tree, milps, branched = search.run(), milps + search.milps, branched + (search.nodes > 2)
        assert exists == (problem.is_spanning_tree(tree) and max(risk[tree].sum(), imbalance[tree].sum()) <= 1)
    assert milps > 3
    assert branched > 3


@pytest.mark.parametrize(("method", "excess"), [("sos1", 0.02), ("sos2", 0.02), ("saa", 0.25)])
def test_approximations_come_close_to_the_optimum_and_never_claim_it(method, excess):
    close = 0
    for seed in range(6):
        result = hedgenet.solve(random_problem(seed), method, **({"samples": 30} if method == "saa" else {}))
        if optimum(seed) is None:
            assert result.status == "infeasible"
        elif method == "saa" and result.status == "unknown":
            assert re.search("not balanced|no tree satisfies", result.details["reason"])
        else:
            assert (result.status, result.details["converged"]) == ("feasible", True)
            assert result.bound <= optimum(seed) <= result.objective + 1e-8
            close += result.objective <= optimum(seed) + excess * abs(optimum(seed))
    assert close == 5


def test_sos1_takes_the_first_grid_point_at_or_above_the_optimum():
    for problem in (random_problem(0), conflicting_problem(0)):
        best, trace = exhaustive.bottleneck(problem), hedgenet.solve(problem, "sos1").details["trace"]
        for step in trace:
            assert step["estimate"] == pytest.approx(step["levels"][step["levels"] >= best].min())
        assert trace[-1]["levels"][0] <= best
        assert np.ptp(trace[-1]["levels"]) < np.ptp(trace[0]["levels"]) / 2


def test_sos2_takes_the_least_level_at_which_an_interpolated_tree_meets_alpha():
    problem = conflicting_problem(0)
    trees, trace = balanced_trees(problem), hedgenet.solve(problem, "sos2").details["trace"]
    for step in trace:
        logs = np.array([problem.distribution.evaluate("logcdf", level) for level in step["levels"]])
        roots = [np.interp(np.log(problem.alpha), logs[:, tree].sum(axis=1), step["levels"]) for tree in trees]
        assert step["estimate"] == pytest.approx(min(roots), abs=1e-5)
    assert len(trace) >= 2


def test_saa_finds_the_best_tree_of_its_sample_and_returns_it_only_if_it_is_balanced():
    """Of ten scenarios, one may exceed the level, and one may fall below kappa."""
    statuses = []
    for seed in range(5):
        problem = conflicting_problem(seed).replace(beta=0.85)
        drawn = problem.distribution.sample(np.random.default_rng(0), 10)[:, list(exhaustive.spanning_trees(problem))]
        allowed = (drawn.min(axis=2) < problem.kappa).sum(axis=0) <= 1
        result = hedgenet.solve(problem, "saa", samples=10)
        assert result.details["estimate"] == pytest.approx(np.sort(drawn.max(axis=2), axis=0)[-2, allowed].min())
        assert result.status == ("feasible" if result.details["true_beta"] >= 0.85 else "unknown")
        statuses.append(result.status)
    assert set(statuses) == {"feasible", "unknown"}


@pytest.mark.parametrize("method", ["exact", "sos1", "sos2"])
def test_a_tree_that_is_unbalanced_by_a_hair_is_not_taken(method):
    """The two low edges both stay above kappa with probability 0.81."""
    laws = ["uniform(0, 10)", "uniform(0, 10)", "uniform(20, 1)"]
    problem = BottleneckProblem(edges=TRIANGLE, distribution=laws, alpha=0.9, kappa=1, beta=0.81)
    assert hedgenet.solve(problem, method).edges == TRIANGLE[:2]
    assert TRIANGLE[2] in hedgenet.solve(problem.replace(beta=0.81 * (1 + 1e-8)), method).edges


def test_sos2_gives_the_three_estimates_that_the_slides_print(example):
    trace = hedgenet.solve(example("bottleneck-example"), "sos2").details["trace"]
    assert [round(step["estimate"], 3) for step in trace] == [1.077, 1.021, 1.019]


def test_the_printed_sample_model_admits_no_positive_kappa():
    problem = BottleneckProblem(edges=TRIANGLE, distribution="uniform(5, 1)", alpha=0.9, kappa=1, beta=0.9)
    assert hedgenet.solve(problem, "saa", samples=10, as_printed=True).status == "unknown"
    assert hedgenet.solve(problem, "saa", samples=10).details["true_beta"] == 1


def test_the_sample_model_takes_negative_weights():
    problem = BottleneckProblem(edges=TRIANGLE, distribution=["norm(-9)", "norm(-8)", "norm(-2)"], alpha=0.9)
    result = hedgenet.solve(problem, "saa", samples=20)
    assert result.edges == TRIANGLE[:2]
    assert result.details["estimate"] < -5


def test_fractional_subtours_are_found_in_a_connected_support():
    tail, head = np.array([0, 1, 0, 2, 3]), np.array([1, 2, 2, 3, 4])
    (cut,) = [c for c in subtours(5, tail, head, np.array([0.8, 0.8, 0.8, 0.6, 1])) if len(c.columns) == 3]
    assert cut.lower == -2


def test_simulation_confirms_both_probabilities():
    problem = generate(12, 0.5, kappa=0.05)
    result = hedgenet.solve(problem)
    smallest, largest = extreme_weights(problem, result.edges)
    assert (largest <= result.objective).mean() == pytest.approx(0.95, abs=0.01)
    assert (smallest >= 0.05).mean() > 0.94


@pytest.mark.parametrize("method", ["exact", "sos1", "sos2", "saa"])
def test_infeasibility_has_a_reason(method):
    apart = BottleneckProblem(edges=[(1, 2), (3, 4)], distribution="expon", alpha=0.9)
    strict = BottleneckProblem(edges=TRIANGLE, distribution="uniform", alpha=0.9, kappa=2, beta=0.9)
    assert "disconnected" in hedgenet.solve(apart, method).details["reason"]
    assert "kappa" in hedgenet.solve(strict, method).details["reason"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"distribution": "normal(1, 2)"}, "did you mean 'norm'"),
        ({"distribution": "poisson(1)"}, "unknown distribution"),
        ({"distribution": "norm(1, -2)"}, "out of range"),
        ({"distribution": {"name": "chi2"}}, "needs the parameter df"),
        ({"distribution": {"name": "norm", "mean": 1}}, "takes the parameters loc, scale"),
        ({"alpha": 1}, "alpha"),
        ({"kappa": 1}, "both kappa and beta"),
    ],
)
def test_bad_input_is_named(fields, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        BottleneckProblem(**{"edges": TRIANGLE, "distribution": "norm", "alpha": 0.9} | fields)


@pytest.mark.parametrize(("pair", "allowed"), [((1, 2), True), ((0, 2), False)])
def test_sos2_interpolates_between_neighbouring_points_only(pair, allowed):
    solver = Solver(Clock())
    weights = sos._two_points(solver, 4)
    for point in pair:
        solver.model.addCons(weights[point] >= 0.4)
    feasible = solver.run(weights).values is not None
    assert feasible == allowed


@pytest.mark.parametrize("problem_of", [random_problem, conflicting_problem])
def test_exact_reports_a_tree_and_a_sound_bound_before_its_search(problem_of):
    close = 0
    for problem in map(problem_of, range(12)):
        if (optimum := exhaustive.bottleneck(problem)) is not None:
            reports = []
            hedgenet.solve(problem, "exact", progress=lambda *report, reports=reports: reports.append(report))
            _, level, bound = next(report for report in reports[:2] if report[2] is not None)
            assert bound <= optimum + 1e-9 * abs(optimum) and optimum <= level + 1e-9 * abs(level)
            close += optimum - bound < 0.1 * abs(optimum)
    assert close >= 4
