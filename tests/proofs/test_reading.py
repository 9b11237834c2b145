"""However an instance is spelt, the checker reads the problem that hedgenet reads, or refuses the file."""

import copy
import json
import shlex
from collections import Counter

import numpy as np
import pytest

import hedgenet
from hedgenet.cli import main as hedgenet_main
from hedgenet.files import plain
from hedgenet.formats.writing import to_document
from hedgeproof import BadInput
from hedgeproof.__main__ import main as hedgeproof_main
from hedgeproof.files import read_instance
from hedgeproof.verdict import problem_of
from provable import KINDS

LOOKALIKES = [
    [1, 1.0, "1", "1.0", " 1", "1,0", "01", "１", True, "True"],
    [0, 0.0, -0.0, "0", "-0", "-0.0", False, ""],
    [2.5, "2.5", "2,5", "2.50"],
    [1e16, 10**16, 10**16 + 1, "1e+16", "1E+16", "10000000000000000"],
    ["b", "b ", " b", "B", "b\u200b", "\ufeffb", "b\n", "b\xa0", "ｂ"],
    ["Zürich", "Zu\u0308rich", "ZÜRICH", "Zu\u200b\u0308rich"],
    ["a b", "a\xa0b", "a  b", "a\tb", "a,b", ["a", "b"]],
    ["all", "ALL", "all "],
    ["None", None, "null", float("nan"), "nan", float("inf"), "inf", "\ud800"],
]
PAIRS = [(0, 1), (1, 2), (2, 3), (0, 2), (1, 3)]
ENCODINGS = ["utf-8"] * 8 + ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]


def pick(random, options):
    return options[random.integers(len(options))]


def instance(kind, name, random):
    """A valid instance on four nodes, if `name` gives each node's name in the same way every time."""

    def amounts():
        return random.integers(1, 9, len(PAIRS)).tolist()

    if kind == "steiner":
        terminals = pick(random, [[name(3), name(1)], [name(3)], "all"])
        fields = {"root": name(0), "terminals": terminals, "bound": 20, pick(random, ["gamma", "quantile"]): 1}
        columns = {"weight": amounts(), "delay": amounts(), "deviation": amounts()}
    elif kind == "survivable":
        types = {str(name(0)): 2, str(name(3)): 2, str(name(1)): 1}
        matrix = [[0, 1, 0, 2], [1, 0, 0, 1], [0, 0, 0, 0], [2, 1, 0, 0]]
        scenario = {"probability": 1, "costs": amounts(), "requirements": pick(random, [types, matrix])}
        fields, columns = {"scenarios": [scenario]}, {"cost": amounts()}
    elif kind == "capacity":
        fields = {"source": name(0), "sink": name(3), "demand": 0.5}
        fields |= pick(random, [{"omega": 0.25}, {"epsilon": 0.4, "assumption": "mean_variance"}])
        columns = {"cost": amounts(), "mean": amounts()}
        if random.random() < 0.5:
            columns["deviation"] = [1] * len(PAIRS)
        else:
            fields["covariance"] = (np.eye(len(PAIRS)) + 0.5).tolist()
    elif kind == "bottleneck":
        fields = {"alpha": 0.9, "kappa": 0, "beta": 0.5}
        columns = {"distribution": [{"name": "gamma", "a": 2, "loc": loc} for loc in amounts()]}
    else:
        fields = {"cost_goal": [3, 20], "robustness_goal": [1, 2], "reliability_goal": [0.5, 0.9]}
        columns = {"mean": amounts(), "variance": amounts(), "reliability": [0.95] * len(PAIRS)}
    edges = [{"u": name(u), "v": name(v)} | {f: columns[f][e] for f in columns} for e, (u, v) in enumerate(PAIRS)]
    nodes = [name(v) for v in random.integers(5, size=random.integers(5)).tolist()]
    return {"format": 1, "problem": kind, "edges": edges} | fields | pick(random, [{}, {"nodes": nodes}])


def places(value):
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from places(value[key])


def respell_a_field_name(document, random):
    container, key = pick(random, [place for place in places(document) if isinstance(place[0], dict)])
    value = container[key] if random.random() < 0.3 else container.pop(key)
    container[pick(random, [key.upper(), key.title(), f"{key} ", f"{key} (ms)", key.replace("_", " ")])] = value


def respell_a_value(document, random):
    container, key = pick(random, list(places(document)))
    value = container[key]
    spellings = [None, str(value), str(value).upper(), [value]]
    if type(value) in (int, float):
        spellings += [float(value), f"{100 * value}%", str(value).replace(".", ","), bool(value)]
    elif isinstance(value, list):
        spellings += [",".join(map(str, value)), json.dumps(value), dict(enumerate(value)), *value[:1], []]
    container[key] = pick(random, spellings)


def leave_a_field_out(document, random):
    container, key = pick(random, [place for place in places(document) if isinstance(place[0], dict)])
    for other in document["edges"] if key in ("delay", "deviation") and random.random() < 0.5 else [container]:
        del other[key]


def repeat_an_edge(document, random):
    edges = document["edges"]
    twin = dict(pick(random, edges))
    last = list(twin)[-1]
    as_float = {last: float(twin[last])} if type(twin[last]) is int else {}
    twin |= pick(random, [{}, {"u": twin["v"], "v": twin["u"]}, as_float]) | pick(random, [{}, {"key": 1}])
    edges.insert(random.integers(len(edges)), twin)
    for scenario in document.get("scenarios", []):
        scenario["costs"].append(3)


