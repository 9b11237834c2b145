"""Several links between the same two nodes, in every problem, method, simulation, drawing and file."""

from dataclasses import replace

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet import Scenario
from hedgenet.capacity import _methods
from hedgenet.experiments import Recipe, Run, records
from hedgenet.experiments._running.worker import execute
from hedgenet.formats import to_document
from hedgenet.fuzzy_bottleneck.models.simple_models import pareto_set, tied_standard_trees
from hedgenet.report.networks import draw
from hedgenet.risk import simulate
from hedgenet.steiner._fast.heuristic import Incumbent
from multigraphs import multigraph_problem
from samples import PROBLEMS


@pytest.mark.parametrize("kind", PROBLEMS)
@pytest.mark.parametrize("unaided", [False, True])
def test_every_exact_method_agrees_with_exhaustive_search(kind, unaided, monkeypatch):
    if unaided:
        monkeypatch.setattr(Incumbent, "_offer_tree", lambda *_: None)
        monkeypatch.setattr(_methods, "greedy_design", lambda *_: None)
    options, later_links_chosen = {"reduce": False} if unaided and kind == "steiner" else {}, 0
    for seed in range(8 * unaided, 8 * unaided + 8):
        problem = multigraph_problem(kind, seed)
        exhaustive.assert_solves(
            problem, getattr(exhaustive, kind)(problem), exhaustive.exact_methods(problem), **options
        )
        later_links_chosen += any(key > 0 for _, _, key in hedgenet.solve(problem).edges)
    assert later_links_chosen >= 3


@pytest.mark.parametrize("method", ["sos1", "sos2", "saa"])
def test_the_approximations_choose_the_better_of_two_links(method):
    laws = ["norm(9, 1)", "norm(3, 1)", "norm(4, 1)"]
    problem = hedgenet.BottleneckProblem(edges=["ab", "ab", "bc"], distribution=laws, alpha=0.9)
    options = {"samples": 20} if method == "saa" else {}
    assert hedgenet.solve(problem, method, **options).edges == [("a", "b", 1), ("b", "c", 0)]


def test_two_links_are_two_paths_and_their_capacities_add():
    twins = [("a", "b"), ("b", "a")]
    safe = hedgenet.SurvivableProblem(edges=twins, cost=[1, 2], scenarios=[Scenario(1, 9, {"a": 2, "b": 2})])
    assert hedgenet.solve(safe).edges == [("a", "b", 0), ("b", "a", 1)]
    wide = hedgenet.CapacityProblem(
        edges=["ab"] * 3, source="a", sink="b", demand=9, cost=[1, 5, 2], mean=5, deviation=0, omega=1
    )
    assert hedgenet.solve(wide).edges == [("a", "b", 0), ("a", "b", 2)]


def test_the_checker_tells_parallel_links_apart():
    problem = hedgenet.SteinerProblem(
        edges=["ab", "ba", "bc"], root="a", terminals=["c"], weight=[1, 5, 1], delay=[9, 1, 1], bound=5
    )
    assert hedgenet.check(problem, [("a", "b", 1), ("c", "b")]).objective == 6
    assert "delay" in hedgenet.check(problem, [("a", "b", 0), ("b", "c")]).reason
    assert "not one tree" in hedgenet.check(problem, problem.edges).reason
    assert "add one of the keys" in hedgenet.check(problem, [("a", "b"), ("b", "c")]).reason
    with pytest.raises(hedgenet.InputError, match="a key of its own"):
        problem.replace(edges=[("a", "b", 0), ("b", "a", 0), ("b", "c", 0)])


@pytest.mark.parametrize("kind", PROBLEMS)
def test_a_result_is_simulated_drawn_tabulated_and_recorded(kind):
    problem = multigraph_problem(kind, 1)
    result = hedgenet.solve(problem)
    assert len(simulate(problem, result).values) > 1000
    assert set(result.to_networkx().edges(keys=True)) <= {e for u, v, k in result.edges for e in ((u, v, k), (v, u, k))}
    assert list(result.to_frame()[["u", "v", "key"]].itertuples(index=False, name=None)) == result.edges
    assert list(replace(result, problem=None).to_frame()["key"]) == [key for _, _, key in result.edges]
    record = execute(Run(Recipe.of(problem), "auto", 60))
    assert records.result_of(record, problem).edges == result.edges

    ax = draw(problem, result, edge_labels=[f"e{e}" for e in range(11)])
    spots = {tuple(np.round(text.get_position(), 6)) for text in ax.texts if text.get_text().startswith("e")}
    plt.close(ax.figure)
    assert len(spots) == 11


