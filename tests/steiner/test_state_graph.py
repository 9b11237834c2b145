"""The bounds, the elimination and the refinement of `state_graph`. Branch-and-cut would make up for all three."""

from functools import reduce
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.state_graph import method, potentials, search
from hedgenet.steiner._fast.state_graph.potentials import affordable, dual_ascent, lower_bound, reduced_costs
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner._fast.state_graph.rounding import rounded
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner.arcs import arcs_of, delay_along
from hedgenet.steiner.generate import generate, hypercube, plain, with_delays


def trees_of(arcs, graph):
    """Every tree whose leaves are terminals, as positions in a graph with one copy of each node."""

    def ways_to(node, seen):
        if node == arcs.root:
            yield frozenset()
        for b in np.flatnonzero(arcs.head[graph.arc] == node):
            if (before := arcs.tail[graph.arc[b]]) not in seen:
                yield from (way | {b} for way in ways_to(before, seen | {before}))

    trees = {frozenset()}
    for terminal in arcs.terminals:
        unions = {tree | way for way in ways_to(terminal, {terminal}) for tree in trees}
        trees = {tree for tree in unions if len({graph.head[b] for b in tree}) == len(tree)}
    return [list(tree) for tree in trees]


@pytest.mark.parametrize("noise", [0, 3, 30])
def test_any_potentials_give_a_sound_bound_and_keep_every_tree_within_the_gap(noise):
    eliminated = tight = 0
    for seed in range(8):
        arcs = arcs_of(generate("tr", 4, 2, 10, None, seed=seed))
        graph = StateGraph.coarsest(arcs).graph
        weight, potential = arcs.weight[graph.arc], np.zeros((arcs.n, 2), np.float32)
        ascent = dual_ascent(arcs, graph, potential)
        potential += np.random.default_rng(seed).normal(0, noise, potential.shape)
        bound, share, excess = lower_bound(
            arcs, graph, potential, reduced_costs(weight, graph.tail, graph.head, potential)
        )
        trees = sorted(trees_of(arcs, graph), key=lambda tree: weight[tree].sum())
        optimum = weight[trees[0]].sum()
        assert max(ascent, bound) <= optimum + 1e-9
        kept = [affordable(arcs, graph, potential, share, excess, weight[tree].sum() - bound + 1e-6) for tree in trees]
        assert all(mask[tree].all() for mask, tree in zip(kept, trees, strict=True))
        eliminated += (~kept[0]).sum()
        tight += ascent == optimum
    assert tight >= 7
    assert eliminated >= {0: 80, 3: 60, 30: 1}[noise]