def rewrite_a_matrix(document, random):
    for container, key in list(places(document)):
        if key in ("requirements", "covariance") and isinstance(container[key], list):
            matrix = np.array(container[key])
            nearly_symmetric = matrix + 2.0**-40 * np.tril(matrix, -1)
            forms = [np.tril(matrix), np.triu(matrix), np.pad(matrix, (0, 1)), matrix[:-1], matrix / 2, matrix * 1.0]
            forms += [nearly_symmetric, matrix + np.eye(len(matrix)), matrix.astype(str), matrix > 0]
            ragged = [row[: i + 1] for i, row in enumerate(container[key])]
            container[key] = pick(random, [ragged, *(form.tolist() for form in forms)])


CHANGES = [repeat_an_edge, rewrite_a_matrix, respell_a_field_name, respell_a_value, leave_a_field_out]


def spelt_file(kind, seed, folder):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    groups = [pick(random, LOOKALIKES) for _ in range(5)]
    usual = [pick(random, group) if random.random() < 0.5 else f"node {v}" for v, group in enumerate(groups)]
    doubt = pick(random, [0, 0.1, 0.3])
    document = instance(kind, lambda v: pick(random, groups[v]) if random.random() < doubt else usual[v], random)
    document = copy.deepcopy(document)  # a change must not reach LOOKALIKES
    pick(random, [*CHANGES, lambda *_: None, lambda *_: None])(document, random)
    text, encoding = json.dumps(document, ensure_ascii=random.random() < 0.5), pick(random, ENCODINGS)
    (folder / "spelt.json").write_bytes(text.encode(encoding, "replace" if encoding == "cp1252" else "surrogatepass"))
    return folder / "spelt.json"


def with_numbered_nodes(problem):
    """hedgenet's reading, as an instance whose names leave the checker nothing to interpret."""
    document, number = plain(to_document(problem)), problem.index
    document["nodes"] = list(number.values())
    for e, edge in enumerate(document["edges"]):
        edge.update(u=int(problem.tail[e]), v=int(problem.head[e]))
    for field in vars(problem).keys() & {"root", "source", "sink"}:
        document[field] = number[getattr(problem, field)]
    if problem.kind == "steiner":
        document["terminals"] = [number[node] for node in problem.terminals]
    for written, scenario in zip(document.get("scenarios", []), getattr(problem, "scenarios", []), strict=True):
        if isinstance(scenario.requirements, dict):
            written["requirements"] = {str(number[node]): paths for node, paths in scenario.requirements.items()}
    return document


@pytest.mark.parametrize("kind", KINDS)
def test_the_checker_takes_a_spelling_only_if_hedgenet_reads_the_same_problem(kind, tmp_path, count=600):
    outcomes = Counter()
    for seed in range(count):
        path = spelt_file(kind, seed, tmp_path)
        try:
            checker = problem_of(read_instance(path))
        except BadInput:
            outcomes["refused"] += 1
        else:
            assert vars(checker) == vars(problem_of(with_numbered_nodes(hedgenet.read(path)))), seed
            outcomes["alike"] += 1
    assert min(outcomes["refused"], outcomes["alike"]) > count / 6


@pytest.mark.parametrize("kind", KINDS)
def test_any_spelling_gets_a_proof_of_the_solved_problem_or_is_refused_before_the_solve(
    kind, tmp_path, capsys, count=100
):
    proved = 0
    for seed in range(count):
        status = hedgenet_main(["solve", str(spelt_file(kind, seed, tmp_path)), "--json", f"--proof={tmp_path}/proof"])
        output = capsys.readouterr()
        if status:
            assert (status, output.out) == (2, ""), seed
            continue
        files = shlex.split(output.err.rpartition("python -m hedgeproof")[2])
        assert hedgeproof_main([*files, "--network"]) == 0
        assert capsys.readouterr().out.startswith(json.loads(output.out)["status"]), seed
        proved += 1
    assert proved > count / 10


@pytest.mark.parametrize("names", [[0.0, 1.0, 2.0, 3.0], [0.5, -1.25, 1e20, 3], [1.0, "1", "b", "B"]])
@pytest.mark.parametrize("kind", KINDS)
def test_nodes_may_be_named_by_floats_and_by_texts_that_resemble_each_other(kind, names, tmp_path):
    document = instance(kind, lambda v: names[v % 4], np.random.default_rng(0))
    path, proof = tmp_path / "own.json", tmp_path / "proof"
    path.write_text(json.dumps(document))
    assert hedgenet_main(["solve", str(path), "--proof", str(proof)]) == 0
    hedgenet.write(hedgenet.read(path), tmp_path / "written.json")
    for file in (path, tmp_path / "written.json"):
        assert hedgeproof_main([str(file), str(proof), "--require", "optimal"]) == 0


@pytest.mark.parametrize(("listed", "linked"), [("b ", "b"), ("Zu\u0308rich", "Zürich"), (True, 1)])
def test_a_problem_whose_saved_instance_would_have_other_nodes_gets_no_proof(listed, linked, tmp_path):
    problem = hedgenet.SteinerProblem(nodes=[listed], edges=[("a", linked)], root="a", terminals=[linked], weight=1)
    with pytest.raises(hedgenet.InputError, match="there is no proof"):
        hedgenet.prove(hedgenet.solve(problem), tmp_path / "proof")
