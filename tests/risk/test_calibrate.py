import json
import warnings

import numpy as np
import pandas as pd
import pytest

import hedgenet
from hedgenet import InputError, InputWarning, assess, calibrate
from hedgenet.cli import main
from hedgenet.experiments import Lab
from hedgenet.risk import _calibrating
from promises import TRUTHS, kept, problem_with, two_routes


@pytest.mark.parametrize("kind", ["steiner", "capacity", "bottleneck"])
def test_the_promise_is_kept_as_often_as_the_confidence_says(kind):
    """If it were kept only 80% of the time, more than 9 of 20 misses would be a chance of 1 in 400."""
    outcomes = [kept(kind, list(TRUTHS)[seed % len(TRUTHS)], seed, 0.8, 0.8, count=120) for seed in range(20)]
    assert outcomes.count(False) <= 9
    assert outcomes.count(True) >= 10


def test_a_design_just_short_of_the_target_is_seldom_returned():
    """The cheap route holds 88% of the time. Judged by its share in the test samples, it would often pass for 90%."""
    costs = [calibrate(two_routes(seed, 0.88, 200), 0.9, 0.9).objective for seed in range(60)]
    assert costs.count(1) <= 10
    assert costs.count(10) >= 50


def test_the_result_has_its_parameter_evidence_and_curve():
    problem = two_routes(0, 0.99, 400)
    result = calibrate(problem, "90%")
    assert (result.status, result.objective, result.parameter) == ("feasible", 1, "quantile")
    assert result.problem.quantile == result.value and hedgenet.check(result.problem, result)
    assert len(result.evidence.values) == 200
    assert result.curve[["cost", "test"]].to_numpy().tolist() == [[10, "passed"], [1, "passed"]]
    assert (result.curve["at least"] >= 0.9).all()


def test_too_few_samples_are_refused_with_the_number_that_would_do():
    with pytest.raises(InputError, match="needs at least 89 samples, and there are 88"):
        calibrate(two_routes(0, 1, 88), 0.95, 0.9)
    assert calibrate(two_routes(0, 1, 89), 0.95, 0.9).status == "feasible"


def test_if_no_design_passes_it_says_what_the_best_reaches():
    only_the_cheap_route = two_routes(0, 0.7, 400, safe_delay=50)
    result = calibrate(only_the_cheap_route, 0.9)
    assert (result.status, result.edges, result.objective) == ("unknown", [], None)
    assert f"held in {result.evidence.reliability:.1%} of 200 samples" in result.details["reason"]


def test_each_site_is_easier_to_please_than_all_at_once():
    fields = {"weight": [1] * 6 + [3] * 6, "delay": [8] * 6 + [5] * 6, "deviation": 1, "bound": 9.7}
    star = hedgenet.SteinerProblem(edges=[(0, v) for v in range(1, 7)] * 2, root=0, terminals=range(1, 7), **fields)
    assert [calibrate(star, 0.9, per=per).objective for per in ("site", "design")] == [6, 18]


@pytest.mark.parametrize("kind", ["steiner", "capacity", "bottleneck"])
def test_without_samples_the_models_own_simulation_is_the_judge(kind):
    problem = problem_with(kind, "lognormal", 1, 200)[0].replace(samples=None)
    result = calibrate(problem, 0.9)
    assert "simulated" in result.evidence.source
    assert assess(result.problem, result, seed=99).reliability > 0.89


def test_drift_and_autocorrelation_get_a_warning_and_steady_samples_seldom_do():
    def said(values):
        links = pd.DataFrame({"u": ["r"], "v": ["t"], "cost": [1]})
        log = pd.DataFrame({"time": range(len(values)), "r-t": values})
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            result = calibrate(hedgenet.read(links, samples=log, root="r", terminals=["t"], bound=14), 0.8)
        assert [str(warning.message) for warning in caught] == result.details["warnings"]
        return " ".join(result.details["warnings"])

    noise = np.random.default_rng(0).normal(10, 1, (20, 400))
    assert sum(bool(said(values)) for values in noise) <= 2
    assert "later ones are worse" in said(noise[0] + np.linspace(0, 2, 400))
    assert "later ones are worse" not in said(noise[0] - np.linspace(0, 2, 400))
    assert "autocorrelated" in said(np.repeat(noise[0, :40], 10))


def test_one_command_gives_a_design_its_risk_and_a_picture(tmp_path, capsys):
    command = ["solve", str(Lab.example("links.csv")), "--samples", str(Lab.example("pings.csv")), "--json"]
    command += ["--reliability", "95%", "--plot", str(tmp_path / "design.png")]
    assert main([*command, "--set", "root=Zürich", "terminals=Genève,Lugano,Sion,Basel", "bound=22"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["status"] == "feasible" and printed["evidence"]["reliability"] > 0.95
    assert (tmp_path / "design.png").stat().st_size > 10_000


def test_ctrl_c_ends_the_ladder_and_keeps_the_designs_so_far(monkeypatch):
    def interrupted(*_):
        raise hedgenet.Interrupted(hedgenet.Result("unknown"))

    monkeypatch.setattr(_calibrating, "solve_plainly", interrupted)
    with pytest.raises(hedgenet.Interrupted) as interruption:
        calibrate(two_routes(0, 0.99, 400), 0.9)
    assert interruption.value.result.curve[["cost", "test"]].to_numpy().tolist() == [[1, "passed"]]
