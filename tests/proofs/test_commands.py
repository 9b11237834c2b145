"""`hedgenet solve --proof` and `python -m hedgeproof`, as a reviewer meets them."""

import gzip
import json
import shlex
import subprocess
import sys

import numpy as np
import pytest

import hedgenet
from hedgenet.cli import main as hedgenet_main
from hedgenet.experiments import Lab
from hedgenet.proofs import writing
from hedgeproof.__main__ import main as hedgeproof_main
from provable import KINDS, problem_of

LEMMA, LINKS = (str(Lab.example(name)) for name in ("lemma-2.json", "links.csv"))
SETTINGS = ["--set", "root=Zürich", "terminals=Genève,Lugano", "bound=18"]

ALONE = """
import sys
for name in ("hedgenet", "numba", "pyscipopt", "highspy", "cvxpy", "networkx", "pandas"):
    sys.modules[name] = None  # importing it now fails
import hedgeproof
for name in sys.argv[1:]:
    print(hedgeproof.check(name + ".json", name + ".proof").status)
"""


@pytest.fixture
def proof(tmp_path):
    hedgenet.prove(hedgenet.solve(hedgenet.read(LEMMA)), tmp_path / "proof")
    return tmp_path / "proof"


@pytest.mark.parametrize(
    ("words", "serves_as_it_is"),
    [([LEMMA], True), ([LEMMA, "--set", "cost=1"], False), ([LINKS, *SETTINGS, "gamma=1", "--json"], False)],
)
def test_solve_says_how_to_check_its_proof_and_that_works(words, serves_as_it_is, tmp_path, capsys):
    assert hedgenet_main(["solve", *words, "--proof", str(tmp_path / "new folder" / "my proof")]) == 0
    instance, proof = shlex.split(capsys.readouterr().err.rpartition("python -m hedgeproof")[2])
    assert (instance == words[0]) is serves_as_it_is
    assert hedgeproof_main([instance, proof]) == 0
    assert capsys.readouterr().out.startswith("optimal: the network has the value")


def test_a_proof_that_falls_short_of_the_result_says_so(tmp_path, capsys):
    assert hedgenet_main(["solve", LEMMA, "--proof", str(tmp_path / "proof"), "--proof-limit", "0"]) == 0
    assert "falls short of optimal" in capsys.readouterr().err
    assert hedgeproof_main([LEMMA, str(tmp_path / "proof")]) == 0
    assert capsys.readouterr().out.startswith("feasible, not proved optimal")


@pytest.mark.parametrize(
    ("words", "limit"),
    [([], 120), (["--time-limit", "5"], 60), (["--time-limit", "500"], 500), (["--proof-limit", "inf"], np.inf)],
)
def test_the_search_for_a_proof_has_a_limit_unless_that_is_lifted(words, limit, tmp_path, monkeypatch):
    limits, certify = [], writing.certify
    monkeypatch.setattr(writing, "certify", lambda result, clock: limits.append(clock.limit) or certify(result, clock))
    assert hedgenet_main(["solve", LEMMA, "--proof", str(tmp_path / "proof"), *words]) == 0
    assert limits == [limit]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([LINKS, *SETTINGS, "quantile=-1", "--proof", "proof"], "a negative quantile has no proof"),
        (["germany50", "--set", "alpha=0.9", "distribution=triang(0.5)", "--proof", "proof"], "'triang' is not one of"),
        ([LEMMA, "--proof", "."], "cannot write"),
        ([LEMMA, "--proof", f"{LEMMA}/proof"], "cannot write"),
        (["own.json", "--proof", "own.json"], "would overwrite"),
        ([LEMMA, "--proof", "proof", "--proof-limit", "-1"], "--proof-limit must be at least 0"),
        ([LEMMA, "--proof-limit", "1"], "needs --proof"),
    ],
)
def test_a_proof_that_cannot_be_written_is_refused_before_the_solve(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(hedgenet, "solve", None)
    hedgenet.write(hedgenet.read(LEMMA), "own.json")
    assert hedgenet_main(["solve", *words]) == 2
    assert cause in capsys.readouterr().err


def test_the_checker_runs_without_solvers_numba_or_hedgenet(tmp_path):
    for kind in KINDS:
        hedgenet.write(problem := problem_of(kind, 0), tmp_path / f"{kind}.json")
        hedgenet.prove(hedgenet.solve(problem), tmp_path / f"{kind}.proof")
    output = subprocess.check_output([sys.executable, "-c", ALONE, *KINDS], cwd=tmp_path, text=True)
    assert output.split() == ["optimal"] * 5


def test_a_damaged_proof_is_refused_with_one_line(proof, capsys):
    whole, random = proof.read_bytes(), np.random.default_rng(0)
    document = json.loads(gzip.decompress(whole))
    texts = ["[]", "7", "[" * 100_000, '{"format": 1' + "0" * 5000 + "}", "\udcff"]
    texts += [json.dumps(document | {name: junk}) for name in document for junk in (None, "x", {"ask": []}, [[[]]])]
    damaged = [whole[:size] for size in range(0, len(whole), 7)] + [gzip.decompress(whole), random.bytes(500)]
    damaged += [whole[:i] + bytes([whole[i] ^ 16]) + whole[i + 1 :] for i in range(10, len(whole) - 10, 9)]
    for content in damaged + [gzip.compress(text.encode(errors="surrogateescape")) for text in texts]:
        proof.write_bytes(content)
        assert hedgeproof_main([LEMMA, str(proof)]) == 1
        output = capsys.readouterr()
        assert (output.out, output.err[:9], output.err.count("\n")) == ("", "refused: ", 1)


def test_a_missing_file_or_a_bad_instance_is_bad_input(proof, capsys):
    for words in ([LEMMA, "missing"], ["missing", proof], [LINKS, proof], [proof, LEMMA], [LEMMA, proof.parent]):
        assert hedgeproof_main(list(map(str, words))) == 2
        assert capsys.readouterr().err.startswith("bad input: ")
