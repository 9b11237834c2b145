import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hedgenet
from hedgenet import InputError, Scenario, assess
from hedgenet.cli import main
from hedgenet.risk import simulate, simulate_delays
from hedgenet.steiner.models.pareto import margins
from samples import PROBLEMS

TRIANGLE = [("r", "t"), ("r", "a"), ("a", "t")]


@pytest.fixture
def mesh():
    fields = {"weight": [1, 2, 4, 8], "delay": [100, 1, 1, 1], "deviation": 0.1, "bound": 5}
    return hedgenet.SteinerProblem(edges=[*TRIANGLE, ("t", "far")], root="r", terminals=["t", "far"], **fields)


def test_a_mesh_is_routed_by_its_expected_delays(mesh):
    risk = assess(mesh, mesh.edges)
    assert (risk.cost, risk.reliability, risk.parts["links"].tolist()) == (15, 1, [2, 3])
    assert margins(mesh, mesh.edges).delay == 3
    assert simulate_delays(mesh, mesh.edges).mean(axis=0) == pytest.approx([2, 3], abs=0.01)
    assert simulate(mesh, list(mesh.edges)).miss_rate == 0


def test_a_site_that_is_cut_off_is_late(mesh):
    risk = assess(mesh, TRIANGLE)
    assert risk.reliability == 0
    assert risk.parts.set_index("site")["reliability"].to_dict() == {"far": 0, "t": 1}
    assert margins(mesh, TRIANGLE).delay == np.inf
    assert np.isinf(simulate_delays(mesh, TRIANGLE)[:, 1]).all()
    assert assess(mesh, []).reliability == assess(mesh.replace(bound=None), TRIANGLE).reliability == 0


def test_replayed_samples_are_counted_and_the_culprit_is_named(mesh):
    later = pd.DataFrame({"r-a": [1, 1, 9, 1, 1], "a-t": [1, 3, 1, 1, None], "t-far": [1, 1, 1, 4, 1]})
    risk = assess(mesh, mesh.edges, later)
    assert risk.holds.tolist() == [True, True, False, False]
    assert risk.source.startswith("4 of 5 measured")
    assert risk.interval == pytest.approx(stats.binomtest(2, 4).proportion_ci())
    assert risk.links["blame"].tolist() == [0, 0.5, 0, 0.5]
    assert assess(mesh, mesh.edges, later, missing="fail").reliability == 2 / 5
    assert assess(mesh.replace(bounds={"far": 20}), mesh.edges, later).reliability == 3 / 4
    with pytest.raises(InputError, match="no samples for r–t"):
        assess(mesh, [("r", "t")], later)


def test_later_samples_are_converted_to_the_problems_unit():
    links = pd.DataFrame({"u": ["r"], "v": ["t"], "cost": [1], "delay (ms)": [5]})
    problem = hedgenet.read(links, root="r", terminals=["t"], bound=10)
    assert assess(problem, problem.edges, pd.DataFrame({"r-t (s)": [0.009, 0.011]})).reliability == 0.5


def test_two_cuts_in_a_row_are_less_safe_than_each():
    fields = {"cost": 1, "mean": 12, "deviation": [1, 2], "demand": 10, "omega": 1}
    problem = hedgenet.CapacityProblem(edges=[("s", "a"), ("a", "t")], source="s", sink="t", **fields)
    risk = assess(problem, problem.edges, confidence=0.999)
    assert risk.interval[0] < stats.norm.cdf(1) * stats.norm.cdf(2) < risk.interval[1]
    assert risk.parts["cut"].tolist() == ["{a→t}", "{s→a}"]
    assert risk.parts["reliability"].tolist() == pytest.approx(stats.norm.cdf([1, 2]), abs=0.015)
    assert risk.blame["a", "t"] > 0.8
    assert assess(problem, []).reliability == assess(problem, problem.edges[:1]).reliability == 0


