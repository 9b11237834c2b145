"""Optima by trying everything. Nothing here calls the library's checkers or kernels."""

import math
from fractions import Fraction
from itertools import chain, combinations, product

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import hedgenet

APPROXIMATE = ("sos1", "sos2", "saa")


def subsets(items):
    items = list(items)
    return chain.from_iterable(combinations(items, size) for size in range(len(items) + 1))


def random_edges(random, n, m):
    """A connected simple graph on 0..n-1."""
    edges = {(int(random.integers(v)), v) for v in range(1, n)}
    pairs = list(combinations(range(n), 2))
    while len(edges) < min(m, len(pairs)):
        edges.add(pairs[random.integers(len(pairs))])
    return sorted(edges)


def spanning_trees(problem):
    n = len(problem.nodes)
    for tree in combinations(range(len(problem.edges)), n - 1):
        graph = nx.Graph(problem.edges[e][:2] for e in tree)
        if len(graph) == n and nx.is_connected(graph):
            yield list(tree)


def steiner(problem):
    graph = nx.MultiGraph(problem.to_networkx())

    def fast_enough(path, terminal):
        data = [graph.edges[edge] for edge in path]
        spreads = sorted((edge["deviation"] for edge in data), reverse=True)
        whole, part = divmod(problem.gamma or 0, 1)
        robust = sum(spreads[: int(whole)]) + part * sum(spreads[int(whole) : int(whole) + 1])
        normal = (problem.quantile or 0) * math.sqrt(sum(s * s for s in spreads))
        delay = sum(edge["delay"] for edge in data) + robust + normal
        return delay <= problem.bound_of(terminal) * (1 + 1e-9)

    trees = {frozenset()}
    for terminal in problem.terminals:
        paths = [p for p in nx.all_simple_edge_paths(graph, problem.root, terminal) if fast_enough(p, terminal)]
        unions = {tree.union(path) for tree in trees for path in paths}
        trees = {arcs for arcs in unions if len({v for _, v, _ in arcs}) == len(arcs)}
    return min((sum(graph.edges[arc]["weight"] for arc in tree) for tree in trees), default=None)


def lightest_tree(terminals, edges):
    """The plain Steiner tree problem on edges (u, v, weight): the least spanning tree over all sets of other nodes."""
    edges, best = sorted(edges, key=lambda edge: edge[2]), math.inf
    for further in subsets({v for edge in edges for v in edge[:2]} - set(terminals)):
        part, total = {v: {v} for v in (*terminals, *further)}, 0
        for u, v, weight in edges:
            if u in part and v in part and part[u] is not part[v]:
                joined, total = part[u] | part[v], total + weight
                part.update(dict.fromkeys(joined, joined))
        if all(len(nodes) == len(part) for nodes in part.values()):
            best = min(best, total)
    return best


def plain_steiner(problem):
    edges = [(*edge[:2], weight) for edge, weight in zip(problem.edges, problem.weight, strict=True)]
    return lightest_tree([problem.root, *problem.terminals], edges)


def bottleneck(problem):
    laws = [problem.edge_data(e)["distribution"] for e in range(len(problem.edges))]
    laws = [getattr(stats, law["name"])(**{k: v for k, v in law.items() if k != "name"}) for law in laws]
    trees = np.array(list(spanning_trees(problem)))
    if problem.kappa is not None:
        trees = trees[np.array([law.sf(problem.kappa) for law in laws])[trees].prod(axis=1) >= problem.beta]
    if not len(trees):
        return None

    def attainable(level):
        logs = np.array([math.log1p(-law.sf(level)) if law.sf(level) < 0.5 else law.logcdf(level) for law in laws])
        return logs[trees].sum(axis=1).max() >= math.log(problem.alpha)

    # Bisect on a scale that is logarithmic in both directions, so that a level of any size keeps its digits.
    low, high = -345.0, 345.0
    for _ in range(42):
        middle = (low + high) / 2
        low, high = (low, middle) if attainable(1e-120 * math.sinh(middle)) else (middle, high)
    return 1e-120 * math.sinh(high)


