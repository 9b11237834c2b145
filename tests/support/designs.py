"""Every feasible design of a small problem, with its value, and random side constraints on designs."""

import networkx as nx
import numpy as np

import exhaustive
import hedgenet
from capacity_cases import random_problem as capacity_problem
from multigraphs import multigraph_problem
from survivable_cases import random_problem as survivable_problem

UNCERTAINTIES = [{}, {"gamma": 1.5}, {}, {"quantile": 1.3}, {"gamma": 0.5}, {"quantile": -1}, {"quantile": -3}]


def steiner_problem(seed, n=7, m=11):
    """Few terminals and a tight bound, so that forced edges dangle, arrive late, or could close a cycle."""
    random = np.random.default_rng(seed)
    delay = random.integers(seed % 2, 7, m)
    return hedgenet.SteinerProblem(
        edges=exhaustive.random_edges(random, n, m),
        root=0,
        terminals=random.choice(range(1, n), random.integers(1, 4), replace=False).tolist(),
        weight=random.uniform(0, 20, m) if seed % 4 == 0 else random.integers(0, 20, m),
        delay=delay,
        deviation=delay * random.uniform(0, 0.9, m),
        bound=None if seed % 11 == 10 else int(random.integers(6, 14)),
        **UNCERTAINTIES[seed % 7],
    )


def problem_of(kind, seed):
    """Every third has parallel links."""
    if seed % 3 == 2:
        return multigraph_problem(kind, seed // 3)
    return {"steiner": steiner_problem, "capacity": capacity_problem, "survivable": survivable_problem}[kind](seed)


def open_methods(problem):
    described = hedgenet.describe_methods(problem)
    return [name for name in hedgenet.methods(problem) if name != "auto" and described[name].formulate]


def paths_in(problem, design):
    """The edge positions from the root to each terminal, or None unless the design is one tree through them all."""
    tree = nx.MultiGraph([(*problem.edges[e][:2], int(e)) for e in np.flatnonzero(design)])
    tree.add_nodes_from([problem.root, *problem.terminals])
    if not nx.is_tree(tree):
        return None
    return [[e for *_, e in next(nx.all_simple_edge_paths(tree, problem.root, t))] for t in problem.terminals]


def is_on_time(problem, path):
    spreads = sorted(problem.deviation[path], reverse=True)
    whole, part = divmod(problem.gamma or 0, 1)
    robust = sum(spreads[: int(whole)]) + part * sum(spreads[int(whole) : int(whole) + 1])
    delay = problem.delay[path].sum() + robust + (problem.quantile or 0) * np.linalg.norm(spreads)
    return problem.bound is None or delay <= problem.bound * (1 + 1e-9)


def all_designs(problem):
    """A 0–1 row for each feasible design, or first stage, and the least objective of each."""
    points = exhaustive.binary_points(len(problem.edges))
    if problem.kind == "capacity":
        designs = exhaustive.feasible_designs(problem)
        return designs, designs @ problem.cost
    if problem.kind == "survivable":
        later = sum(s.probability * exhaustive.recourse_costs(problem, s) for s in problem.scenarios)
        return points[np.isfinite(later)], (points @ problem.cost + later)[np.isfinite(later)]
    small = points[points.sum(axis=1) < len(problem.nodes)]
    paths = (paths_in(problem, design) for design in small)
    designs = small[[found is not None and all(is_on_time(problem, path) for path in found) for found in paths]]
    return designs, designs @ problem.weight


def side_constraints(problem, random):
    """Rows (coefficients, low, high): forced and forbidden edges, degrees, counts and mixed signs, in both senses."""
    m = len(problem.edges)

    def row():
        kind, node = random.integers(6), random.integers(len(problem.nodes))
        at_node, one = 1.0 * ((problem.tail == node) | (problem.head == node)), np.eye(m)[random.integers(m)]
        return [
            (one, 1, np.inf),
            (one, -np.inf, 0),
            (at_node, -np.inf, random.integers(1, 3)),
            (at_node, random.integers(1, 4), np.inf),
            (np.ones(m), random.integers(3, 7), np.inf),
            (random.integers(-3, 4, m), random.integers(0, 4), np.inf),
        ][kind]

    return [row() for _ in range(random.integers(1, 4))]


def add_to(model, rows):
    added = []
    for coefficients, low, high in rows:
        terms = sum(float(c) * model.x[edge] for c, edge in zip(coefficients, model.problem.edges, strict=True) if c)
        added.append(model.add(terms >= float(low) if np.isfinite(low) else terms <= float(high)))
    return added


def meeting(rows, designs):
    return np.all([(low <= designs @ c) & (designs @ c <= high) for c, low, high in rows], axis=0)


def design_of(result):
    return np.bincount(result.problem.locate(result.edges), minlength=len(result.problem.edges))
