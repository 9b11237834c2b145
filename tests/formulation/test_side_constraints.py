"""Each open model against exhaustive search, under rows and objectives of the user's."""

import math

import highspy
import numpy as np
import pyscipopt
import pytest

import exhaustive
import hedgenet
from bottleneck_cases import conflicting_problem
from designs import (
    add_to,
    all_designs,
    design_of,
    meeting,
    open_methods,
    paths_in,
    problem_of,
    side_constraints,
    steiner_problem,
)
from hedgenet.engines import stoppable

CASES = [("steiner", seed) for seed in range(28)] + [(k, s) for k in ("capacity", "survivable") for s in range(9)]


def assert_best(result, values, rows=()):
    if not len(values):
        assert result.status == "infeasible", result.method
        return
    assert (result.status, result.objective) == ("optimal", pytest.approx(min(values), abs=1e-9)), result.method
    assert hedgenet.check(result.problem, result)
    assert not rows or meeting(rows, design_of(result))


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_one_model_is_right_under_one_set_of_rows_after_another(kind, seed, monkeypatch):
    problem = problem_of(kind, seed)
    designs, values = all_designs(problem)
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0 if seed % 4 == 1 else 10**9)
    for method in open_methods(problem):
        model, random = hedgenet.formulate(problem, method), np.random.default_rng(seed)
        for _ in range(3):
            rows = side_constraints(problem, random)
            added = add_to(model, rows)
            result = model.solve()
            assert_best(result, values[meeting(rows, designs)], rows)
            assert model.relaxation().bound <= (math.inf if result.objective is None else result.objective + 1e-5)
            model.remove(added)
        assert_best(model.solve(), values)


@pytest.mark.parametrize(("kind", "seed"), [case for case in CASES if case[1] < 7])
def test_an_objective_of_either_sign_and_sense_is_optimised(kind, seed):
    problem = problem_of(kind, seed)
    designs, _ = all_designs(problem)
    gains = np.random.default_rng(seed).integers(-9, 10, len(problem.edges))
    for method in open_methods(problem) if len(designs) else ():
        model = hedgenet.formulate(problem, method)
        total = 100 + sum(float(gain) * model.x[edge] for gain, edge in zip(gains, problem.edges, strict=True))
        for replace, best in ((model.maximize, max), (model.minimize, min)):
            replace(total)
            result = model.solve()
            assert (result.status, result.objective) == ("optimal", 100 + best(designs @ gains)), method
            assert model.value(total) == pytest.approx(result.objective)
            assert hedgenet.check(problem, result).objective == result.details["problem_objective"]
            assert hedgenet.check(problem, result)


@pytest.mark.parametrize(("kind", "seed"), [("steiner", 0), ("steiner", 3), ("capacity", 3), ("survivable", 2)])
def test_a_whole_variable_of_the_users_stays_whole(kind, seed):
    import cvxpy

    problem = problem_of(kind, seed)
    designs, values = all_designs(problem)
    remainder = (designs[np.argmin(values)].sum() + 1) % 3
    for method in open_methods(problem):
        model = hedgenet.formulate(problem, method)
        in_scip = isinstance(model.native, pyscipopt.Model)
        triples = model.native.addVar("triples", "I") if in_scip else cvxpy.Variable(integer=True)
        model.add(sum(model.x.values()) == 3 * triples + remainder)
        result = model.solve()
        assert_best(result, values[designs.sum(axis=1) % 3 == remainder])
        assert model.value(triples) == len(result.edges) // 3


@pytest.mark.parametrize("scale", [1e-12, 1e9])
@pytest.mark.parametrize("method", ["flow", "path_cut", "layered", "mtz"])
def test_a_row_holds_beyond_a_solvers_tolerance_at_any_scale(method, scale):
    problem = steiner_problem(7)
    problem = problem.replace(weight=problem.weight * scale, delay=problem.delay * scale, bound=problem.bound * scale)
    _, values = all_designs(problem)
    floor = values.min() * (1 + 1e-7)
    model = hedgenet.formulate(problem, method)
    add_to(model, [(problem.weight, floor, np.inf)])
    result = model.solve()
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(values[values >= floor].min(), rel=1e-9, abs=0),
    )