def test_the_simple_fuzzy_models_name_their_links():
    problem = multigraph_problem("fuzzy_bottleneck", 1)
    trees = [*tied_standard_trees(problem), *(tree for _, _, tree in pareto_set(problem, 1))]
    assert len(trees) > 1
    assert all(problem.is_spanning_tree(problem.locate(tree)) for tree in trees)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx", ".graphml", ".gml"])
@pytest.mark.parametrize("kind", PROBLEMS)
def test_parallel_links_round_trip_with_their_keys(kind, suffix, tmp_path):
    problem = multigraph_problem(kind, 2)
    for keyed in (problem, problem.replace(edges=[(u, v, f"duct {key}") for u, v, key in problem.edges])):
        hedgenet.write(keyed, tmp_path / f"copy{suffix}")
        assert to_document(hedgenet.read(tmp_path / f"copy{suffix}")) == to_document(keyed)


def test_a_multigraph_keeps_its_keys_and_a_simple_one_gives_pairs():
    graph = nx.MultiGraph()
    graph.add_edge("a", "b", "slow", weight=1, delay=9)
    graph.add_edge("b", "c", "only", weight=1, delay=1)
    assert hedgenet.solve(hedgenet.from_networkx(graph, root="a", terminals=["c"])).edges == [("a", "b"), ("b", "c")]
    graph.add_edge("a", "b", "fast", weight=4, delay=2)
    fields = {"root": "a", "terminals": ["c"], "bound": 5}
    assert hedgenet.solve(hedgenet.from_networkx(graph, **fields)).edges == [("a", "b", "fast"), ("b", "c", "only")]
    assert hedgenet.solve(hedgenet.from_networkx(graph, parallel="first", **fields)).status == "infeasible"


def test_the_two_directions_of_a_street_are_one_link():
    streets = nx.MultiDiGraph(
        [(1, 2, {"cost": 0.1 + 0.2}), (2, 1, {"cost": 0.3}), (2, 3, {"cost": 1}), (3, 2, {"cost": 4})]
    )
    scenarios = [{"probability": 1, "costs": [9] * 4, "requirements": {1: 1, 2: 1}}]
    problem = hedgenet.from_networkx(streets, scenarios=scenarios, directed=False)
    assert problem.edges == ((1, 2, 0), (2, 3, 0), (3, 2, 1))
    flows = hedgenet.from_networkx(streets, source=1, sink=3, demand=1, omega=0, mean=1, deviation=0, directed=False)
    assert sorted(edge[:2] for edge in flows.edges) == [(1, 2), (2, 1), (2, 3), (2, 3), (3, 2), (3, 2)]


def test_a_table_with_every_link_in_both_directions_is_in_doubt(tmp_path):
    (tmp_path / "links.csv").write_text("u,v,cost\na,b,1\nb,a,1\nb,c,2\nc,b,2\n")
    scenarios = [{"probability": 1, "costs": 9, "requirements": {"a": 2, "c": 2}}]
    with pytest.raises(hedgenet.InputError, match=r"both directions.*parallel=first.*parallel=keep"):
        hedgenet.read(tmp_path / "links.csv", scenarios=scenarios)
    statuses = [
        hedgenet.solve(hedgenet.read(tmp_path / "links.csv", scenarios=scenarios, parallel=choice)).status
        for choice in ("first", "keep")
    ]
    assert statuses == ["infeasible", "optimal"]


def test_second_tables_name_parallel_links_by_key_or_in_order(tmp_path):
    links, table = tmp_path / "links.csv", tmp_path / "table.csv"
    links.write_text("u,v,cost,mean\na,b,1,9\na,b,2,9\n")
    for header, costs in [("a-b#1,b-a#0", [7, 5]), ("a-b,a-b", [5, 7])]:
        table.write_text(f"probability,a,b,{header}\n1,1,1,5,7\n")
        assert hedgenet.read(links, scenarios=table).scenarios[0].costs.tolist() == costs
    table.write_text("probability,factor,a-b\n1,2,5\n")
    with pytest.raises(hedgenet.InputError, match="tell a-b#0 and a-b#1 apart"):
        hedgenet.read(links, scenarios=table)
    table.write_text("a->b#1,a->b#0\n4,1\n1,9\n")
    problem = hedgenet.read(links, source="a", sink="b", demand=1, omega=1, covariance=table)
    assert problem.covariance.tolist() == [[9, 1], [1, 4]]
