"""Each reduction and bound of `reduce_and_branch` against exhaustive search, on graphs full of ties."""

from collections import Counter
from functools import cache, partial

import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.steiner import SteinerProblem
from hedgenet.steiner._fast.plain import alternatives, flows, search, subsets, table
from hedgenet.steiner._fast.plain.ascent import ascent_from, dear_arcs, too_dear
from hedgenet.steiner._fast.plain.best import BestTree
from hedgenet.steiner._fast.plain.blocks import side_blocks
from hedgenet.steiner._fast.plain.bottlenecks import bottlenecks, steiner_distance
from hedgenet.steiner._fast.plain.graph import NO_EDGES, Changes, Instance
from hedgenet.steiner._fast.plain.trees import spanning_tree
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
        n, known = len(graph.is_terminal), bottlenecks(graph)
        exact = np.where(np.eye(n), 0, np.inf)
        exact[graph.tail, graph.head] = graph.weight
        for v in range(n):
            exact = np.minimum(exact, exact[:, [v]] + exact[[v]])
        for t in np.flatnonzero(graph.is_terminal):
            exact = np.minimum(exact, np.maximum(exact[:, [t]], exact[[t]]))
        found = np.array([[steiner_distance(known, u, v, np.inf) for v in range(n)] for u in range(n)])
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


@cache
def covering_problem(seed):
    """Each terminal has edges to a few of seven hubs, which leaves a gap above the dual ascent. Also its optimum."""
    random, hubs, terminals = np.random.default_rng(seed), range(7), range(7, 19)
    edges = exhaustive.random_edges(random, len(hubs), 9)
    edges += [(hub, t) for t in terminals for hub in random.choice(hubs, 3, replace=False).tolist()]
    size = len(edges)
    weight = [random.integers(100, 115, size), random.uniform(1, 1.2, size), random.integers(2, 4, size)][seed % 3]
    if seed % 4 == 1:
        weight[0] = 0
    if seed % 4 == 2:  # as in problems that ask for one node of each group
        weight[9:] += 10**6
    problem = SteinerProblem(edges=edges, nodes=range(19), root=7, terminals=terminals[1:], weight=weight)
    return problem, exhaustive.plain_steiner(problem)


def optimal_trees(graph, best):
    """The arcs, away from the first terminal, of an optimal tree on each set of nodes that has one."""
    for further in exhaustive.subsets(np.flatnonzero(~graph.is_terminal).tolist()):
        nodes = graph.is_terminal | np.isin(np.arange(len(graph.is_terminal)), list(further))
        tree = spanning_tree(graph, nodes, np.argmax(graph.is_terminal))
        reaches_all = graph.is_terminal[graph.head[tree]].sum() == graph.is_terminal.sum() - 1
        if reaches_all and graph.weight[tree].sum() <= best * (1 + 1e-12):
            yield tree


def flows_of(graph):
    ascent = ascent_from(graph, np.argmax(graph.is_terminal), with_potentials=True)
    return ascent, flows.Flows(graph, ascent, np.ones(len(graph.tail), bool))


@pytest.mark.parametrize(("room", "least_stronger"), [(flows.MOST_LINKS, 20), (150, 10), (0, 10)])
def test_the_flows_bound_the_optimum_and_keep_the_arcs_of_optimal_trees(room, least_stronger, monkeypatch):
    """That holds after every burst, also when the regions have too little room, and as arcs become unusable."""
    monkeypatch.setattr(flows, "MOST_LINKS", room)
    stronger = narrowed = 0
    for seed in range(48):
        problem, best = covering_problem(seed)
        graph, slack = instance_of(problem).graph, best * 1e-12
        needed = np.concatenate(list(optimal_trees(graph, best)))
        first, relaxation = flows_of(graph)
        for _ in range(5):
            relaxation.advance()
            ascent = relaxation.ascent()
            assert ascent.bound <= best + slack, seed
            relaxation.usable &= ~dear_arcs(graph, ascent, best - ascent.bound + slack)
            assert relaxation.usable[needed].all(), seed
        stronger += ascent.bound > first.bound + 1e-3
        narrowed += not relaxation.usable[graph.head != ascent.root].all()
    assert stronger >= least_stronger
    assert narrowed >= 40


