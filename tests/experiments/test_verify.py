import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import hedgenet
from hedgenet.cli import main
from hedgenet.experiments import grid, records
from hedgenet.experiments._recording import bundles
from hedgenet.experiments._running.runner import stored
from hedgenet.experiments._running.worker import execute
from hedgenet.experiments.folders import Setup

INSTANCE = {"family": "te", "size": 6, "terminals": 4, "d_max": 10, "delay_bound": 16, "gamma": 1}
RUNS = grid("steiner.generate", [INSTANCE], ["state_graph", "path_cut"], 30)


@pytest.fixture
def folder(tmp_path):
    folder = Setup(str(tmp_path)).results("smoke")
    records.save_grid(folder, "pair", RUNS)
    for run in RUNS:
        records.save(folder, execute(run))
    return folder


def verify(folder, *more):
    return main(["verify", "--out", str(folder.parents[2]), *more])


def test_sound_records_pass_and_the_limits_are_stated(folder, capsys):
    assert verify(folder, "--sample", "2") == 0
    output = capsys.readouterr().out
    assert "same answer: 2" in output
    assert "solver's word" in output


def test_records_are_proved_anew_and_counted_by_problem(folder, capsys):
    assert verify(folder, "--prove", "5") == 0
    assert "steiner: 2 of 2 certified\n" in capsys.readouterr().out
    assert verify(folder, "--prove", "1", "--proof-limit", "0") == 0
    assert "steiner: 0 of 1 certified; 1 not finished in time" in capsys.readouterr().out


def test_a_false_optimum_that_no_other_record_contradicts_is_found_by_proving_it(folder, capsys):
    problem = RUNS[0].recipe.build()
    worse = hedgenet.solve(problem.replace(weight=problem.weight.max() - problem.weight + 1))
    weight = hedgenet.check(problem, worse.edges).objective
    for run in RUNS:
        records.save(folder, records.filled(run, problem, replace(worse, objective=weight, bound=weight)))
    assert verify(folder) == 0
    assert verify(folder, "--prove", "1") == 1
    assert "contradicts the result" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("alter", "cause"),
    [
        (lambda r: r.update(objective=r["objective"] - 1, bound=r["bound"] - 1), "the objective is"),
        (lambda r: r["edges"].pop(), "not one tree"),
        (lambda r: r["edges"].append(999), "an edge that the instance lacks"),
        (lambda r: r["instance"].update(hash="0" * 16), "hash"),
        (lambda r: r["recipe"]["arguments"].update(delay_bound=99), "recipe"),
        (lambda r: r.update(status="feasible", bound=r["bound"] + 1), "bound is contradicted"),
        (lambda r: r.update(status="infeasible", objective=None), "proof is contradicted"),
        (lambda r: r.update(bound=1), "claims optimality"),
        (lambda r: r.pop("bound"), "the field 'bound' is missing"),
        (None, "the record is missing"),
    ],
)
def test_an_altered_record_fails_by_name(folder, capsys, alter, cause):
    path = folder / f"{RUNS[0].name}.json"
    record = json.loads(path.read_text())
    path.unlink()
    if alter:
        alter(record)
        path.write_text(json.dumps(record))
    assert verify(folder) == 1
    (failure,) = (line for line in capsys.readouterr().out.splitlines() if line.startswith("FAILED"))
    assert RUNS[0].name in failure
    assert cause in failure


def test_only_solving_again_exposes_a_lone_false_proof(folder, capsys):
    record = records.load(folder, RUNS[0].name) | {"status": "infeasible", "objective": None}
    records.save(folder, record)
    records.save_grid(folder, "pair", RUNS[:1])
    (folder / f"{RUNS[1].name}.json").unlink()
    assert verify(folder) == 0
    assert verify(folder, "--sample", "1") == 1
    assert "solving it again gives optimal" in capsys.readouterr().out


def test_no_records_is_no_success(tmp_path):
    assert main(["verify", "--out", str(tmp_path)]) == 2


