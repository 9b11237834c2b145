"""Each single test of the checker is the one that refuses some forgery here. So none can be removed unnoticed."""

import ast
import copy
import gzip
import json
import shutil
import traceback
from pathlib import Path

import pytest

import hedgenet
import hedgeproof
from hedgeproof import BadInput, Refused, branching, files


def edges(*rows, fields):
    return [dict(zip(["u", "v", *fields.split()], row, strict=True)) for row in rows]


def steiner():
    """r–a–t weighs 2 but is too slow, so the direct link, which weighs 5, is best."""
    links = edges(("r", "a", 1, 2), ("a", "t", 1, 2), ("r", "t", 5, 1), fields="weight delay")
    instance = {"problem": "steiner", "root": "r", "terminals": ["t"], "bound": 3, "edges": links}
    late = 2**59 + 2**57
    leaf = {"states": [[0, 0], [1, late], [2, 0]], "arcs": [[0, 0, 1], [0, 2, 2], [2, 4, 1]]}
    leaf |= {"potentials": [[0], [0], [5]], "unit": 1}
    return instance, {"network": [2], "bound": 5, "tree": [{"leaf": leaf}]}


def survivable():
    scenario = {"probability": 1, "costs": [9, 9], "requirements": {"a": 1, "b": 1}}
    instance = {
        "problem": "survivable",
        "scenarios": [scenario],
        "edges": edges(("a", "b", 3), ("b", "c", 1), fields="cost"),
    }
    return instance, {"network": [0], "bound": 3, "roots": [0], "rows": [[0, [0]]], "tree": [{"leaf": [[0, 3]]}]}


def potentials():
    instance, proof = survivable()
    leaf = {"unit": 1, "scenarios": [[[3, 0], [{"leaf": [[0, 1, 1, [0, 3, 3]]]}]]]}
    return instance, proof | {"format": 2, "tree": [{"leaf": leaf}]}


def capacity():
    arcs = edges(("s", "a", 2, 10, 1), ("a", "t", 3, 10, 1), fields="cost mean deviation")
    instance = {"problem": "capacity", "source": "s", "sink": "t", "demand": 5, "omega": 1, "edges": arcs}
    rows = [
        {"rule": "rounding", "side": [0], "order": [0], "direction": [1], "given": [], "divisor": 2},
        {"rule": "dead end", "arc": 0, "end": 1},
        {"rule": "unsafe set", "side": [0], "arcs": []},
    ]
    return instance, {
        "network": [0, 1],
        "bound": 5,
        "loadings": [[], []],
        "rows": rows,
        "tree": [{"leaf": [[0, 5], [1, 3], [2, 0]]}],
    }


def bottleneck():
    links = [(*pair, {"name": "uniform", "scale": top}) for pair, top in (("ab", 1), ("bc", 1), ("ac", 9))]
    instance = {"problem": "bottleneck", "alpha": 0.25, "edges": edges(*links, fields="distribution")}
    return instance, {"network": [0, 1], "level": 0.5000001, "bound": 0.4999999, "tree": [{"leaf": [1, 0]}]}


def fuzzy():
    links = edges(("a", "b", 5, 0, 1), ("b", "c", 5, 0, 1), ("a", "c", 9, 0, 1), fields="mean variance reliability")
    goals = {"cost_goal": [0, 10], "robustness_goal": [0, 1], "reliability_goal": [0.5, 0.9]}
    return {"problem": "fuzzy_bottleneck", "edges": links, **goals}, {
        "network": [0, 1],
        "level": 0.5,
        "bound": 0.5000001,
    }


LEAF, DROP = "tree 0 leaf", object()

