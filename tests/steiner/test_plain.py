"""Each reduction and bound of `reduce_and_branch` against exhaustive search, on graphs full of ties."""

from collections import Counter
from functools import cache

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.steiner import SteinerProblem
from hedgenet.steiner._fast.plain import alternatives, search, subsets
from hedgenet.steiner._fast.plain.ascent import ascent_from, too_dear
from hedgenet.steiner._fast.plain.bottlenecks import bottlenecks, steiner_distance
from hedgenet.steiner._fast.plain.graph import Instance
from hedgenet.steiner.generate import hypercube, plain, with_delays

SEEDS = range(150)


@cache
def random_problem(seed):
    random, n = np.random.default_rng(seed), 11
    edges = exhaustive.random_edges(random, n, random.integers(12, 26))
    edges += edges[: seed % 3]  # parallel links
    weight = [random.integers(1, 3, len(edges)), random.integers(0, 9, len(edges)), random.uniform(1, 3, len(edges))]
    root, *terminals = random.choice(n, random.integers(3, 8), replace=False).tolist()
    return SteinerProblem(edges=edges, nodes=range(n), root=root, terminals=terminals, weight=weight[seed // 3 % 3])


def instance_of(problem):
    is_terminal = np.isin(np.arange(len(problem.nodes)), [problem.index[t] for t in (problem.root, *problem.terminals)])
    return Instance.of(problem.tail, problem.head, problem.weight, is_terminal)


@cache
def optimum_of(seed):
    return exhaustive.plain_steiner(random_problem(seed))


def optimum(instance):
    graph = instance.graph
    edges = [
        edge for edge in zip(graph.tail.tolist(), graph.head.tolist(), graph.weight, strict=True) if edge[0] < edge[1]
    ]
    return instance.paid + exhaustive.lightest_tree(instance.terminals.tolist(), edges)


def perturbed_cube(seed):
    cube = hypercube(4)
    return cube.replace(weight=np.random.default_rng(seed).integers(100, 115, len(cube.edges)))


@pytest.mark.parametrize("name", ["degrees", *alternatives.TESTS])
def test_each_reduction_test_keeps_the_optimum_and_finds_something(name):
    test, changed = alternatives.TESTS.get(name, lambda graph, _: alternatives.degrees(graph)), 0
    for seed in SEEDS:
        before = instance_of(random_problem(seed))
        after = before.changed(test(before.graph, bottlenecks(before.graph)))
        assert optimum(after) == pytest.approx(optimum_of(seed)), seed
        changed += after is not before
    assert changed >= 75


def test_all_reduction_tests_together_keep_the_optimum_and_solve_most_small_graphs():
    solved = 0
    for seed in SEEDS:
        first = instance_of(random_problem(seed))
        instance = alternatives.simplified(first, Clock(), Counter())
        assert optimum(instance) == pytest.approx(optimum_of(seed)), seed
        if len(instance.terminals) == 1:
            solved += 1
            bought = first.sources[instance.original_arcs(np.empty(0, np.int64)), 0]
            problem = random_problem(seed)
            edges = [(*problem.edges[e][:2], problem.weight[e]) for e in bought]
            assert exhaustive.lightest_tree([problem.root, *problem.terminals], edges) == pytest.approx(instance.paid)
    assert solved >= 100


def test_steiner_distances_are_never_too_low_and_exact_between_terminals():
    for seed in range(30):
        graph = instance_of(random_problem(seed)).graph
        n, table = len(graph.is_terminal), bottlenecks(graph)
        exact = np.where(np.eye(n), 0, np.inf)
        exact[graph.tail, graph.head] = graph.weight
        for v in range(n):
            exact = np.minimum(exact, exact[:, [v]] + exact[[v]])
        for t in np.flatnonzero(graph.is_terminal):
            exact = np.minimum(exact, np.maximum(exact[:, [t]], exact[[t]]))
        found = np.array([[steiner_distance(table, u, v, np.inf) for v in range(n)] for u in range(n)])
        assert (found >= exact - 1e-9).all()
        between_terminals = np.ix_(graph.is_terminal, graph.is_terminal)
        assert found[between_terminals] == pytest.approx(exact[between_terminals])


def test_the_ascent_bounds_the_optimum_and_its_reduced_costs_keep_it():
    tight = kept = 0
    for seed in SEEDS:
        instance = instance_of(random_problem(seed))
        ascent = ascent_from(instance.graph, instance.terminals[seed % 3])
        assert ascent.bound <= optimum_of(seed) + 1e-9
        after = instance.changed(too_dear(instance.graph, ascent, optimum_of(seed) - ascent.bound + 1e-9))
        assert optimum(after) == pytest.approx(optimum_of(seed)), seed
        tight += ascent.bound == pytest.approx(optimum_of(seed))
        kept += after.size / instance.size / len(SEEDS)
    assert tight >= 130
    assert kept < 0.6


@pytest.mark.parametrize("slack", [1e-9, np.inf])
def test_the_dynamic_program_finds_an_optimal_tree(slack):
    cases = [(random_problem(seed), optimum_of(seed)) for seed in SEEDS]
    cases += [(cube, exhaustive.plain_steiner(cube)) for cube in map(perturbed_cube, range(5))]
    for problem, best in cases:
        instance = instance_of(problem)
        ascent = ascent_from(instance.graph, instance.terminals[0], with_potentials=True)
        bound, tree = subsets.best_tree(instance.graph, ascent, best + slack, 1e9)
        edges = [(*problem.edges[e][:2], problem.weight[e]) for e in instance.sources[tree, 0]]
        assert bound == pytest.approx(best)
        assert exhaustive.lightest_tree([problem.root, *problem.terminals], edges) == pytest.approx(best)
        assert subsets.best_tree(instance.graph, ascent, best - 0.01, 1e9) == (np.inf, None)


def test_the_dynamic_program_gives_up_with_a_sound_bound():
    problem = perturbed_cube(0)
    graph = instance_of(problem).graph
    ascent = ascent_from(graph, 0, with_potentials=True)
    bound, tree = subsets.best_tree(graph, ascent, np.inf, 30_000)
    assert tree is None
    assert ascent.bound <= bound < exhaustive.plain_steiner(problem)


@pytest.mark.parametrize("reduce", [True, False])
def test_auto_solves_plain_problems(reduce):
    for seed in SEEDS:
        result = hedgenet.solve(random_problem(seed), reduce=reduce, trace=True)
        assert (result.method, result.status) == ("reduce_and_branch", "optimal")
        assert result.objective == pytest.approx(optimum_of(seed))
        assert all(row["bound"] - 1e-9 <= result.objective <= row["weight"] + 1e-9 for row in result.details["trace"])


@pytest.mark.parametrize("tool", ["branching", "flows"])
def test_the_search_finds_optima_that_its_first_trees_miss(tool, monkeypatch):
    """Trees are only sought where no Steiner node is left, or by the flows."""
    seek = search.PlainSearch._seek_tree

    def seek_at_leaves(self, branch, ascent):
        return seek(self, branch, ascent) if branch.instance.graph.is_terminal.all() else np.empty(0, np.int64)

    monkeypatch.setattr(search.PlainSearch, "_seek_tree", seek_at_leaves)
    monkeypatch.setattr(subsets, "MOST_TERMINALS", 0)
    if tool == "branching":
        monkeypatch.setattr(search, "MOST_POTENTIALS", 0)
    improved = 0
    for seed in range(16):
        problem = perturbed_cube(seed)
        result = hedgenet.solve(problem, reduce=seed % 2 == 0)
        assert (result.status, result.objective) == ("optimal", exhaustive.plain_steiner(problem))
        improved += result.objective < hedgenet.solve(problem, time_limit=0).objective
    assert improved >= 6


def test_reduce_and_branch_agrees_with_the_state_graph_beyond_enumeration():
    for seed in range(6):
        problem = plain(150, 300 * (1 + seed % 3), 10 + 12 * seed, seed)
        exhaustive.assert_solves(problem, hedgenet.solve(problem, "state_graph").objective, ["auto"])


@pytest.mark.parametrize(
    ("fields", "binds"),
    [
        ({"bound": 5}, False),
        ({"bound": 4.9}, True),
        ({"bound": 6, "gamma": 2}, True),
        ({"bound": 6, "quantile": 1}, True),
    ],
)
def test_a_delay_bound_that_no_path_can_break_leaves_a_plain_problem(fields, binds, by_hand):
    problem = by_hand({"ra": (1, 2, 1), "at": (1, 3, 1), "rt": (5, 1, 0)}, **fields)
    assert ("reduce_and_branch" not in hedgenet.methods(problem)) == binds
    assert hedgenet.solve(problem).objective == (5 if binds else 2)


def test_an_expired_limit_returns_a_tree_and_a_bound():
    problem = hypercube(5)
    result = hedgenet.solve(problem, time_limit=0)
    assert (result.status, result.bound) == ("feasible", pytest.approx(15))
    assert hedgenet.check(problem, result)


def test_random_delays_bind_and_leave_a_tree():
    problem = plain(60, 120, 20)
    result = hedgenet.solve(with_delays(problem))
    assert result.status == "optimal"
    assert result.objective > hedgenet.solve(problem).objective
