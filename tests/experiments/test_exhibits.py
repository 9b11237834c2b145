import json
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from hedgenet.cli import main
from hedgenet.experiments import Lab
from hedgenet.experiments._executing import kernel, notebooks
from hedgenet.experiments._executing.exhibits import Exhibits

ROOT = Path(__file__).parents[2]
MINE = """
import networkx as nx
import hedgenet

def fastest_paths(problem, time_limit):
    paths = nx.single_source_dijkstra_path(problem.to_networkx(), problem.root, weight="delay")
    return {edge for terminal in problem.terminals for edge in nx.utils.pairwise(paths[terminal])}

def one_link_at_the_root(problem, time_limit):
    model = hedgenet.formulate(problem, "flow")
    model.add(sum(model.x[edge] for edge in problem.edges if problem.root in edge) <= 1)
    return model.solve(time_limit=30)
"""


@pytest.fixture(autouse=True)
def in_an_empty_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HEDGENET_SETUP", "{}")
    monkeypatch.chdir(tmp_path)


def exhibits_of(*sources):
    return Exhibits(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in sources]))


@pytest.mark.parametrize(
    ("sources", "cells"),
    [
        (["a = 1", "b = 2", "a = 3", "lab.table('t', a)"], [2, 3]),
        (["a = 1", "if b: a = 2", "lab.table('t', a)"], [0, 1, 2]),
        (["a = []", "a.append(1)", "a['k'] = 2", "print(a)", "lab.table('t', a)"], [0, 1, 2, 4]),
        (["log = []", "log.append(1)", "log.append(2)\nlab.table('t', b)"], [0, 2]),
        (["a = 1", "a = a + 1", "lab.table('t', [a for _ in 'x'])"], [0, 1, 2]),
        (["ax = 1", "for ax in b: ax.plot()\nlab.figure('t')"], [1]),
        (["def f(): return late", "late = 1", "lab.table('t', f())"], [0, 1, 2]),
        (["rows = []", "def add(): rows.append(1)", "add()", "lab.table('t', rows)"], [0, 1, 2, 3]),
        (["limit = 1", "%time other = 2", "lab.figure('u')", "lab.table('t', runs.query('s < @limit'))"], [0, 3]),
    ],
)
def test_an_exhibit_takes_the_cells_that_it_depends_on_and_no_other(sources, cells):
    assert exhibits_of(*sources).cells_for(["t"]) == cells


def test_the_grids_of_an_exhibit_are_known_unless_a_name_is_computed():
    found = exhibits_of("a = lab.run('a')", "b = lab.run(name)", "lab.table('t', a)", "show('figure-1', b)")
    assert (found.grids_for("t"), found.grids_for("figure-1")) == ({"a"}, None)


@pytest.mark.parametrize("path", notebooks.find([]), ids=lambda path: path.stem)
def test_the_source_of_a_notebook_names_all_that_it_has_made(path):
    index = json.loads((ROOT / "figures" / "reference" / path.stem / "index.json").read_bytes())
    assert Exhibits(kernel.read(path)).cell_of.keys() == index["items"].keys()


