"""Proofs at the edges of the checker: false ones that it must refuse, and released ones that it must accept."""

import gzip
import json
import math
from pathlib import Path

import mpmath
import pytest

import hedgenet
import hedgeproof
from hedgenet.experiments import Lab
from hedgeproof.__main__ import main

DATA = Path(__file__).parents[1] / "data"
FALSE = DATA / "false-proofs"


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("beta-tail", "does not rule out|misses alpha"),
        ("bought-twice", "buys an edge twice"),
        ("lower-triangle", "not symmetric"),
        ("names-blank", "one node or two"),
        ("names-float", "not one tree"),
        ("student-balance", "not balanced"),
    ],
)
def test_a_false_proof_is_refused(name, cause):
    with pytest.raises((hedgeproof.Refused, hedgeproof.BadInput), match=cause):
        hedgeproof.check(FALSE / f"{name}.json", FALSE / f"{name}.proof")


def test_the_solver_is_right_near_the_median_of_students_t_and_in_a_far_tail_of_beta(tmp_path):
    result = hedgenet.solve(hedgenet.read(FALSE / "student-balance.json"))
    assert (result.status, result.objective) == ("optimal", pytest.approx(100.9))
    assert hedgenet.prove(result, tmp_path / "proof").status == "optimal"
    result = hedgenet.solve(hedgenet.read(FALSE / "beta-tail.json"))
    chance = mpmath.betainc(200, 39, 0, result.objective, regularized=True)
    assert float(mpmath.log(chance)) == pytest.approx(math.log(1e-299), rel=1e-9)
    assert hedgenet.prove(result, tmp_path / "proof").status == "optimal"


@pytest.mark.parametrize("instance", sorted((DATA / "proofs-format-1").glob("*.json")), ids=lambda path: path.stem)
def test_a_released_proof_is_accepted(instance):
    assert hedgeproof.check(instance, instance.with_suffix(".proof")).status == "optimal"


def test_a_reviewer_can_require_an_optimum_and_see_the_network(tmp_path, capsys):
    instance, proof = str(Lab.example("lemma-2.json")), tmp_path / "proof"
    hedgenet.prove(hedgenet.solve(hedgenet.read(instance)), proof)
    assert main([instance, str(proof), "--require", "optimal", "--network"]) == 0
    verdict, links = hedgeproof.check_with_network(instance, proof)
    assert capsys.readouterr().out.splitlines() == [str(verdict), *map(str, links)]
    problem = hedgenet.read(instance)
    stages = [[(link.u, link.v) for link in links if link.stage == k] for k in range(1 + len(problem.scenarios))]
    design = hedgenet.Result("feasible", edges=stages[0], recourse=stages[1:])
    assert hedgenet.check(problem, design).objective == 18

    bare_bound = json.loads(gzip.decompress(proof.read_bytes())) | {"claim": "unknown"}
    proof.write_bytes(gzip.compress(json.dumps(bare_bound).encode()))
    assert main([instance, str(proof)]) == 0
    assert main([instance, str(proof), "--require", "optimal"]) == 1
