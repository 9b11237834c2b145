"""Existing and forbidden links, a bound for each terminal, remedies, and maps."""

import itertools
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import exhaustive
import hedgenet
import hedgeproof
from hedgenet import InputError, Scenario
from hedgenet.capacity.generate import generate as capacity
from hedgenet.cli import main
from hedgenet.report.networks import draw
from hedgenet.steiner.generate import generate as steiner

UNCERTAINTIES = [{}, {"gamma": 1.5}, {"quantile": 1}]
LINKS = pd.DataFrame({"u": list("rrar"), "v": list("tatb"), "cost": [1, None, 3, None]})
MARKED = LINKS.assign(Existing=["", "yes", "no", ""], Forbidden=["x", "", "", "x"])
FIELDS = {
    "steiner": {"root": "r", "terminals": ["t"]},
    "capacity": {"source": "r", "sink": "t", "demand": 1, "omega": 1, "mean": 5, "deviation": 1},
    "survivable": {"scenarios": [Scenario(1, [9, 9, 9, 9], {"r": 1, "t": 1})]},
}


def certified(result, folder):
    hedgenet.write(result.problem, folder / "instance.json")
    hedgenet.prove(result, folder / "proof")
    return hedgeproof.check(folder / "instance.json", folder / "proof").status


@pytest.mark.parametrize("kind", FIELDS)
def test_existing_links_are_free_and_forbidden_ones_are_never_used(kind, tmp_path):
    result = hedgenet.solve(hedgenet.read(MARKED, **FIELDS[kind]))
    assert (result.objective, certified(result, tmp_path)) == (3, "optimal")
    assert "r–a" in result.problem.summary()["existing"].replace("→", "–")
    cut_off = hedgenet.solve(hedgenet.read(MARKED.assign(Forbidden=[1, 0, 1, 1]), **FIELDS[kind]))
    assert cut_off.status == certified(cut_off, tmp_path) == "infeasible"


def test_marks_in_doubt_are_refused_and_another_column_of_that_name_is_left_alone():
    with pytest.raises(InputError, match="'maybe' is neither yes nor no"):
        hedgenet.read(MARKED.assign(Forbidden=["x", "maybe", "", "x"]), **FIELDS["steiner"])
    with pytest.raises(InputError, match="both exists and is forbidden"):
        hedgenet.read(MARKED.assign(Forbidden="yes"), **FIELDS["steiner"])
    assert hedgenet.read(LINKS.assign(cost=2, existing=[0, 10, 40, 1]), **FIELDS["steiner"]).weight.tolist() == [2] * 4


@pytest.mark.parametrize("seed", range(12))
def test_bounds_by_terminal_agree_with_exhaustive_search_and_are_proved(seed, tmp_path):
    random = np.random.default_rng(seed)
    problem = steiner("tr", 4, 3, 10, [None, 16][seed % 2], seed=seed, **UNCERTAINTIES[seed % 3])
    if seed >= 8:
        problem = problem.replace(delay=problem.delay * random.uniform(0.8, 1.2, len(problem.edges)))
    problem = problem.replace(bounds={1: int(random.integers(5, 12)), 2: int(random.integers(8, 20))})
    exhaustive.assert_solves(problem, exhaustive.steiner(problem))
    result = hedgenet.solve(problem)
    assert certified(result, tmp_path) == result.status
    assert hedgenet.read(tmp_path / "instance.json").bounds == problem.bounds


def test_a_proof_for_looser_bounds_is_refused(tmp_path):
    fields = {"root": "r", "terminals": ["a", "t"], "weight": [5, 1, 1], "delay": [1, 2, 2], "bound": 9}
    loose = hedgenet.SteinerProblem(edges=[("r", "t"), ("r", "a"), ("a", "t")], **fields, bounds={"t": 4})
    tight = loose.replace(bounds={"t": 3})
    for proved, other in [(loose, tight), (tight, loose)]:
        hedgenet.prove(hedgenet.solve(proved), tmp_path / "proof")
        hedgenet.write(other, tmp_path / "instance.json")
        with pytest.raises(hedgeproof.Refused):
            hedgeproof.check(tmp_path / "instance.json", tmp_path / "proof")


