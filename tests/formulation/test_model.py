"""What a user does with an open model, apart from finding optima."""

import os
import signal
import subprocess
import sys

import highspy
import pytest

import hedgenet
from designs import open_methods
from hedgenet import InputError, formulate
from hedgenet.capacity.generate import generate as capacity
from hedgenet.engines import stoppable
from hedgenet.experiments.folders import HOME
from hedgenet.steiner.generate import generate as steiner
from hedgenet.survivable.models.extensive import lp_bound
from samples import PROBLEMS

LINKS = HOME / "data" / "examples" / "links.csv"


@pytest.fixture
def swiss():
    return hedgenet.read(LINKS, root="Zürich", terminals="Genève,Lugano,Sion,Basel", bound=18, gamma=1)


def test_the_open_models_are_the_papers_and_any_other_is_refused_with_their_names(swiss):
    opened = {
        kind: {name for name, method in hedgenet.describe_methods(kind).items() if method.formulate}
        for kind in PROBLEMS
    }
    assert opened == {
        "steiner": {"flow", "socp", "path_cut", "path_cut_fractional", "layered", "layered_cut", "mtz"},
        "capacity": {"socp", "linearized", "pack", "extended_pack"},
        "survivable": {"ud", "sd1", "sd2"},
        "bottleneck": {"sos1", "sos2", "saa"},
        "fuzzy_bottleneck": set(),
    }
    for method in ("auto", "state_graph", "path", "mtz"):
        with pytest.raises(InputError, match="flow, path_cut, path_cut_fractional"):
            formulate(swiss, method)
    with pytest.raises(InputError, match="did you mean 'path_test'"):
        formulate(swiss, "path_cut", pathtest=len)


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_model_shows_each_variable_and_family_and_labels_them(kind):
    for method in open_methods(PROBLEMS[kind]):
        model = formulate(PROBLEMS[kind], method, **({"samples": 5} if method == "saa" else {}))
        assert "yours" not in model.summary()
        model.add(model.x[PROBLEMS[kind].edges[0]] <= 1)
        assert model.summary()["yours"] == "0 variables, 1 rows"
        assert method in model._repr_html_()
        assert list(model.x) == list(PROBLEMS[kind].edges)
        for name, variable in model.variables.items():
            assert name == "level" or next(iter(variable)) in variable


def test_variables_have_the_users_labels_and_units(swiss):
    model = formulate(swiss, "flow")
    assert model.summary()["(3.22)"].startswith(f"{4 * len(model.variables['x'])} rows")
    model.add(model.variables["q"]["Sion"] == 0)
    model.solve()
    on_path = [arc for arc in model.variables["x"] if model.value(model.variables["f"][arc, "Sion"]) > 0.5]
    assert on_path and {"Zürich", "Sion"} <= {node for arc in on_path for node in arc}
    deviations = swiss.deviation[swiss.locate(on_path)]
    assert sum(model.value(model.variables["p"][arc, "Sion"]) for arc in on_path) >= deviations.sum() - 1e-6
    for scale in (1, 1e-9):
        certain = swiss.replace(gamma=None, delay=swiss.delay * scale, bound=18 * scale)
        model = formulate(certain, "mtz")
        model.minimize(model.variables["arrival"]["Luzern"] + 0 * model.x["Zürich", "Luzern"])
        model.add(model.variables["x"]["Zürich", "Luzern"] == 1)
        assert model.solve().objective == pytest.approx(
            certain.delay[certain.locate([("Luzern", "Zürich")])[0]], rel=1e-6, abs=0
        )


@pytest.mark.parametrize("method", ["flow", "path_cut"])
def test_mistakes_are_named(swiss, method):
    model, other = formulate(swiss, method), formulate(swiss, method)
    edge = swiss.edges[0]
    assert ("Bern", "Paris") not in model.x
    for mistake, cause in [
        (lambda: model.x["Bern", "Paris"], "not an edge"),
        (lambda: model.variables["x"]["Bern"], "its first is"),
        (lambda: model.add(model.x[edge]), "expected a constraint"),
        (lambda: model.add(other.x[edge] <= 0), "another model"),
        (lambda: model.value(model.x[edge]), "no solution yet"),
        (lambda: model.remove(other.add(other.x[edge] <= 0)), "no such constraint"),
        (lambda: model.minimize(model.x[edge] * model.x[swiss.edges[1]]), "linear|convex"),
        (lambda: model.solve(solver="NOSUCH"), "NOSUCH"),
        (lambda: model.write("model.txt"), r"\.mps or \.lp"),
        (lambda: hedgenet.prove(model.solve(), "never.proof"), "open model"),
    ]:
        with pytest.raises(InputError, match=cause):
            mistake()
    model.add(sum([]) >= 1)
    assert model.solve().status == "infeasible"


@pytest.mark.parametrize("method", ["flow", "path_cut"])
def test_an_unbounded_objective_is_not_called_infeasible(swiss, method):
    import cvxpy

    model = formulate(swiss, method)
    model.maximize(cvxpy.Variable() if method == "flow" else model.native.addVar())
    with pytest.raises((InputError, hedgenet.SolverError), match=r"(?i)unbounded"):
        model.solve()


def test_a_row_over_a_misspelt_node_gets_a_warning(swiss):
    model = formulate(swiss, "path_cut")
    with pytest.warns(hedgenet.InputWarning, match="holds no variable"):
        model.add(sum(model.x[edge] for edge in swiss.edges if "Berne" in edge) <= 2)