@pytest.mark.parametrize("method", ["flow", "path_cut"])
def test_a_huge_cost_is_avoided_exactly_and_paid_when_forced(method):
    problem = steiner_problem(7)
    problem = problem.replace(weight=np.append(problem.weight[:-1], 1e15))
    designs, values = all_designs(problem)
    model = hedgenet.formulate(problem, method)
    assert_best(model.solve(), values)
    model.add(model.x[problem.edges[-1]] >= 1)
    assert model.solve().objective == pytest.approx(values[designs[:, -1] == 1].min())


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_another_solver_finds_the_same_optimum_in_the_file(seed, suffix, tmp_path):
    problem = problem_of("steiner", seed)
    designs, values = all_designs(problem)
    rows = side_constraints(problem, np.random.default_rng(seed))
    best = min(values[meeting(rows, designs)], default=None)
    compact = {"flow", "mtz", "layered"} if problem.deterministic else {"flow"}
    for method in compact & set(open_methods(problem)):
        model = hedgenet.formulate(problem, method)
        add_to(model, rows)
        model.write(file := tmp_path / f"{method}{suffix}")
        highs = highspy.Highs()
        highs.silent()
        assert highs.readModel(str(file)) == highspy.HighsStatus.kOk
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.run()
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert (highs.getObjectiveValue() if is_solved else None) == (best and pytest.approx(best)), method


@pytest.mark.parametrize(("kind", "seed"), [("steiner", 3), ("steiner", 5), ("capacity", 3), ("capacity", 5)])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_file_holds_the_cones(kind, seed, suffix, tmp_path):
    problem = problem_of(kind, seed)
    problem = problem.replace(gamma=None, quantile=1.3 if seed == 3 else -0.5) if kind == "steiner" else problem
    hedgenet.formulate(problem, "socp").write(file := tmp_path / f"cones{suffix}")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(file))
    scip.setParam("nlp/disable", True)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(all_designs(problem)[1].min())


@pytest.mark.parametrize("seed", [0, 1, 2, 7])
def test_a_third_solver_takes_a_cvxpy_model(seed):
    problem = problem_of("steiner", seed)
    designs, values = all_designs(problem)
    rows = side_constraints(problem, np.random.default_rng(seed))
    model = hedgenet.formulate(problem, "flow")
    add_to(model, rows)
    for solver in ("SCIPY", "scip"):
        assert_best(model.solve(60, solver=solver), values[meeting(rows, designs)], rows)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("method", ["path_cut", "path_cut_fractional"])
def test_any_test_of_a_path_is_enforced(method, seed):
    problem = steiner_problem(seed).replace(bound=25)
    designs, values = all_designs(problem)
    tests = [(lambda path: len(path) % 2 == 0, False), (lambda path: problem.weight[path].sum() <= 22, True)]
    for passes, monotone in tests:
        model = hedgenet.formulate(
            problem,
            method,
            path_test=lambda edges, passes=passes: passes(problem.locate(edges)),
            monotone_test=monotone,
        )
        assert_best(model.solve(), values[[all(map(passes, paths_in(problem, design))) for design in designs]])


@pytest.mark.parametrize("seed", range(6))
def test_without_steiner_leaves_the_model_is_over_trees_whose_leaves_are_terminals(seed):
    problem = steiner_problem(seed)
    designs, values = all_designs(problem)
    rows = side_constraints(problem, np.random.default_rng(seed))
    is_pruned = [len(set().union(*paths_in(problem, design))) == design.sum() for design in designs]
    model = hedgenet.formulate(problem, "path_cut", steiner_leaves=False)
    add_to(model, rows)
    assert_best(model.solve(), values[meeting(rows, designs) & np.array(is_pruned, bool)], rows)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("method", ["sos1", "sos2", "saa"])
def test_an_approximation_finds_its_own_optimum_among_the_trees_that_meet_the_rows(method, seed):
    problem = conflicting_problem(seed)
    problem = problem.replace(kappa=None, beta=None) if method == "saa" or seed % 2 else problem
    laws, m = problem.distribution, len(problem.edges)
    trees = np.array([np.bincount(tree, minlength=m) for tree in exhaustive.spanning_trees(problem)])
    rows = side_constraints(problem, np.random.default_rng(seed))
    is_balanced = problem.kappa is None or trees @ np.log(laws.evaluate("sf", 0)) >= math.log(problem.beta)
    trees = trees[meeting(rows, trees) & is_balanced]
    model = hedgenet.formulate(problem, method, **({"samples": 20} if method == "saa" else {}))
    add_to(model, rows)
    result = model.solve()
    if not len(trees):
        assert result.status == "infeasible"
        return
    grid = np.linspace(*problem.level_range(), 6)
    logs = trees @ np.log([laws.evaluate("cdf", level) for level in grid]).T
    weights = laws.sample(np.random.default_rng(0), 20)
    expected = {
        "sos1": lambda: grid[(logs >= math.log(problem.alpha) - 1e-9).any(axis=0)].min(),
        "sos2": lambda: min(np.interp(math.log(problem.alpha), row, grid) for row in logs),
        "saa": lambda: min(np.sort(weights[:, tree > 0].max(axis=1))[-3] for tree in trees),  # two may exceed it
    }[method]()
    assert (result.status, result.details["estimate"]) == ("feasible", pytest.approx(expected, rel=1e-5))
    assert model.value(model.variables["level"]) == pytest.approx(expected, rel=1e-5)
    assert hedgenet.check(problem, result) and meeting(rows, design_of(result))