def test_a_bottleneck_tree_keeps_its_level_as_often_as_its_model_says():
    laws = ["norm(9, 1)", "expon(0, 1)", "uniform(0, 4)"]
    problem = hedgenet.BottleneckProblem(edges=TRIANGLE, distribution=laws, alpha=0.8)
    result = hedgenet.solve(problem)
    for design in (result, result.edges, TRIANGLE):
        risk = assess(problem, design, confidence=0.999)
        assert risk.cost == pytest.approx(result.objective)
        assert risk.interval[0] < 0.8 < risk.interval[1]
    assert assess(problem, result, level=4).reliability == pytest.approx(1 - np.exp(-4), abs=0.005)
    assert assess(problem, TRIANGLE[:1]).reliability == 0


def test_a_survivable_design_has_its_cost_on_other_scenarios():
    futures = [Scenario(0.5, [3, 3, 3], {"r": k, "t": k}) for k in (1, 2)]
    problem = hedgenet.SurvivableProblem(edges=TRIANGLE, cost=2, scenarios=futures)
    result = hedgenet.solve(problem)
    assert assess(problem, result).cost == assess(problem, result.edges).cost == result.objective == 5
    others = [Scenario(0.75, [9, 9, 9], {"r": 1, "t": 1}), Scenario(0.25, [9, 4, 6], {"r": 2, "t": 2})]
    risk = assess(problem, result, others, level=10)
    assert (risk.cost, risk.reliability, risk.values.tolist()) == (4.5, 0.75, [2, 12])
    assert assess(problem, result, [Scenario(1, [1, 1, 1], {"r": 3, "t": 3})]).reliability == 0


@pytest.mark.parametrize("kind", PROBLEMS)
def test_the_command_assesses_and_draws_a_saved_design_of_each_problem(kind, tmp_path, capsys):
    problem = PROBLEMS[kind]
    result = hedgenet.solve(problem)
    hedgenet.write(problem, instance := tmp_path / "instance.json")
    result.to_frame().to_csv(tmp_path / "design.csv", index=False)
    assert main(["solve", str(instance), "--json"]) == 0
    (tmp_path / "design.json").write_text(capsys.readouterr().out)
    for design in ("design.csv", "design.json"):
        assert main(["assess", str(instance), str(tmp_path / design), "--json", "--plot", str(tmp_path / "r.png")]) == 0
        printed = json.loads(capsys.readouterr().out)
        assert printed["reliability"] == pytest.approx(assess(problem, result).reliability, abs=0.02)
    assert plt.imread(tmp_path / "r.png").std() > 0


def test_solve_prints_the_risk_of_the_whole_design(tmp_path, capsys):
    fields = {"cost": 1, "mean": 12, "deviation": 1, "demand": 10, "omega": 2}
    chain = hedgenet.CapacityProblem(edges=[(v, v + 1) for v in range(8)], source=0, sink=8, **fields)
    hedgenet.write(chain, tmp_path / "chain.json")
    assert main(["solve", str(tmp_path / "chain.json")]) == 0
    line = capsys.readouterr().out.splitlines()[-1]
    assert float(line.split("fails in ")[1].split("%")[0]) == pytest.approx(100 - 100 * stats.norm.cdf(2) ** 8, abs=3)


def test_the_command_takes_links_with_costs_alone_and_keeps_a_saved_level(tmp_path, capsys):
    pd.DataFrame(TRIANGLE, columns=["u", "v"]).assign(cost=1).to_csv(links := tmp_path / "links.csv", index=False)
    pd.DataFrame({"r-t": [9, 8], "r-a": [1, 2], "a-t": [3, 5]}).to_csv(log := tmp_path / "log.csv", index=False)
    (design := tmp_path / "d.json").write_text(
        json.dumps({"status": "feasible", "objective": 4, "edges": TRIANGLE[1:]})
    )
    assert (
        main(["assess", str(links), str(design), "--samples", str(log), "--json", "--set", "problem=bottleneck"]) == 0
    )
    printed = json.loads(capsys.readouterr().out)
    assert (printed["cost"], printed["reliability"]) == (4, 0.5)