def test_a_solver_that_cannot_take_cones_is_refused(swiss):
    for solver in ("SCIPY", "HIGHS", "CLARABEL"):
        with pytest.raises(InputError, match="cone"):
            formulate(swiss.replace(gamma=None, quantile=1), "socp").solve(solver=solver)


@pytest.mark.parametrize("method", ["flow", "mtz"])
def test_a_file_has_readable_and_distinct_names_and_the_users_objective(method, tmp_path):
    links = [("Zürich", "a b"), ("Zürich", "a_b"), ("a b", "東京"), ("a_b", "東京"), ("a_b", "東京")]
    problem = hedgenet.SteinerProblem(edges=links, root="Zürich", terminals=["東京"], weight=[1.5, 2, 7, 4, 3], bound=5)
    model = formulate(problem, method)
    model.maximize(10 - model.x["a_b", "東京", 1] + 2 * model.x["Zürich", "a b"])
    for suffix in (".lp", ".mps"):
        model.write(file := tmp_path / "größe" / f"model{suffix}")
        assert "x(Zurich,a_b,0)" in file.read_text() and "row_3_10(1)" in file.read_text()
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(file))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(model.solve().objective) == 12


def test_a_model_with_cuts_on_demand_is_written_only_when_asked_for_the_rest(swiss, tmp_path):
    for method, cuts in (("path_cut", r"\(3\.26\), \(3\.32\)"), ("layered", r"\(3\.32\)")):
        model = formulate(swiss.replace(delay=swiss.delay.round()), method)
        with pytest.raises(InputError, match=cuts):
            model.write(tmp_path / "model.lp")
        model.write(tmp_path / f"{method}.lp", incomplete=True)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["layered.lp", "path_cut.lp"]


def test_relaxations_are_those_of_the_papers(example):
    problem = example("lemma-2")
    for method in ("ud", "sd1", "sd2"):
        assert formulate(problem, method).relaxation().bound == pytest.approx(lp_bound(problem, method))
    relaxed = formulate(problem, "ud").relaxation()
    assert (relaxed.bound, relaxed.converged) == (pytest.approx(15), True)
    assert relaxed.x == pytest.approx(relaxed.variables["x0"])

    problem = steiner("te", 9, 7, 10, 14, seed=2)
    relaxed = {method: formulate(problem, method).relaxation() for method in ("mtz", "flow", "layered", "layered_cut")}
    assert relaxed["mtz"].bound < relaxed["flow"].bound < relaxed["layered_cut"].bound
    assert relaxed["layered"].bound <= relaxed["layered_cut"].bound <= hedgenet.solve(problem).objective + 1e-6
    assert problem.weight @ list(relaxed["flow"].x.values()) == pytest.approx(relaxed["flow"].bound)
    assert any(0.01 < value < 0.99 for value in relaxed["flow"].x.values())


@pytest.mark.parametrize("in_a_child", [False, True])
def test_limits_and_ctrl_c_end_a_solve_and_leave_the_model_usable(in_a_child, monkeypatch, fake_time):
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0 if in_a_child else 10**9)
    problem = capacity(20, 3, 0.7, seed=2)
    model, optimum = formulate(problem, "pack"), hedgenet.solve(problem).objective
    assert model.solve(time_limit=0).status == "unknown"
    assert model.solve(solver_params={"limits/nodes": 1}).bound < optimum
    presses = [signal.SIGINT]
    with pytest.raises(hedgenet.Interrupted) as interruption:
        model.solve(progress=lambda *_: presses and os.kill(os.getpid(), presses.pop()))
    assert (interruption.value.result.bound or 0) <= optimum
    with pytest.raises(ZeroDivisionError):
        model.solve(progress=lambda *_: 1 / 0)
    assert (model.solve().status, model.solve().objective) == ("optimal", optimum)


def test_an_exception_in_a_path_test_reaches_the_user(swiss):
    with pytest.raises(ZeroDivisionError):
        formulate(swiss, "path_cut", path_test=lambda edges: 1 / 0).solve()


def test_nothing_that_is_touched_after_a_solve_crashes_python():
    source = f"""
import gc, hedgenet
problem = hedgenet.read({str(LINKS)!a}, root="Bern", terminals="Sion,Basel,Lugano", bound=18, gamma=1)
model = hedgenet.formulate(problem, "path_cut")
edge, arc, own = model.x[problem.edges[0]], model.variables["x"]["Bern", "Sion"], model.native.addVar("own", "I", ub=3)
row = model.add(own >= 2 * edge)
optimum = model.solve().objective
assert model.native.getVal(own) == model.value(own)
for name in dir(model.native):
    if name.startswith(("get", "is", "has", "in")) and not name.startswith(("include", "inter", "init")):
        try:
            repr(getattr(model.native, name)())
        except Exception:
            pass
model.native.optimize()  # the cuts are part of the native model
assert abs(model.native.getObjVal() - optimum) < 1e-6
model.remove(row)
assert model.solve().objective == optimum
del model
gc.collect()
print(edge, arc.vtype(), own.getUbOriginal(), row)
del edge, arc, own, row
gc.collect()
print("alive")
"""
    done = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[-1:]) == (0, ["alive"]), done.stderr[-2000:]
