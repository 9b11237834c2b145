"""Connection cuts and path cuts remove every infeasible point, and no feasible one."""

from itertools import product

import numpy as np
import pytest

import hedgenet
from hedgenet.steiner.arcs import arcs_of, incoming
from hedgenet.steiner.generate import generate
from hedgenet.steiner.models import cuts, reductions
from hedgenet.steiner.prepare_and_report import indicator, tree_of


def with_soonest_arrivals(problem):
    arcs = arcs_of(problem)
    return arcs._replace(soonest=reductions.earliest(arcs, reductions.least_increase(arcs)))


def separated(problem, separate, point):
    """The cuts at a point such as `{"ra": 0.5}`, each as its arcs and its right side."""
    arcs = with_soonest_arrivals(problem)
    names = [problem.nodes[u] + problem.nodes[v] for u, v in zip(arcs.tail, arcs.head, strict=True)]
    x = np.array([point.get(name, 0.0) for name in names])
    return [({names[a] for a in cut.columns}, abs(cut.lower)) for cut in separate(arcs, x)]


@pytest.mark.parametrize(
    ("bound", "uncertainty"), [(12, {}), (17, {"gamma": 1.5}), (17, {"quantile": 1}), (1, {"quantile": -2.6})]
)
def test_the_cuts_describe_exactly_the_feasible_trees(bound, uncertainty):
    problem = generate("tr", 4, 2, 10, bound, seed=3, **uncertainty)
    arcs, feasible, found = with_soonest_arrivals(problem), [], []
    for parents in product(*([-1, *entering] for entering in incoming(arcs))):
        x = indicator(arcs, np.array([a for a in parents if a >= 0], int))
        tree = tree_of(arcs, x)
        violated = cuts.all_cuts(arcs, x)
        assert bool(hedgenet.check(problem, [problem.edges[e] for e in arcs.edge[tree]])) == (not violated)
        assert all(cut.violation(x) > 0 for cut in violated)
        found += violated
        feasible += [] if violated else [x]
    assert len(feasible) >= 10
    assert {cut.family for cut in found} == {"connection", "path"}
    points = np.array(feasible)
    assert all((points[:, cut.columns] @ cut.coefficients >= cut.lower).all() for cut in found)


def test_connection_cuts_lie_next_to_the_root_and_next_to_the_terminal(by_hand):
    problem = by_hand(dict.fromkeys(["ra", "ab", "bt"], (1,)))
    assert separated(problem, cuts.connection_cuts, {"ra": 0.5, "ab": 1, "bt": 0.5}) == [({"ra"}, 1), ({"bt"}, 1)]


def test_a_path_cut_takes_the_shortest_slow_end_and_every_arc_that_is_as_bad(by_hand):
    """No path is at a or c before 2, so neither can go on by b to t. From t, the way through b is a cycle."""
    delays = {"ra": 2, "rc": 2, "rb": 1, "ab": 2, "cb": 2, "bt": 2}
    problem = by_hand({edge: (1, delay) for edge, delay in delays.items()}, bound=5)
    assert separated(problem, cuts.path_cuts, {"ra": 1, "ab": 0.7, "bt": 0.7}) == [({"bt", "ab", "cb", "tb"}, 1)]
    assert separated(problem, cuts.path_cuts, {"ra": 1, "ab": 0.5, "bt": 0.5}) == []


def test_with_a_negative_quantile_a_path_cut_takes_the_whole_path(by_hand):
    """The last arc alone is too slow, yet the deviation of rc brings the path through c below the bound."""
    edges = {"ra": (1, 1, 0), "ab": (1, 1, 0), "rc": (1, 1, 10), "cb": (1, 1, 0), "bt": (1, 8, 0)}
    problem = by_hand(edges, bound=5, quantile=-1)
    assert separated(problem, cuts.path_cuts, {"rc": 1, "cb": 1, "bt": 1}) == []
    assert separated(problem, cuts.path_cuts, {"ra": 1, "ab": 1, "bt": 1}) == [({"ra", "ab", "bt"}, 2)]