def test_one_table_with_another_seed_and_methods_of_ones_own(capfd):
    Path("mine.py").write_text(MINE)
    methods = "methods=path_cut,mine:fastest_paths,mine:one_link_at_the_root"
    command = ["run", "06_steiner_performance", "--profile", "smoke", "--only", "table-7.8", "--out", "out"]
    command += ["--set", "seed=2", "time_limit=30", "gammas=0,2", "bounds=2.4", methods]
    assert main([*command, "--dry-run"]) == 0
    assert capfd.readouterr().out.splitlines()[-1].split()[2:4] == ["6", "6"]
    assert main(command) == 0

    runs = [json.loads(path.read_bytes()) for path in Path("out").glob("data/results/smoke/*/*.json")]
    assert len(runs) == 6
    assert {run["recipe"]["arguments"]["seed"] for run in runs} == {2}
    folder = Path("out/figures/smoke/06_steiner_performance")
    assert {path.name for path in folder.glob("*-*")} == {f"table-7.8.{suffix}" for suffix in ("csv", "md", "tex")}
    assert "Made with changed parameters: seed = 2;" in (folder / "table-7.8.md").read_text(encoding="utf-8")
    ours = pd.read_csv(folder / "table-7.8.csv").query("`seconds PC` != 'not run' and source != 'published'")
    assert ours["Γ"].tolist() == [0, 2], "also the setting that the thesis lacks"
    assert (ours["seconds fastest_paths"].astype(float) < 30).all()
    assert (ours["excess % PC"] == 0).all()
    assert ours[["excess % fastest_paths", "excess % one_link_at_the_root"]].notna().all(axis=None)
    assert main(["verify", "--out", "out", "--sample", "6"]) == 0

    assert main(["run", "13_verdicts", "--profile", "smoke", "--out", "out"]) == 0
    assert not list(Path("out/figures/smoke/13_verdicts").glob("table-*"))


@pytest.mark.parametrize(
    ("notebook", "exhibit", "runs"),
    [
        ("01_bottleneck", "figure-kappa-time", 4),
        ("04_steiner_models", "table-3.2", 0),
        ("09_survivable", "figure-3", 8),
    ],
)
def test_an_exhibit_of_the_reviewers_table_is_made_by_its_own_command(notebook, exhibit, runs):
    assert exhibit in set(Lab.published("exhibits").query("notebook == @notebook")["ours"])
    assert main(["run", notebook, "--only", exhibit, "--profile", "smoke", "--out", "out"]) == 0
    assert json.loads(Path(f"out/figures/smoke/{notebook}/index.json").read_bytes())["items"].keys() == {exhibit}
    assert len(list(Path("out").glob("data/results/smoke/*/*.json"))) == runs


def test_the_list_has_the_parameters_with_their_comments_and_the_exhibits_with_their_runs(capfd):
    assert main(["run", "06_steiner_performance", "--list", "--profile", "reference"]) == 0
    lines = [line.split() for line in capfd.readouterr().out.splitlines()]
    assert ["graphs", "=", "None", "#", "graphs", "per", "setting"] in lines
    recorded = Lab("any", "reference").recorded("steiner-7.8")
    assert ["table-7.8", str(len(recorded)), "0", "0.0"] in lines


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--only", "table-7.88"], "did you mean 'table-7.8'"),
        (["--set", "sed=2"], "did you mean 'seed'"),
        (["--set", "seed=1.5"], "seed must be a whole number"),
        (["--set", "size=10", "terminals=5,11"], "terminals must be between 1 and 10"),
        (["--set", "methods=flwo"], "did you mean 'flow'"),
        (["--set", "methods=absent:f"], "absent:f cannot be imported"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(capfd, more, message):
    assert main(["run", "06_steiner_performance", "--out", "out", *more]) == 2
    assert message in capfd.readouterr().err
    assert not Path("out").exists()


def test_papermill_itself_sets_a_parameter_and_a_misspelt_one_is_refused(monkeypatch):
    monkeypatch.setenv("HEDGENET_SETUP", json.dumps({"out": "out"}))
    command = [sys.executable, "-m", "papermill", ROOT / "notebooks" / "02_fuzzy_bottleneck.ipynb", "out.ipynb"]
    with kernel.own_kernel():
        refused = subprocess.run([*command, "-k", "hedgenet", "-p", "sed", "2"], capture_output=True, text=True)
        assert "did you mean 'seed'" in refused.stderr
        assert not Path("out").exists()
        subprocess.run([*command, "-k", "hedgenet", "-p", "cost_goal", "4,7"], capture_output=True, check=True)
    assert "cost\\_goal = 4, 7" in Path("out/figures/quick/02_fuzzy_bottleneck/table-trees.md").read_text("utf-8")
