"""How a method that proves nothing is reported beside one that does."""

import matplotlib.pyplot as plt
import pytest

from hedgenet.experiments import Recipe, Run, records
from hedgenet.experiments._running.worker import execute
from hedgenet.report.comparisons import best_over_time, performance_profile, quality_profile, solved_over_time, summary


def greedy(problem, time_limit):
    return None


def record(method, seed, status, objective, seconds, generator="steiner.plain", arguments=None, **details):
    run = Run(Recipe(generator, arguments or {"seed": seed}), method, 10)
    bound = objective if status == "optimal" else None
    return records.blank(run, status, "", seconds) | {"objective": objective, "bound": bound, "details": details}


@pytest.fixture
def runs():
    exact = [record("auto", seed, "optimal", 100, 2, improvements=[[0.5, 120], [1, 100]]) for seed in range(4)]
    found = [record(greedy, seed, "feasible", value, 0.03) for seed, value in enumerate([100, 100, 104, 110])]
    yield records.to_frame(exact + found).assign(set="B")
    plt.close("all")


def curves(ax):
    return {line.get_label(): line.get_xydata().tolist() for line in ax.lines}


def test_a_summary_has_its_real_time_its_excess_and_how_often_it_found_the_best(runs):
    row = summary(runs, ["set"]).iloc[0]
    assert row.filter(like="greedy").tolist() == ["0.03", "no proofs", 3.5, "2/4"]
    assert row.filter(like="auto").tolist() == ["2", "4/4", 0, "4/4"]
    assert runs.query("heuristic")["gap"].isna().all()
    assert list(summary(runs.query("not heuristic"), ["set"])) == ["seconds auto", "solved auto"]


def test_profiles_of_time_count_it_where_it_found_the_best(runs):
    assert curves(performance_profile(runs))["greedy (best value, no proof)"][-1][1] == 0.5
    assert curves(solved_over_time(runs))["greedy (best value, no proof)"][-1][1] == 2


def test_the_profile_of_quality(runs):
    assert curves(quality_profile(runs))["greedy"][:3] == [[0, 0.5], [4, 0.75], [10, 1]]


def test_the_best_value_over_time(runs):
    mean = curves(best_over_time(runs))
    assert sum(mean["auto"], []) == pytest.approx([0.5, 20, 1, 0, 2, 0])  # noqa: RUF017
    assert mean["greedy"] == [[0.03, pytest.approx(3.5)]]
    assert curves(best_over_time(runs.query("seed == 3")))["auto"] == [[0.5, 120], [1, 100], [2, 100]]


def test_a_run_without_a_network_is_a_miss():
    runs = records.to_frame([record("auto", 1, "optimal", 5, 1), record(greedy, 1, "rejected", None, 0.1)])
    assert summary(runs, ["seed"]).iloc[0][["solved greedy", "best found greedy"]].tolist() == [
        "no proofs, 1 rejected",
        "0/1",
    ]
    assert summary(runs, ["seed"]).iloc[0]["seconds greedy"] == "0.1"
    assert curves(quality_profile(runs))["greedy"][-1][1] == 0
    assert curves(best_over_time(runs))["auto"] == [[1, 5]]


def test_the_best_value_is_the_largest_where_the_problem_maximises_and_the_published_one_of_a_public_file():
    values = {"bisection": 0.5, greedy: 0.4}
    satisfactions = [record(method, 1, "feasible", h, 1, "fuzzy_bottleneck.generate") for method, h in values.items()]
    assert records.to_frame(satisfactions)["excess_percent"].tolist() == pytest.approx([0, 20])

    file = {"file": "steinlib/B/b01.stp"}
    public = [record(greedy, 1, "feasible", 123, 1, "steiner.public", file | more) for more in ({}, {"bound": 3})]
    assert records.to_frame(public)["best_known"].tolist() == [82, 123]


def test_our_methods_record_each_better_network():
    instance = {"family": "te", "size": 9, "terminals": 7, "d_max": 10, "delay_bound": 14, "gamma": 1}
    done = execute(Run(Recipe("steiner.generate", instance), "path_cut", 60))
    seconds, objectives = zip(*done["details"]["improvements"], strict=True)
    assert list(seconds) == sorted(seconds)
    assert list(objectives) == sorted(set(objectives), reverse=True)
    assert objectives[-1] == pytest.approx(done["objective"])
    assert 0 < done["details"]["bounds"][-1][1] <= done["objective"] + 1e-6
