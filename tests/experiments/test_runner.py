import gc
import json
import os
import sys
import time

import pytest

import hedgenet
from hedgenet.experiments import Lab, Recipe, Run, grid, records, runs, settings
from hedgenet.experiments._running import runner, supervisor
from hedgenet.experiments._running.runner import run_all, stored
from hedgenet.experiments._running.worker import _peak_megabytes, execute
from hedgenet.experiments.folders import Setup
from samples import PROBLEMS

RECIPE = Recipe("fuzzy_bottleneck.generate", {"nodes": 6, "edges": 12})


def test_a_run_never_pays_for_collecting_what_its_worker_loaded(tmp_path):
    def count_objects(problem, time_limit):
        return hedgenet.Result("unknown", details={"collected": len(gc.get_objects()), "spared": gc.get_freeze_count()})

    (record,) = run_all([Run(RECIPE, count_objects, 5)], "smoke", Setup(str(tmp_path)))
    assert record["details"]["collected"] < record["details"]["spared"] / 10


@pytest.fixture(params=["fork", "no fork"])
def either_system(request, monkeypatch):
    if request.param == "no fork":
        monkeypatch.setenv("HEDGENET_FORK", "0")
        monkeypatch.setattr(supervisor, "CAN_FORK", False)
        monkeypatch.setattr(runner, "_warm", [])
    yield request.param
    for used in runner._warm if request.param == "no fork" else ():
        used.close()


def test_one_worker_serves_run_after_run_and_is_replaced_only_if_it_has_grown(tmp_path, either_system):
    def report(problem, time_limit, megabytes):
        worker = os.getpid() if os.environ.get("HEDGENET_FORK") == "0" else os.getppid()
        return hedgenet.Result("unknown", details={"worker": worker, "held": len(b"x" * megabytes * 10**6)})

    much = _peak_megabytes() + 300  # on Linux a worker's peak starts at that of the process which started it
    asked = [Run(RECIPE, report, 5, {"megabytes": megabytes}, 9000) for megabytes in (0, 1, much, 2)]
    done = run_all(asked, "smoke", Setup(str(tmp_path), jobs=1))
    first, second, large, last = (record["details"]["worker"] for record in done)
    assert first == second == large
    assert (last == first) is (either_system == "fork")
    assert done[3]["megabytes"] < done[2]["megabytes"] - 200


def test_a_bad_run_costs_only_itself(tmp_path, either_system):
    def crash(problem, time_limit):
        os.abort()

    def hang(problem, time_limit):
        time.sleep(60)

    def hoard(problem, time_limit):
        hoarded = b"x" * 900_000_000
        time.sleep(60)
        return hoarded

    def cheat(problem, time_limit):
        return problem.edges[:2]

    def honest(problem, time_limit):
        return hedgenet.solve(problem).edges

    asked = [
        Run(RECIPE, crash, 5),
        Run(RECIPE, hoard, 5, memory_limit=700),
        Run(RECIPE, cheat, 5),
        Run(RECIPE, "flow", 5),
    ]
    asked += [Run(RECIPE, honest, 5), Run(RECIPE, "bisection", 5)]
    impatient = type("Impatient", (Run,), {"hard_limit": 1})(RECIPE, hang, 5)
    lab = Lab("own", "smoke", tmp_path)
    lab.plan("own", [impatient, *asked])
    table = lab.run("own")
    assert table["status"].tolist() == [
        "killed",
        "crashed",
        "out of memory",
        "rejected",
        "refused",
        "feasible",
        "optimal",
    ]
    assert table["objective"].iloc[-1] == table["objective"].iloc[-2]


def test_records_are_reused_until_the_code_changes(tmp_path, monkeypatch):
    setup, (run, other) = (
        Setup(str(tmp_path), jobs=1),
        grid(RECIPE.generator, settings(**RECIPE.arguments, seed=[1, 2]), ["bisection"], 5),
    )
    (first,) = run_all([run], "smoke", setup)
    assert run_all([run, other], "smoke", setup)[0] == first == stored(run, "smoke", setup)
    assert stored(run, "smoke", Setup(str(tmp_path), fresh_since=time.time() + 1)) is None
    records.save(setup.results("reference"), first)
    monkeypatch.setattr(runs, "_study_code", lambda study: "changed")
    assert stored(run, "smoke", setup) is None
    assert stored(run, "reference", setup) == first


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_record_returns_its_result(kind):
    problem = PROBLEMS[kind]
    result, run = hedgenet.solve(problem), Run(Recipe.of(problem), "auto", 5)
    record = json.loads(json.dumps(records.filled(run, problem, result)))
    restored = records.result_of(record, records.recipe_of(record).build())
    assert (restored.edges, restored.recourse, restored.objective) == (result.edges, result.recourse, result.objective)


def test_a_large_network_is_stored_compactly():
    run = Run(Recipe(RECIPE.generator, {"nodes": 3000, "edges": 30_000}), "bisection", 5)
    problem = run.recipe.build()
    record = records.filled(run, problem, result := hedgenet.solve(problem))
    assert len(record["edges"]) < 4000
    assert records.result_of(record, problem).edges == result.edges


def test_a_recipe_cannot_name_just_any_function():
    for generator in ("os.getcwd", "steiner.SteinerProblem", "steiner.np"):
        with pytest.raises(hedgenet.InputError, match="no instance generator"):
            Recipe(generator, {}).build()


def test_a_peer_is_loaded_before_its_clock_starts(monkeypatch):
    def peer(problem, time_limit):
        return hedgenet.Result("unknown", details={"loaded": "wave" in sys.modules})

    peer.requires = "wave"
    monkeypatch.delitem(sys.modules, "wave", raising=False)
    assert execute(Run(RECIPE, peer, 5))["details"]["loaded"]
