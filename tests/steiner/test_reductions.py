"""What each reduction removes, on networks small enough to see it. Edges are (weight, delay, deviation)."""

import pytest

import hedgenet
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.models import reductions


def removed_by(rule, problem):
    arcs = arcs_of(problem)
    useless = rule(arcs)
    return {problem.nodes[u] + problem.nodes[v] for u, v in zip(arcs.tail[useless], arcs.head[useless], strict=True)}


@pytest.mark.parametrize(("direct", "removed"), [((4, 6), {"rt"}), ((3, 6), set()), ((4, 5), set())])
def test_an_arc_goes_if_a_detour_is_as_light_and_as_fast(direct, removed, by_hand):
    problem = by_hand({"ra": (2, 3), "at": (2, 3), "rt": direct}, bound=9)
    assert removed_by(reductions.dominated_by_paths, problem) == removed


def test_two_edges_do_not_justify_each_others_removal(by_hand):
    problem = by_hand({"ra": (1, 1), "rt": (1, 1), "at": (0, 0)}, bound=9)
    assert removed_by(reductions.dominated_by_paths, problem) == set()


@pytest.mark.parametrize("uncertainty", [{"gamma": 1}, {"quantile": 1}])
@pytest.mark.parametrize(
    ("from_root", "removed"),
    [((2, 3, 2), {"at"}), ((3, 3, 2), set()), ((2, 4, 0), set()), ((2, 3, 3), set())],
    ids=["as good", "heavier", "slower in the mean", "riskier"],
)
def test_an_arc_goes_if_the_roots_arc_to_its_head_is_no_worse(from_root, removed, uncertainty, by_hand):
    problem = by_hand({"ra": (5, 1, 0), "at": (2, 2, 2), "rt": from_root}, bound=9, **uncertainty)
    assert removed_by(reductions.dominated_by_root_arcs, problem) == removed


@pytest.mark.parametrize(
    ("fields", "removed"),
    [
        ({"bound": 5}, set()),
        ({"bound": 4}, {"ta"}),
        ({"bound": 3}, {"ra", "at", "ta"}),
        ({"bound": 4, "gamma": 0.5}, {"at", "ta"}),
        ({"bound": 5, "gamma": 0.5}, {"ta"}),
        ({"bound": 4, "quantile": 1}, {"at", "ta"}),
        ({"bound": 3, "quantile": -1}, set()),
    ],
)
def test_an_arc_goes_if_no_path_through_it_reaches_a_terminal_in_time(fields, removed, by_hand):
    problem = by_hand({"ra": (1, 2, 0), "at": (1, 2, 1), "rt": (1, 1, 0)}, **fields)
    assert removed_by(reductions.too_slow, problem) == removed


def test_a_slow_arc_stays_if_another_can_make_up_for_it(by_hand):
    """The path r–a–t has the delay 11 − 5, although its first edge alone is above the bound."""
    problem = by_hand({"ra": (1, 10, 0), "at": (1, 1, 5), "rt": (9, 1, 0)}, bound=6, quantile=-1)
    assert removed_by(reductions.too_slow, problem) >= {"ra"}
    result = hedgenet.solve(problem)
    assert (result.status, result.objective) == ("optimal", 2)


@pytest.mark.parametrize(
    ("edges", "removed"),
    [
        (["rt", "ra"], {"ra"}),
        (["rt", "ta"], {"ta"}),
        (["ra", "at"], {"ta"}),
        (["rt", "xy", "yz", "zx"], {"xy", "yx", "yz", "zy", "zx", "xz"}),
    ],
)
def test_an_arc_goes_if_it_leads_nowhere_or_is_out_of_reach(edges, removed, by_hand):
    assert removed_by(reductions.dead_ends, by_hand(dict.fromkeys(edges, (1,)))) == removed


def test_the_rules_are_repeated_until_a_dead_branch_is_gone(by_hand):
    problem = by_hand({"rt": (9,), "ta": (1,), "ab": (1,), "bc": (1,)})
    reduced = hedgenet.solve(problem, "state_graph").details
    assert (reduced["arcs"], sum(reduced["removed"].values())) == (1, 6)
    assert hedgenet.solve(problem, "state_graph", reduce=False).details["arcs"] == 7