def test_the_flows_potentials_lead_the_dynamic_program_to_an_optimal_tree():
    with_gap = 0
    for seed in range(48):
        problem, best = covering_problem(seed)
        graph, cutoff = instance_of(problem).graph, best * (1 + 1e-12)
        _, relaxation = flows_of(graph)
        relaxation.advance()
        ascent = relaxation.ascent()
        relaxation.usable &= ~dear_arcs(graph, ascent, cutoff - ascent.bound)
        relaxation.advance()
        ascent = relaxation.ascent()
        bound, tree = subsets.best_tree(graph, ascent, cutoff, 1e9)
        assert [bound, graph.weight[tree].sum()] == pytest.approx([best, best], rel=1e-12), seed
        with_gap += ascent.bound < best - 1e-3
    assert with_gap >= 10


def test_flows_that_diverge_leave_a_sound_bound(monkeypatch):
    monkeypatch.setattr(flows, "DIVERGED", 0)
    problem, best = covering_problem(0)
    first, relaxation = flows_of(instance_of(problem).graph)
    relaxation.advance()
    assert not relaxation.bought.any()
    assert first.bound - 1e-6 <= relaxation.ascent().bound <= best


def test_the_table_finds_an_optimal_tree():
    for problem, best in [*((random_problem(s), optimum_of(s)) for s in SEEDS), *map(covering_problem, range(12))]:
        instance = instance_of(problem)
        tree = table.optimal_tree(instance.graph)
        edges = [(*problem.edges[e][:2], problem.weight[e]) for e in instance.sources[tree, 0]]
        assert instance.graph.weight[tree].sum() == pytest.approx(best, rel=1e-12)
        assert exhaustive.lightest_tree([problem.root, *problem.terminals], edges) == pytest.approx(best, rel=1e-12)


def test_the_optima_of_the_blocks_add_up_to_the_optimum():
    seen = Counter()
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        edges = [*exhaustive.random_edges(random, 11, random.integers(11, 15)), (11, 12)]  # and a part out of reach
        root, *terminals = random.choice(11, random.integers(2, 7), replace=False).tolist()
        weight = random.integers(0, 9, len(edges))
        problem = SteinerProblem(edges=edges, nodes=range(13), root=root, terminals=terminals, weight=weight)
        instance = instance_of(problem)
        graph = instance.graph
        deleted, bought = np.zeros(len(graph.tail), bool), [NO_EDGES]
        for arcs, block, tree in side_blocks(graph):
            deleted[arcs] = True
            seen["needed" if len(tree) else "useless", block.size > 1] += 1
            if len(tree):
                best = block.sources[table.optimal_tree(block.graph), 0]
                assert graph.weight[arcs[tree]].sum() >= graph.weight[arcs[best]].sum() == optimum(block)
                bought.append(arcs[best])
        rest = instance.changed(Changes(deleted, np.concatenate(bought)))
        assert optimum(rest) == exhaustive.plain_steiner(problem), seed
    assert len(seen) == 4
    assert min(seen.values()) >= 3


def count_calls(monkeypatch, *names):
    """Count how often the search calls these functions of its module."""
    calls = Counter()

    def counted(name, function, *arguments):
        calls[name] += 1
        return function(*arguments)

    for name in names:
        monkeypatch.setattr(search, name, partial(counted, name, getattr(search, name)))
    return calls


def withhold_trees(monkeypatch):
    """Seek trees only where no Steiner node is left, so that a bound that is too high loses the optimum."""
    seek = search.PlainSearch._seek_tree

    def seek_at_leaves(self, branch, ascent):
        return seek(self, branch, ascent) if branch.instance.graph.is_terminal.all() else NO_EDGES

    monkeypatch.setattr(search.PlainSearch, "_seek_tree", seek_at_leaves)