def test_bounds_come_as_text_or_as_a_table(tmp_path):
    links = LINKS.assign(cost=1, **{"delay (ms)": 2})
    (tmp_path / "sites.csv").write_text("Site;Bound (s)\nT;0,004\na;0,002\n")
    for bounds in ("t:4,a:0.002s", {"t": 4, "a": "2 ms"}, tmp_path / "sites.csv", '{"t": 4, "a": 2}'):
        assert hedgenet.read(links, root="r", terminals="all", bounds=bounds).bounds == {"t": 4, "a": 2}
    with pytest.raises(InputError, match="b has a bound of its own, but is no terminal"):
        hedgenet.read(links, root="r", terminals=["t"], bounds="b:3")


@pytest.mark.parametrize("seed", range(9))
def test_the_remedies_for_a_tree_are_the_nearest_that_do(seed):
    problem = steiner("tr", 4, 3, 10, None, seed=seed, **UNCERTAINTIES[seed % 3])
    problem = problem.replace(deviation=np.random.default_rng(seed).uniform(0, 6, len(problem.edges)))
    least = hedgenet.solve(problem.replace(bound=0)).details["would_do"]["bound"]
    result = hedgenet.solve(tight := problem.replace(bound=0.95 * least))
    assert "the least that does" in repr(result)
    for name, value in result.details["would_do"].items():
        assert exhaustive.steiner(tight.replace(**{name: value})) is not None
        assert exhaustive.steiner(tight.replace(**{name: value + (-1e-3 if name == "bound" else 1e-3)})) is None


@pytest.mark.parametrize("seed", range(6))
def test_the_largest_demand_is_found_even_where_an_arc_does_harm(seed):
    problem = capacity(5, 1, 0.5, correlation=0.5 * (seed % 2), seed=seed).replace(omega=2.5, demand=1000)
    demand = hedgenet.solve(problem).details.get("would_do", {"demand": 0})["demand"]
    assert not demand or exhaustive.capacity(problem.replace(demand=demand)) is not None
    assert exhaustive.capacity(problem.replace(demand=demand + 0.01)) is None


def test_a_design_is_written_as_geojson_in_true_longitudes_and_reads_back(tmp_path):
    fields = ["root=Frankfurt", "terminals=Berlin", "weight=length", "delay=length/200", "deviation=length/400"]
    path = tmp_path / "design.geojson"
    assert main(["solve", "nobel-germany", "--geojson", str(path), "--set", *fields, "bound=3"]) == 0
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    (berlin,) = (feature for feature in features if feature["properties"].get("name") == "Berlin")
    assert berlin["geometry"]["coordinates"] == pytest.approx([13.4, 52.5], abs=0.2)
    assert 0.5 < berlin["properties"]["reliability"] < 1
    lines = [feature["properties"] for feature in features if feature["geometry"]["type"] == "LineString"]
    assert sum(line["blame"] for line in lines) == pytest.approx(1)
    problem = hedgenet.read("nobel-germany", bound=3, **dict(field.split("=") for field in fields))
    assert hedgenet.assess(problem, path).cost == pytest.approx(sum(line["length"] for line in lines))
    assert problem.origin.units["weight"].name == "km"


def test_no_name_covers_another_or_the_root():
    problem = hedgenet.read("germany50", root="Frankfurt", terminals=["Bremen"], weight="length")
    ax = draw(problem)
    ax.figure.canvas.draw()
    boxes = [name.get_bbox_patch().get_window_extent() for name in ax.texts]
    root = ax.transData.transform(problem.positions["Frankfurt"])
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))
    assert not any(box.padded(3).contains(*root) for box in boxes)
    plt.close(ax.figure)