def test_gathered_records_are_the_same_and_verify(folder, capsys):
    before = [records.load(folder, run.name) for run in RUNS]
    bundles.gather(folder)
    assert sorted(path.name for path in folder.glob("steiner/*")) == ["path_cut.jsonl", "state_graph.jsonl"]
    assert [records.load(folder, run.name) for run in RUNS] == before
    assert verify(folder) == 0
    assert "2 records" in capsys.readouterr().out


def test_a_newer_record_replaces_its_line_and_a_fresh_run_ignores_the_line(folder):
    bundles.gather(folder)
    out = str(folder.parents[2])
    assert stored(RUNS[0], "smoke", Setup(out))
    assert not stored(RUNS[0], "smoke", Setup(out, fresh_since=1.0))
    records.save(folder, records.load(folder, RUNS[0].name) | {"seconds": 99})
    assert records.load(folder, RUNS[0].name)["seconds"] == 99
    bundles.gather(folder)
    (line,) = (folder / "steiner/state_graph.jsonl").read_text().splitlines()
    assert json.loads(line)["seconds"] == 99


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda line: line[:-40], "state_graph.jsonl: line 1 is damaged"),
        (lambda line: line + line, "state_graph.jsonl: line 2 is damaged, misplaced or repeated"),
        (lambda line: b"\xff\xfe\n[]\n" + line, "line 2 is damaged"),
        (lambda line: b"", f"{RUNS[0].name}: the record is missing"),
        (lambda line: line.replace(b'"size":6', b'"size":7'), f"{RUNS[0].name}: its recipe"),
    ],
)
def test_a_damaged_bundle_fails_by_name_and_loses_no_line(folder, capsys, damage, message):
    bundles.gather(folder)
    path = folder / "steiner/state_graph.jsonl"
    path.write_bytes(content := damage(path.read_bytes()))
    assert verify(folder) == 1
    assert message in capsys.readouterr().out
    records.save(folder, records.blank(replace(RUNS[0], time_limit=5), "killed", ""))
    bundles.gather(folder)
    assert set(content.splitlines()) < set(path.read_bytes().splitlines())


def test_a_record_of_changed_code_is_reported_but_is_no_failure(folder, capsys):
    records.save(folder, records.load(folder, RUNS[0].name) | {"code": "0" * 12})
    assert verify(folder, "--outdated") == 0
    printed = capsys.readouterr().out
    assert f"OUTDATED {RUNS[0].name}" in printed
    assert RUNS[1].name not in printed


def test_released_records_open_whole_and_verify_alone_or_gathered(tmp_path, capsys):
    folder = Setup(str(tmp_path)).results("smoke")
    shutil.copytree(Path(__file__).parents[1] / "data" / "records-format-1", folder)
    stored_as = {f"{path.parent.name}/{path.stem}": json.loads(path.read_bytes()) for path in folder.glob("*/*.json")}
    assert len(stored_as) == 5
    for _ in ("single", "gathered"):
        assert {name: records.load(folder, name) for name in records.names_in(folder)} == stored_as
        assert verify(folder) == 0
        assert "5 records come from a changed checkout, or name no commit" in capsys.readouterr().out
        bundles.gather(folder)


def test_changed_code_solves_a_fixed_sample_of_each_method_again(folder, capsys, monkeypatch):
    assert verify(folder) == 0
    assert "Today's code" not in capsys.readouterr().out
    (approximation,) = grid("bottleneck.generate", [{"nodes": 6, "density": 0.6}], ["sos1"], 30)
    for record in [*(records.load(folder, run.name) for run in RUNS), execute(approximation)]:
        records.save(folder, record | {"code": "0" * 12})
    assert verify(folder) == 0
    assert "the recorded result in 3 of 3 runs: a fixed sample of quick runs, from 3" in capsys.readouterr().out

    solve = hedgenet.api.solve
    monkeypatch.setattr(hedgenet.api, "solve", lambda *given: replace(solve(*given), objective=1e6))
    assert verify(folder) == 1
    printed = capsys.readouterr().out
    assert f"FAILED {RUNS[0].name}: solving it again gives" in printed and "in 0 of 3 runs" in printed
    assert "bottleneck sos1: 1 with another approximate result" in printed
