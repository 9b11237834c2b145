import numpy as np
import pytest
from scipy import stats

import exhaustive
import hedgenet
from hedgenet.bottleneck import BottleneckProblem, balanced
from hedgenet.bottleneck.generate import generate
from hedgenet.bottleneck.risk import extreme_weights
from hedgenet.bottleneck.trees import subtours
from hedgenet.engines.clock import Clock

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


@pytest.mark.parametrize("seed", range(30))
def test_exact_agrees_with_exhaustive_search(seed):
    problem = random_problem(seed)
    exhaustive.assert_solves(problem, exhaustive.bottleneck(problem), ["exact"])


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


@pytest.mark.parametrize("method", ["sos1", "sos2", "saa"])
@pytest.mark.parametrize("seed", range(6))
def test_approximations_never_beat_the_optimum_or_claim_it(seed, method):
    problem = random_problem(seed)
    optimum = exhaustive.bottleneck(problem)
    result = hedgenet.solve(problem, method, **({"samples": 10} if method == "saa" else {}))
    assert result.status in (["infeasible"] if optimum is None else ["feasible", "unknown"])
    if result.status == "feasible":
        assert result.bound <= optimum <= result.objective + 1e-8


def test_sos2_retraces_the_slides(example):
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


@pytest.mark.parametrize("method", ["exact", "sos1", "saa"])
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
