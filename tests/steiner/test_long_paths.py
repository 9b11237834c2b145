"""The search for long paths, on grids that are small enough for exhaustive search."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.long_paths import laplacian
from hedgenet.steiner._fast.long_paths import search as long_paths
from hedgenet.steiner._fast.long_paths.corridors import Corridors
from hedgenet.steiner._fast.long_paths.relaxation import TimedRelaxation
from hedgenet.steiner._fast.long_paths.rerouting import reroute
from hedgenet.steiner._fast.state_graph import method, search
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner.arcs import arcs_of, delay_along
from hedgenet.steiner.generate import generate, sparse
from hedgenet.steiner.models import reductions

UNCERTAINTIES = [{}, {"gamma": 0.5}, {"gamma": 2}, {"quantile": 2}, {"quantile": -0.5}]


@pytest.fixture
def all_paths_are_long(monkeypatch):
    monkeypatch.setattr(long_paths, "LEAST_DEPTH", 0)


def small_map(seed, uncertainty, terminals=10, slack=1.5):
    """A grid whose light edges are slow. Its bound is `slack` times the least that lets a path reach each terminal."""
    random = np.random.default_rng(seed)
    grid = sparse(16, terminals, 1e6, seed=seed).replace(**{"gamma": None} | uncertainty)
    weight = random.integers(1, 30, len(grid.edges)) + 6 * (10 - grid.delay)
    grid = grid.replace(weight=weight, deviation=grid.delay * random.uniform(0, 0.9, len(grid.edges)))
    arcs = arcs_of(grid)
    least = max(min(delay for _, delay in paths_to(arcs, terminal)) for terminal in arcs.terminals)
    return grid.replace(bound=slack * least)


def small_problems(uncertainty, count):
    """Maps, and complete graphs, on which deadlines bind more often."""
    for seed in range(count):
        yield small_map(seed, uncertainty)
        yield generate("te", 6, 4, 10, 14 + 4 * sum(uncertainty.values()), seed=seed, **uncertainty)


def paths_to(arcs, terminal):
    """The arcs and the delay of each path from the root."""
    arc_between = {ends: a for a, ends in enumerate(zip(arcs.tail, arcs.head, strict=True))}
    for nodes in nx.all_simple_paths(nx.DiGraph(list(arc_between)), arcs.root, terminal):
        path = np.array([arc_between[ends] for ends in pairwise(nodes)])
        yield path, delay_along(arcs, np.zeros(arcs.width), path)


def timely_trees(arcs):
    """Each feasible tree, as its path to each terminal."""
    trees = [[]]
    for terminal in arcs.terminals:
        timely = [path for path, delay in paths_to(arcs, terminal) if delay <= arcs.limit]
        unions = [([*tree, path], np.unique(np.concatenate([*tree, path]))) for tree in trees for path in timely]
        trees = [tree for tree, union in unions if len(set(arcs.head[union])) == len(union)]
    return trees


def test_a_map_has_long_paths_and_a_complete_graph_has_not():
    assert long_paths.has_long_paths(arcs_of(sparse(400, 10, 100)))
    assert not long_paths.has_long_paths(arcs_of(generate("te", 30, 10, 10, 24)))


def test_a_large_map_skips_the_greedy_tree_only_with_few_terminals_whether_or_not_its_flows_fit(monkeypatch):
    few, many = (arcs_of(sparse(4900, terminals, 500)) for terminals in (50, 1500))
    monkeypatch.setattr(method, "MOST_FLOWS", 4900 * 1500)
    assert method.needs_no_greedy_tree(few) and not method.needs_no_greedy_tree(many)
    monkeypatch.setattr(method, "MOST_FLOWS", 4900 * 50)
    assert method.needs_no_greedy_tree(few)


def test_the_voltages_are_those_of_the_dense_laplacian():
    random, grid = np.random.default_rng(0), sparse(49, 1, 100)
    conductance, currents = random.uniform(0.1, 3, len(grid.edges)), random.normal(size=(49, 3))
    factors = laplacian.factorise(49, grid.tail, grid.head, conductance)
    voltages = np.empty((49, 3), np.float32)
    voltages[factors.row_of] = currents
    laplacian.solve(factors, voltages)
    graph = nx.Graph(zip(grid.tail, grid.head, ({"weight": c} for c in conductance), strict=True))
    dense = nx.laplacian_matrix(graph, range(49)).toarray()
    assert voltages[factors.row_of[1:]] == pytest.approx(np.linalg.solve(dense[1:, 1:], currents[1:]), abs=1e-3)


@pytest.mark.parametrize("uncertainty", UNCERTAINTIES)
def test_a_corridor_holds_every_path_that_is_on_time_and_its_deadline_refuses_most_others(uncertainty):
    late = refused = narrowed = 0
    for seed in range(4):
        arcs = arcs_of(small_map(seed, uncertainty, terminals=5))
        count = len(arcs.terminals)
        wide = Corridors.of(arcs, Clock())
        left = np.random.default_rng(seed).random(wide.usable.shape) < 0.9
        narrow = wide.narrowed(arcs, left, np.ones(count, bool), Clock())
        narrowed += (~wide.usable).sum()
        for k, terminal in enumerate(arcs.terminals):
            for path, delay in paths_to(arcs, terminal):
                for corridors in [wide, narrow] if left[k, path].all() else [wide]:
                    length = corridors.delay[path] + corridors.slope[k] * corridors.variance[path]
                    if delay > arcs.limit:
                        late += 1
                        refused += length.sum() > corridors.deadline[k]
                        continue
                    assert corridors.usable[k, path].all() and length.sum() <= corridors.deadline[k]
                    remaining = np.cumsum(corridors.delay[path][::-1])[::-1]
                    assert (corridors.to_go[k, arcs.tail[path]] <= remaining + 1e-9).all()
    assert narrowed > 100 and refused > 0.8 * late > 0


@pytest.mark.parametrize("uncertainty", UNCERTAINTIES)
@pytest.mark.parametrize("noise", [0, 10])
def test_any_duals_give_a_sound_bound_and_keep_every_path_of_a_tree_within_the_gap(uncertainty, noise):
    eliminated = urgent = 0
    random = np.random.default_rng(0)
    for arcs in map(arcs_of, small_problems(uncertainty, 6)):
        arcs = arcs._replace(soonest=reductions.earliest(arcs, reductions.least_increase(arcs)))
        states = StateGraph.coarsest(arcs)
        graph, relaxation = states.graph, TimedRelaxation(arcs, states, Corridors.of(arcs, Clock()))
        for _ in range(4):
            relaxation.advance(graph, 40)
        urgent += (relaxation.urgency > 1).any()
        relaxation.potential += random.normal(0, noise, relaxation.potential.shape).astype(np.float32)
        relaxation.urgency += random.uniform(0, noise, len(arcs.terminals)).astype(np.float32)
        relaxation.price(graph)
        bound, share, excess = relaxation.lower_bound(graph)
        weighed = [(arcs.weight[np.unique(np.concatenate(tree))].sum(), tree) for tree in timely_trees(arcs)]
        for weight, tree in sorted(weighed, key=lambda pair: pair[0])[:20]:
            assert bound <= weight + 1e-6
            affordable = relaxation.affordable_for(graph, share, excess, weight - bound + 1e-6)
            assert all(np.isin(path, graph.arc[row]).all() for path, row in zip(tree, affordable, strict=True))
            eliminated += (relaxation.allowed[:, : len(tree)].T & ~affordable).sum()
    assert urgent
    assert noise or eliminated > 100


def was_refined(result):
    return any(later["states"] > earlier["states"] for earlier, later in pairwise(result.details["trace"]))


@pytest.mark.parametrize("uncertainty", UNCERTAINTIES[2:])
def test_deadlines_and_refinement_prove_the_optimum(uncertainty, all_paths_are_long, monkeypatch):
    monkeypatch.setattr(search, "SMALL", 0)
    refined = 0
    for problem in small_problems(uncertainty, 8):
        optimum = exhaustive.steiner(problem)
        result = hedgenet.solve(problem, "state_graph", reduce=False, trace=True)
        assert (result.status, result.objective) == ("optimal" if optimum else "infeasible", optimum)
        assert all(row["bound"] <= optimum <= row["weight"] for row in result.details["trace"])
        refined += was_refined(result)
    assert refined


def test_with_certain_delays_refinement_needs_larger_maps_and_agrees_with_the_layered_model(all_paths_are_long):
    refined = 0
    for seed in range(8):
        problem = sparse(49, 12, 30, gamma=0, seed=seed)
        result, layered = hedgenet.solve(problem, "state_graph", trace=True), hedgenet.solve(problem, "layered_cut")
        assert (result.status, result.objective) == (layered.status, layered.objective)
        refined += result.status == "optimal" and was_refined(result)
    assert refined


@pytest.mark.parametrize("uncertainty", UNCERTAINTIES)
def test_branching_finds_the_optimum_without_a_heuristic(uncertainty, all_paths_are_long, no_heuristic, monkeypatch):
    """Without new states, most relaxations stay fractional."""
    monkeypatch.setattr(search, "SMALL", 0)
    monkeypatch.setattr(long_paths.LongPathSearch, "_add_states", lambda *_: False)
    monkeypatch.setattr(long_paths.LongPathSearch, "_seek_trees", lambda *_: None)
    branched = 0
    for problem in small_problems(uncertainty, 5):
        result = hedgenet.solve(problem, "state_graph", reduce=False)
        assert result.objective == exhaustive.steiner(problem) and result.status != "feasible"
        branched += result.details["nodes"] > 1
    assert branched >= 2


@pytest.mark.parametrize("uncertainty", UNCERTAINTIES[::2])
@pytest.mark.parametrize("free", [None, "weight", "delay"])
def test_rerouting_offers_only_feasible_trees_and_mostly_ends_at_the_best(uncertainty, free):
    """Half of the edges have no weight, or no delay, where the ties could close a cycle."""
    best = 0
    for seed in range(5):
        problem = small_map(seed, uncertainty, terminals=4)
        if free:
            kept = np.random.default_rng(seed).random(len(problem.edges)) < 0.5
            columns = ["weight"] if free == "weight" else ["delay", "deviation"]
            problem = problem.replace(**{column: getattr(problem, column) * kept for column in columns})
        arcs, offered = arcs_of(problem), []
        incumbent = Incumbent(arcs, Clock(), offered.append)
        reroute(incumbent, incumbent.arcs, np.zeros(len(arcs.terminals)), 3e6)
        verdicts = [hedgenet.check(problem, [problem.edges[e] for e in arcs.edge[tree]]) for tree in offered]
        assert all(verdict.feasible for verdict in verdicts)
        best += verdicts[-1].objective == exhaustive.steiner(problem)
    assert best >= 4


def test_a_large_map_reports_a_tree_at_once_and_then_only_gains(all_paths_are_long, monkeypatch):
    monkeypatch.setattr(method, "LARGE_MAP", 0)
    monkeypatch.setattr(method, "FEW_TERMINALS", 1)
    for problem in small_problems({"gamma": 2}, 3):
        reports, optimum = [], exhaustive.steiner(problem)
        result = hedgenet.solve(problem, "state_graph", progress=lambda *report, to=reports: to.append(report))
        _, weights, bounds = zip(*reports, strict=True)
        assert (result.status, result.objective) == ("optimal", optimum) and len(reports) >= 4
        assert list(weights) == sorted(weights, reverse=True) and list(bounds) == sorted(bounds)
        assert bounds[-1] <= optimum <= weights[-1]