@pytest.mark.parametrize("tool", ["_widest_fork", "Flows", "_most_in_doubt", "optimal_tree"])
def test_the_search_finds_optima_that_its_first_trees_miss(tool, monkeypatch):
    withhold_trees(monkeypatch)
    calls = count_calls(monkeypatch, tool)
    monkeypatch.setattr(subsets, "best_tree", lambda *_: (0.0, None))
    if tool != "optimal_tree":
        monkeypatch.setattr(subsets, "MOST_TERMINALS", 0)
    if tool == "_widest_fork":
        monkeypatch.setattr(search, "MOST_POTENTIALS", 0)
    if tool == "_most_in_doubt":
        monkeypatch.setattr(search.PlainSearch, "_seek_tree_in_use", lambda *_: None)
        monkeypatch.setattr(search, "LEAD", 0)
    improved = 0
    cubes = [(cube, exhaustive.plain_steiner(cube)) for cube in map(perturbed_cube, range(16))]
    for number, (problem, best) in enumerate([*cubes, *map(covering_problem, range(24))]):
        result = hedgenet.solve(problem, reduce=number % 5 < 2, trace=True)
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-8)), number
        assert all(row["bound"] <= best * (1 + 1e-8) for row in result.details["trace"])
        improved += result.objective < hedgenet.solve(problem, time_limit=0).objective
    assert improved >= 15
    assert calls[tool] >= 15


def glued_problem(seed):
    """Three problems that share one terminal each with the next, so that their optima add up. Also that sum."""
    parts, optima = zip(*(covering_problem(3 * (seed + i)) for i in range(3)), strict=True)
    names = [[*range(50 + 7 * i, 57 + 7 * i), *range(11 * i, 11 * i + 12)] for i in range(3)]
    edges = [(name[u], name[v]) for name, part in zip(names, parts, strict=True) for u, v, *_ in part.edges]
    weight = np.concatenate([part.weight for part in parts])
    return SteinerProblem(edges=edges, root=0, terminals=range(1, 34), weight=weight), sum(optima)


@pytest.mark.parametrize("few_nodes", [0, search.FEW_NODES])
def test_the_search_solves_blocks_aside_at_the_root_or_later(few_nodes, monkeypatch):
    withhold_trees(monkeypatch)
    monkeypatch.setattr(subsets, "MOST_TERMINALS", 0)
    monkeypatch.setattr(search, "MOST_POTENTIALS", 0)
    monkeypatch.setattr(search, "FEW_NODES", few_nodes)
    reached = 0
    for seed in range(8):
        problem, best = glued_problem(seed)
        result = hedgenet.solve(problem, "reduce_and_branch")
        assert (result.status, result.objective) == ("optimal", best), seed
        reached += result.details["removed"].get("blocks", 0) > 0
    assert reached >= 6


class CountingClock(Clock):
    """Expires after it has been asked so many times."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def left(self):
        self.looks -= 1
        return max(self.looks, 0)


def test_a_search_that_is_stopped_anywhere_has_a_sound_bound_and_claims_no_false_proof(monkeypatch):
    withhold_trees(monkeypatch)
    monkeypatch.setattr(subsets, "MOST_TERMINALS", 0)
    calls, ends = count_calls(monkeypatch, "Flows"), Counter()
    for seed in range(3):
        problem, best = glued_problem(seed)
        instance = instance_of(problem)
        for looks in np.unique(np.geomspace(1, 3000, 60).astype(int)):
            tree = BestTree(instance, problem.weight, Clock())
            tree.offer(instance, spanning_tree(instance.graph, np.ones(len(problem.nodes), bool), 0))
            stopped = search.PlainSearch(instance, tree, 1.0, True, True, CountingClock(looks))
            stopped.run()
            assert stopped.bound <= best <= tree.weight
            assert stopped.open or tree.weight == best
            ends[bool(stopped.open)] += 1
    assert min(ends[True], ends[False], calls["Flows"]) >= 10