FORGED_PROOFS = [
    (steiner, {"format": 3}, "up to format 2 only"),
    (steiner, {"claim": "best"}, "claim 'best' is unknown"),
    (steiner, {"bound": 4}, "has the value 5, but the bound is 4"),
    (steiner, {"bound": float("nan")}, "not a number"),
    (steiner, {"bound": 6, "claim": "unknown"}, "proves a bound of only 5"),
    (steiner, {"claim": "infeasible"}, "does not rule out a feasible network"),
    (steiner, {"network": [-1]}, "no position"),
    (steiner, {"network": [0, 1, 2]}, "not one tree"),
    (steiner, {"network": [2] * 4}, "listed twice"),
    (capacity, {"rows 0 rule": "trust"}, "rule is unknown"),
    (capacity, {"loadings": [[0] * 3] * 2}, "more factors than arcs"),
    (steiner, {"network": [0]}, "misses a terminal"),
    (steiner, {"network": [0, 1]}, "too late"),
    (steiner, {f"{LEAF} unit": -1}, "is negative"),
    (steiner, {f"{LEAF} potentials 2": [5.0]}, "not 1 whole numbers"),
    (steiner, {f"{LEAF} states 0": [0, 2**61]}, "first state is not the root"),
    (steiner, {f"{LEAF} arcs 0": DROP}, "is left out at state 0"),
    (steiner, {f"{LEAF} arcs 0": [0, 0, 2]}, "does not lead to the node"),
    (steiner, {f"{LEAF} states 1": [1, 2**60]}, "arrives sooner"),
    (survivable, {"network": []}, "lacks a path in scenario 1"),
    (potentials, {f"{LEAF} scenarios 0 1 0 leaf 0 1": 2}, "nothing requires the demand"),
    (potentials, {f"{LEAF} scenarios 0 1 0 leaf 0 2": 4}, "nothing requires the demand"),
    (survivable, {"tree": []}, "has no leaf"),
    (survivable, {"tree": [{"leaf": [[0, 3]]}] * 2}, "goes on after its last leaf"),
    (survivable, {"tree": [{"ask": 0}] * (branching.MOST_DEPTH + 1)}, "deeper than the limit"),
    (capacity, {"network": [0]}, "a cut of the network is not safe"),
    (capacity, {"rows 0 side": [0, 2]}, "not a cut"),
    (capacity, {"rows 0 order": []}, "does not list the arcs"),
    (capacity, {"rows 0 direction": [-1]}, "counts the own variance negatively"),
    (capacity, {"rows 1 end": 0}, "no dead ends"),
    (capacity, {"rows 2 arcs": [0]}, "called unsafe is safe"),
    (bottleneck, {"network": [0]}, "not a spanning tree"),
    (survivable, {"network": [0, 2]}, "buys an edge twice"),
    (bottleneck, {"level": 0.5}, "misses alpha"),
    (bottleneck, {"bound": 0.5}, "does not rule out a better tree"),
    (fuzzy, {"network": [0, 1, 2]}, "not a spanning tree"),
    (fuzzy, {"level": -0.1}, "not between 0 and 1"),
    (fuzzy, {"level": 0.6}, "misses a goal"),
    (fuzzy, {"bound": -0.1}, "bound is negative"),
    (fuzzy, {"bound": 0.5}, "some tree reaches the bound"),
    (fuzzy, {"claim": "infeasible"}, "some tree meets the goals"),
]

LOPSIDED = [[float(a >= b) for b in range(len(capacity()[0]["edges"]))] for a in range(len(capacity()[0]["edges"]))]

CHANGED_INSTANCES = [
    (steiner, {"format": 2}, BadInput, "only format 1"),
    (steiner, {"problem": "exact"}, BadInput, "must be one of"),
    (steiner, {"directed": True}, BadInput, "'directed'] are unknown"),
    (steiner, {"edges 0 v": "r"}, BadInput, "no loops"),
    (steiner, {"terminals": "t"}, BadInput, "must be a list"),
    (steiner, {"quantile": -1, **{f"edges {e} deviation": 1 for e in range(3)}}, BadInput, "negative quantile"),
    (steiner, {"quantile": 1, "gamma": 1, **{f"edges {e} deviation": 1 for e in range(3)}}, BadInput, "both a gamma"),
    (survivable, {"scenarios 0 factor": 2}, BadInput, "other fields"),
    (survivable, {"scenarios 0 costs": [9]}, BadInput, "one cost per edge"),
    (capacity, {"epsilon": 0.1}, BadInput, "either an omega or an epsilon"),
    (capacity, {"sink": "s"}, BadInput, "the source is the sink"),
    (bottleneck, {"beta": 0.5}, BadInput, "must come together"),
    (bottleneck, {"alpha": 1e-305}, BadInput, "out of range"),
    (bottleneck, {"edges 0 distribution name": "geninvgauss"}, BadInput, "'geninvgauss' is not one of"),
    (bottleneck, {"edges 0 distribution": {"name": "gamma", "a": 1e8}}, BadInput, "a shape of gamma"),
    (steiner, {"nodes": "r,a,t"}, BadInput, "nodes must be a list"),
    (steiner, {"bound": ""}, BadInput, "not a number"),
    (steiner, {"bound": -1}, BadInput, "the bound or gamma is negative"),
    (steiner, {"terminals": "all", "nodes": ["all"]}, BadInput, "terminals must be a list"),
    (steiner, {"bounds": {"t": 3, "T": 4}}, BadInput, "two bounds"),
    (steiner, {"bounds": {"a": 3}}, BadInput, "is no terminal"),
    (bottleneck, {"edges 0 distribution mean": 1}, BadInput, "an unknown parameter"),
    (bottleneck, {"edges 0 distribution scale": 1e-160}, Refused, "too far out"),
    (bottleneck, {"kappa": 0.5, "beta": 0.5}, Refused, "not balanced"),
    (steiner, {"nodes": ["a "]}, BadInput, "one node or two"),
    (steiner, {"edges 0 v": None}, BadInput, "no name of a node"),
    (steiner, {"edges 1 u": "r", "edges 1 v": "a"}, BadInput, "with the same values"),
    (survivable, {"scenarios": []}, BadInput, "no scenario"),
    (survivable, {"scenarios 0 requirements": [[0, 1], [1, 0]]}, BadInput, "not 3 by 3"),
    (survivable, {"scenarios 0 requirements": [[0, 0, 0], [1, 0, 0], [0, 0, 0]]}, BadInput, "not symmetric"),
    (survivable, {"scenarios 0 requirements a": 1.5}, BadInput, "not a whole number"),
    (capacity, {"covariance": LOPSIDED}, BadInput, "covariance is not symmetric"),
    (fuzzy, {"cost_goal": [10, 0]}, BadInput, "not below its high end"),
]


