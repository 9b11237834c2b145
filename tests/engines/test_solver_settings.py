import pytest

import hedgenet
from hedgenet.capacity.generate import generate as capacity
from hedgenet.engines import stoppable
from samples import PROBLEMS


@pytest.mark.parametrize("in_a_child", [False, True])
@pytest.mark.parametrize(
    ("method", "sign"), [("path_cut", "SCIP Status"), ("flow", "Solving report"), ("state_graph", " s   best ")]
)
def test_verbose_shows_a_log_and_the_next_solve_is_quiet_again(method, sign, in_a_child, monkeypatch, capsys):
    monkeypatch.setattr(stoppable, "LARGE_MODEL", 0 if in_a_child else 10**9)
    assert hedgenet.solve(PROBLEMS["steiner"], method, verbose=True, reduce=False).status == "optimal"
    assert sign in capsys.readouterr().out
    hedgenet.solve(PROBLEMS["steiner"], method)
    assert capsys.readouterr() == ("", "")


def test_a_limit_of_scips_ends_the_solve_with_a_sound_bound():
    problem = capacity(20, 3, 0.7, seed=2)
    whole, cut_short = (hedgenet.solve(problem, "pack", solver_params=params) for params in ({}, {"limits/nodes": 1}))
    assert (whole.status, cut_short.status, cut_short.details["nodes"]) == ("optimal", "feasible", 1)
    assert cut_short.bound < whole.objective <= cut_short.objective


def test_scips_soft_time_limit_ends_the_solve():
    hedgenet.solve(PROBLEMS["capacity"], "pack")  # the limit does not count time for compiling
    result = hedgenet.solve(capacity(20, 3, 0.7, seed=2), "pack", solver_params={"limits/softtime": 0.0})
    assert result.status == "feasible"


def test_highs_takes_another_number_of_threads_in_each_solve():
    for params in ({}, {"threads": 2}, {"threads": 1}, {}):
        assert hedgenet.solve(PROBLEMS["steiner"], "flow", solver_params=params).status == "optimal"


@pytest.mark.parametrize("name", ["write_model_file", "solution_file"])
def test_highs_writes_the_file_that_is_asked_for(name, tmp_path):
    file = tmp_path / "written.lp"
    assert hedgenet.solve(PROBLEMS["steiner"], "flow", solver_params={name: str(file)}).status == "optimal"
    assert "c0" in file.read_text()


def test_a_parameter_reaches_highs(capsys):
    for presolve, is_presolved in (("on", True), ("off", False)):
        hedgenet.solve(PROBLEMS["steiner"], "flow", verbose=True, solver_params={"presolve": presolve})
        assert ("Presolving model" in capsys.readouterr().out) is is_presolved


@pytest.mark.parametrize(
    ("params", "cause"),
    [
        ({"limits/nodez": 1}, "did you mean 'limits/nodes'"),
        ({"limits/nodes": "many"}, "SCIP refuses 'many'"),
        ({"presolv": "on"}, "HiGHS has no parameter"),
        ({"limits/time": 3}, "give time_limit itself"),
        ({"solve_relaxation": True}, "another problem"),
        ("presolve=off", "must map names to values"),
    ],
)
def test_a_bad_parameter_is_named(params, cause):
    with pytest.raises(hedgenet.InputError, match=cause):
        hedgenet.solve(PROBLEMS["steiner"], solver_params=params)