def fuzzy_bottleneck(problem):
    (f_low, f_high), (d_low, d_high) = (map(Fraction, goal) for goal in (problem.cost_goal, problem.robustness_goal))
    beta_low, beta_high = map(Fraction, problem.reliability_goal)
    mean, deviation = [*map(Fraction, problem.mean)], [*map(Fraction, problem.variance**0.5)]
    trees = [(tree, math.prod(map(Fraction, problem.reliability[tree]))) for tree in spanning_trees(problem)]

    def attainable(h):
        cheap = [
            m + (d_low + h * (d_high - d_low)) * s <= f_high - h * (f_high - f_low)
            for m, s in zip(mean, deviation, strict=True)
        ]
        beta = beta_low + h * (beta_high - beta_low)
        return any(all(cheap[e] for e in tree) and reliability >= beta for tree, reliability in trees)

    low, high = Fraction(0), Fraction(1)
    for _ in range(36):
        low, high = ((low + high) / 2, high) if attainable((low + high) / 2) else (low, (low + high) / 2)
    return float(low) if attainable(0) else None


def binary_points(size):
    return np.array(list(product((0.0, 1.0), repeat=size)))


def cut_capacities(problem, designs):
    """The safe capacity of each design's weakest cut."""
    covariance = np.diag(problem.deviation**2) if problem.covariance is None else problem.covariance
    weakest = np.full(len(designs), np.inf)
    for side in subsets(set(problem.nodes) - {problem.source, problem.sink}):
        side = {problem.source, *side}
        z = designs * [u in side and v not in side for u, v, *_ in problem.edges]
        variance = np.maximum(0, ((z @ covariance) * z).sum(axis=1))
        weakest = np.minimum(weakest, z @ problem.mean - problem.safety * np.sqrt(variance))
    return weakest


def feasible_designs(problem):
    designs = binary_points(len(problem.edges))
    return designs[cut_capacities(problem, designs) >= problem.demand * (1 - 1e-9)]


def capacity(problem):
    return min(feasible_designs(problem) @ problem.cost, default=None)


def recourse_costs(problem, scenario):
    """The cheapest completion of every first stage, in the order of `binary_points`."""
    needs = scenario.requirements
    if not isinstance(needs, dict):
        pairs = [(u, v, needs[i][j]) for (i, u), (j, v) in combinations(enumerate(problem.nodes), 2)]
    else:
        pairs = [(u, v, min(needs[u], needs[v])) for u, v in combinations(needs, 2)]
    networks = binary_points(len(problem.edges))
    enough = np.ones(len(networks), bool)
    for side in subsets(problem.nodes[1:]):
        need = max((r for u, v, r in pairs if (u in side) != (v in side)), default=0)
        enough &= networks @ [(u in side) != (v in side) for u, v, *_ in problem.edges] >= need
    return (((1 - networks) * scenario.costs) @ networks[enough].T).min(axis=1, initial=np.inf)


def survivable(problem):
    later = sum(scenario.probability * recourse_costs(problem, scenario) for scenario in problem.scenarios)
    best = (binary_points(len(problem.edges)) @ problem.cost + later).min()
    return best if np.isfinite(best) else None


def exact_methods(problem):
    return [method for method in hedgenet.methods(problem) if method not in ("auto", *APPROXIMATE)]


def assert_solves(problem, optimum, methods=None, **options):
    """Each method proves the optimum, or infeasibility if that is None."""
    for method in methods or hedgenet.methods(problem):
        result = hedgenet.solve(problem, method, **options)
        if optimum is None:
            assert result.status == "infeasible", method
            assert result.details["reason"]
        else:
            assert result.status == "optimal", method
            near_zero = 1e-9 if problem.kind == "fuzzy_bottleneck" else 0
            assert result.objective == pytest.approx(optimum, rel=1e-6, abs=near_zero), method