@pytest.mark.parametrize("uncertainty", [{}, {"gamma": 1.5}, {"quantile": 1}, {"quantile": -1}])
def test_bounds_and_refinement_alone_prove_the_optimum(uncertainty, monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("branch-and-cut was needed")

    monkeypatch.setattr(search, "branch_and_cut", refuse)
    delays_matter = 0
    for seed in range(4):
        problem = generate("te", 6, 4, 10, 12 + 4 * sum(uncertainty.values()), seed=seed, **uncertainty)
        optimum = exhaustive.steiner(problem)
        result = hedgenet.solve(problem, "state_graph", reduce=False, trace=True)
        assert (result.status, result.objective, result.details["nodes"]) == ("optimal", optimum, 1)
        assert all(row["bound"] <= optimum <= row["weight"] for row in result.details["trace"])
        delays_matter += optimum > hedgenet.solve(problem.replace(bound=None)).objective
    assert delays_matter >= 2


def test_without_flows_the_bound_of_the_dual_ascent_is_reported(by_hand, monkeypatch):
    """On a tree the ascent is exact. The cheapest arcs into the terminals alone would give 6."""
    monkeypatch.setattr(method, "MOST_FLOWS", 0)
    monkeypatch.setattr(method, "LONG_SEARCH", 1e4)
    problem, bounds = by_hand({"ra": (10,), "as": (2,), "at": (4,)}, "st"), []
    hedgenet.solve(problem, "state_graph", progress=lambda _, objective, bound: bounds.append(bound))
    assert bounds[0] == 16


@pytest.mark.parametrize("uncertainty", [{}, {"gamma": 1.5}, {"gamma": 3}, {"quantile": 1}, {"quantile": -1}])
def test_a_ladder_and_its_refinements_keep_every_path_that_is_on_time_and_lose_some_others(uncertainty):
    lost = 0
    for seed in range(3):
        arcs = arcs_of(generate("tr", 5, 5, 10, 18, seed=seed, **uncertainty))
        ladder = StateGraph.ladder(arcs, 4)
        finer, _, _ = ladder.refined(arcs, *ladder.arrivals(arcs, np.arange(0, len(ladder.graph.arc), 3)))
        for graph in (ladder.graph, finer.graph):
            target = dict(zip(zip(graph.tail, graph.arc, strict=True), graph.head, strict=True))
            for path in nx.all_simple_paths(nx.complete_graph(6), 0, range(1, 6)):
                along = np.array([np.flatnonzero((arcs.tail == u) & (arcs.head == v))[0] for u, v in pairwise(path)])
                end = reduce(lambda copy, a, target=target: target.get((copy, a)), along, 0)
                assert end is not None or delay_along(arcs, np.zeros(arcs.width), along) > arcs.limit
                lost += end is None
    assert lost > 200


@pytest.mark.parametrize("memory", [search.MOST_FLOWS, 140])
def test_branching_finds_an_optimum_that_lies_in_either_half(memory, no_heuristic, monkeypatch):
    """The relaxation of a hypercube is fractional. With little memory, a waiting half starts afresh."""
    monkeypatch.setattr(search, "SMALL", 0)
    monkeypatch.setattr(search, "MOST_FLOWS", memory)
    branched = 0
    for seed in range(6):
        cube = hypercube(4)
        problem = cube.replace(weight=np.random.default_rng(seed).integers(100, 110, len(cube.edges)))
        result = hedgenet.solve(problem, "state_graph", reduce=False)
        assert (result.status, result.objective) == ("optimal", exhaustive.plain_steiner(problem))
        branched += result.details["nodes"] > 1
    assert branched >= 3


def test_a_rounded_relaxation_is_an_optimal_tree_once_it_has_converged():
    problem = generate("te", 12, 9, 1, 3, seed=3)
    arcs = arcs_of(problem)
    graph = StateGraph.ladder(arcs, 4).graph
    relaxation = Relaxation(arcs, graph)
    for _ in range(10):
        relaxation.advance(graph, 100)
    tree = rounded(arcs, graph, relaxation, np.random.default_rng(0))
    verdict = hedgenet.check(problem, [problem.edges[e] for e in arcs.edge[tree]])
    assert verdict.objective == hedgenet.solve(problem, "layered_cut").objective
    assert len(relaxation.carried) < len(relaxation.flows) / 3, "only the arcs in use hold flows"


def test_elimination_is_the_same_in_any_blocks_of_terminals(monkeypatch):
    arcs = arcs_of(generate("te", 9, 5, 10, None))
    graph, potential = StateGraph.coarsest(arcs).graph, np.zeros((arcs.n, 5), np.float32)
    dual_ascent(arcs, graph, potential)
    reduced = reduced_costs(arcs.weight[graph.arc], graph.tail, graph.head, potential)
    _, share, excess = lower_bound(arcs, graph, potential, reduced)
    at_once = affordable(arcs, graph, potential, share, excess, 5)
    monkeypatch.setattr(potentials, "BLOCK", 2)
    assert (affordable(arcs, graph, potential, share, excess, 5) == at_once).all()
    assert 0 < at_once.sum() < (excess <= 5).sum()


def test_links_of_huge_weight_that_must_be_paid_hand_the_search_over(monkeypatch):
    handed_over = []
    original = search.path_cut_fractional
    monkeypatch.setattr(search, "path_cut_fractional", lambda *given: handed_over.append(1) or original(*given))
    for seed in range(30):
        graph = plain(13, 22, 8, seed)
        is_huge = np.random.default_rng(seed).random(22) < 0.4
        problem = with_delays(graph.replace(weight=np.where(is_huge, 1e9, graph.weight)), seed)
        result = hedgenet.solve(problem, "state_graph", reduce=False)
        assert (result.status, result.objective) == ("optimal", exhaustive.steiner(problem))
    assert len(handed_over) >= 3


def test_the_steps_are_scaled_by_the_best_tree_where_free_arcs_leave_no_first_bound(monkeypatch):
    """The slow edges are free, and join all nodes."""
    graph = generate("te", 12, 9, 10, 12, gamma=1.5, seed=1)
    arcs = arcs_of(graph.replace(weight=np.where(graph.delay > 4, 0, 1000 * graph.weight)))

    def early_bound():
        states = StateGraph.coarsest(arcs)
        root = search.Subproblem(states, Relaxation(arcs, states.graph))
        solver = search.StateGraphSearch(arcs, Incumbent(arcs, Clock()), Clock(), root)
        assert root.relaxation.lower_bound(states.graph)[0] == 0
        for _ in range(4):
            solver._round()
            solver._refine(solver.open[-1])
        return solver.bound

    scaled = early_bound()
    monkeypatch.setattr(search, "LEAST_SCALE_SHARE", 0)
    assert scaled > 1.5 * early_bound()


def test_a_burst_of_steps_is_cut_down_to_the_time_that_is_left(monkeypatch):
    arcs, taken = arcs_of(generate("te", 9, 5, 10, 14)), []
    states, clock = StateGraph.coarsest(arcs), Clock(1000)
    root = search.Subproblem(states, Relaxation(arcs, states.graph))
    solver = search.StateGraphSearch(arcs, Incumbent(arcs, clock), clock, root)
    monkeypatch.setattr(root.relaxation, "advance", lambda _, steps: taken.append(steps) or 1)
    solver._seconds_per_step = 300
    solver._burst(root, 100)
    solver._burst(root, 100)
    assert taken == [4, 100]
