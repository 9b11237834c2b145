import pytest

import hedgenet
from hedgenet.cli import main
from hedgenet.experiments import Lab
from multigraphs import multigraph_problem

LINKS = str(Lab.example("links.csv"))
SITES = ["--set", "root=Zürich", "terminals=Genève,Lugano,Sion,Basel"]


def test_a_plain_steiner_problem_comes_back_from_its_stp_file(tmp_path):
    edges = [("a\nEND", 'b "#1"'), ('b "#1"', "東京"), ("a\nEND", "東京")]
    problem = hedgenet.SteinerProblem(edges=edges, weight=[0.1 + 0.2, 2, 1e20], root="東京", terminals=["a\nEND"])
    hedgenet.write(problem, tmp_path / "tree.stp")
    again = hedgenet.read(tmp_path / "tree.stp")
    assert (again.edges, again.root, again.terminals) == (((1, 2), (2, 3), (1, 3)), 3, (1,))
    assert again.weight.tolist() == problem.weight.tolist()
    hedgenet.write(shuffled := again.replace(nodes=[3, 1, 2]), tmp_path / "again.stp")
    assert hedgenet.read(tmp_path / "again.stp").edges == shuffled.edges


def test_a_stochastic_steiner_problem_does_too_and_what_the_format_lacks_is_refused(tmp_path):
    problem = multigraph_problem("survivable", 0)
    with pytest.raises(hedgenet.InputError, match="types 0 and 1"):
        hedgenet.write(problem, tmp_path / "design.stp")
    with pytest.raises(hedgenet.InputError, match="bound=none"):
        hedgenet.write(multigraph_problem("steiner", 0), tmp_path / "design.stp")
    needs = [{0: 1, 3: 1}, {0: 1, 2: 1, 4: 1}]
    problem = problem.replace(
        scenarios=[vars(s) | {"requirements": r} for s, r in zip(problem.scenarios, needs, strict=True)]
    )
    hedgenet.write(problem, tmp_path / "design.stp")
    assert hedgenet.solve(hedgenet.read(tmp_path / "design.stp")).objective == hedgenet.solve(problem).objective


def test_the_command_line_exports_a_model_or_the_instance(tmp_path, capsys):
    assert main(["export", LINKS, str(tmp_path / "m.lp"), "--method", "flow", *SITES, "bound=18", "gamma=1"]) == 0
    assert "row_3_22(1)" in (tmp_path / "m.lp").read_text()
    assert main(["export", LINKS, str(tmp_path / "plain.stp"), *SITES]) == 0
    assert hedgenet.solve(hedgenet.read(tmp_path / "plain.stp")).objective == 245
    assert main(["export", LINKS, str(tmp_path / "m.mps"), "--method", "path_cut", *SITES]) == 2
    assert "incomplete" in capsys.readouterr().err
    assert main(["export", LINKS, str(tmp_path / "m.mps"), *SITES]) == 2
