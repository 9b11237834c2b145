"""The heuristic on its own. The exact methods give the same answers without it, only later."""

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.local_search.annealing import anneal
from hedgenet.steiner._fast.local_search.ways import neighbours_of
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.generate import generate, sparse
from hedgenet.steiner.prepare_and_report import indicator, tree_of


def checked_weight(problem, incumbent):
    arcs = incumbent.instance
    verdict = hedgenet.check(problem, [problem.edges[e] for e in arcs.edge[incumbent.arcs]])
    assert verdict, verdict.reason
    assert verdict.objective == pytest.approx(incumbent.weight * arcs.unit)
    assert len(tree_of(arcs, indicator(arcs, incumbent.arcs))) == len(incumbent.arcs), "every leaf is a terminal"
    return verdict.objective


@pytest.mark.parametrize("uncertainty", [{}, {"gamma": 1.5}, {"quantile": 1}, {"quantile": -1}])
def test_the_search_turns_the_fastest_tree_into_an_optimal_one_on_small_graphs(uncertainty):
    optimal_at_first = optimal_at_last = 0
    for seed in range(10):
        problem = generate("tr", 5, 3, 10, 14 + 4 * sum(uncertainty.values()), seed=seed, **uncertainty)
        optimum, incumbent = exhaustive.steiner(problem), Incumbent(arcs_of(problem), Clock())
        optimal_at_first += checked_weight(problem, incumbent) == optimum
        incumbent.search(20_000)
        optimal_at_last += checked_weight(problem, incumbent) == optimum
    assert optimal_at_first <= 3
    assert optimal_at_last >= 9


def test_a_guide_leads_the_first_tree_to_the_optimum():
    guided = unguided = 0
    for seed in range(6):
        problem = generate("te", 11, 7, 10, 16, seed=seed)
        arcs, best = arcs_of(problem), hedgenet.solve(problem)
        guide = np.isin(arcs.edge, problem.locate(best.edges)).astype(float)
        with_guide, without = Incumbent(arcs, Clock()), Incumbent(arcs, Clock())
        with_guide.search(1, guide)
        without.search(1)
        guided += checked_weight(problem, with_guide) == best.objective
        unguided += checked_weight(problem, without) == best.objective
    assert guided >= 5
    assert unguided <= 3


def test_the_incumbent_keeps_the_lightest_tree_that_it_was_offered(by_hand, no_heuristic):
    arcs = arcs_of(by_hand({"rt": (3,), "ra": (1,), "at": (1,)}))
    direct = np.flatnonzero(arcs.edge == 0)
    detour = np.flatnonzero((arcs.edge > 0) & ~arcs.is_terminal[arcs.tail])
    incumbent, weights = Incumbent(arcs, Clock()), []
    for tree in (direct, detour, direct):
        incumbent.offer(tree)
        weights.append(incumbent.weight)
    assert weights == [3, 2, 2]


@pytest.mark.parametrize("uncertainty", [{}, {"gamma": 1.5}, {"gamma": 3}, {"quantile": 1}, {"quantile": -1}])
@pytest.mark.parametrize("family", ["te", "grid"])
def test_annealing_keeps_to_the_delay_bound_and_comes_close_to_the_optimum(family, uncertainty):
    excess_before, excess_after = [], []
    for seed in range(3):
        if family == "te":
            problem = generate("te", 18, 12, 10, 20, seed=seed, **uncertainty)
        else:
            problem = sparse(64, 12, 52, seed=seed).replace(**{"gamma": None} | uncertainty)
        optimum, incumbent = hedgenet.solve(problem).objective, Incumbent(arcs_of(problem), Clock())
        excess_before.append(checked_weight(problem, incumbent) / optimum)
        incumbent.improve(2e6)
        excess_after.append(checked_weight(problem, incumbent) / optimum)
    assert np.mean(excess_before) > 1.15
    assert np.mean(excess_after) < 1.02


@pytest.mark.parametrize(
    ("edges", "start", "optimum"),
    [
        ({"ra": 4, "as": 4, "st": 1, "rb": 3, "bt": 3}, ["ra", "as", "st"], 7),
        ({"ra": 3, "as": 3, "at": 3, "rs": 4, "st": 4}, ["ra", "as", "at"], 8),
        ({"ra": 3, "as": 3, "at": 3, "rs": 5, "st": 5}, ["rs", "st"], 9),
    ],
    ids=["exchange a key path", "eliminate a key vertex", "insert a key vertex"],
)
def test_without_heat_the_moves_of_uchoa_and_werneck_are_found(edges, start, optimum, by_hand):
    problem = by_hand({edge: (weight,) for edge, weight in edges.items()}, "st")
    arcs = arcs_of(problem)
    names = [problem.nodes[u] + problem.nodes[v] for u, v in zip(arcs.tail, arcs.head, strict=True)]
    tree = anneal(arcs, neighbours_of(arcs), np.array([names.index(arc) for arc in start]), 200, 0, Clock())
    assert arcs.weight[tree].sum() == optimum


def test_a_tree_grows_from_as_much_of_a_start_as_is_on_time(by_hand):
    """From nothing, the greedy tree takes the direct edges to s and t. The start's way on to u is too slow."""
    edges = {"ra": (5, 1), "as": (1, 1), "at": (1, 1), "rs": (4, 1), "rt": (4, 1), "tu": (1, 9), "ru": (20, 1)}
    problem = by_hand(edges, "stu", bound=10)
    arcs = arcs_of(problem)
    start = np.flatnonzero(np.isin(arcs.edge, [0, 1, 2, 5]))
    incumbent = Incumbent(arcs._replace(limit=9.5), Clock())
    incumbent.search(0, start=start)
    assert checked_weight(problem, incumbent) == 27