def changed(document, changes):
    document = copy.deepcopy(document)
    for path, value in changes.items():
        *way, last = (int(step) if step.isdigit() else step for step in path.split())
        container = document
        for step in way:
            container = container[step]
        if value is DROP:
            del container[last]
        else:
            container[last] = value
    return document


def check(folder, example, instance_changes=None, proof_changes=None, text=None):
    instance, proof = example()
    proof = changed({"format": 1, "claim": "optimal"} | proof, proof_changes or {})
    (folder / "instance").write_text(json.dumps(changed(instance, instance_changes or {})))
    (folder / "proof").write_bytes(gzip.compress((text or json.dumps(proof)).encode()))
    return hedgeproof.check(folder / "instance", folder / "proof")


def refusing_test(error):
    """The file and line of the call to `require`."""
    while error.__context__:
        error = error.__context__
    caller, require = traceback.extract_tb(error.__traceback__)[-2:]
    assert require.name == "require"
    return Path(caller.filename).name, caller.lineno


@pytest.mark.parametrize(
    ("example", "value"),
    [(steiner, 5), (survivable, 3), (potentials, 3), (capacity, 5), (bottleneck, 0.5), (fuzzy, 0.5)],
)
def test_a_proof_that_was_written_out_in_full_is_accepted(example, value, tmp_path):
    verdict = check(tmp_path, example)
    assert (verdict.status, float(verdict.value)) == ("optimal", pytest.approx(value))


@pytest.mark.parametrize(("one", "other"), [(1, 1.0), ("a", "a "), ("Z\u00fc", "Zu\u0308")])
def test_two_spellings_that_hedgenet_takes_for_one_node_are_one_node(one, other, tmp_path):
    assert check(tmp_path, steiner, {"edges 0 v": one, "edges 1 u": other}).status == "optimal"
    assert len(hedgenet.read(shutil.copy(tmp_path / "instance", tmp_path / "instance.json")).nodes) == 3


def test_each_forgery_is_refused_for_its_own_reason_and_each_test_of_the_checker_refuses_one(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 100_000)
    attempts = [({"example": example, "proof_changes": c}, Refused, reason) for example, c, reason in FORGED_PROOFS]
    attempts += [({"example": example, "instance_changes": c}, *outcome) for example, c, *outcome in CHANGED_INSTANCES]
    attempts += [
        ({"example": steiner, "text": '{"bound": 1, "bound": 2}'}, Refused, "given twice"),
        ({"example": steiner, "text": " " * 100_001}, Refused, "more than the limit"),
    ]
    refusing = set()
    for arguments, kind, reason in attempts:
        with pytest.raises(kind, match=reason) as raised:
            check(tmp_path, **arguments)
        refusing.add(refusing_test(raised.value))

    tests = {
        (path.name, node.lineno)
        for path in Path(hedgeproof.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "require"
    }
    assert refusing == tests
