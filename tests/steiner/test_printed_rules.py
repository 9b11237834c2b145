"""The rules as printed, on networks small enough to see them. Edges are (weight, delay, deviation)."""

import pytest

import hedgenet
from hedgenet.steiner.models.printed_rules import delay_through, replaceable_edges, shortest_late_end, without_edges

CHAIN = {"ra": (1, 1, 0), "ab": (2, 2, 3), "bt": (3, 6, 4)}


@pytest.mark.parametrize(("deviation", "deleted"), [(1, [("r", "t")]), (2, [])])
def test_an_edge_is_replaceable_if_a_detour_is_no_slower_with_its_deviations(deviation, deleted, by_hand):
    problem = by_hand({"ra": (1, 3, deviation), "at": (1, 3, 0), "rt": (2, 6, 1)}, bound=9, gamma=1)
    assert replaceable_edges(problem) == deleted


def test_the_other_edges_keep_their_data_and_every_node_stays(by_hand):
    problem = by_hand(CHAIN, bound=20)
    rest = without_edges(problem, [("a", "r")])
    assert (rest.weight.tolist(), rest.delay.tolist(), rest.deviation.tolist()) == ([2, 3], [2, 6], [3, 4])
    assert rest.nodes == problem.nodes
    assert without_edges(problem, []).edges == problem.edges
    with pytest.raises(hedgenet.InputError):
        without_edges(problem, [("r", "t")])


@pytest.mark.parametrize(("uncertainty", "delay"), [({}, 9), ({"gamma": 1}, 13), ({"quantile": -1}, 4)])
def test_a_paths_delay_follows_the_problems_uncertainty(uncertainty, delay, by_hand):
    assert delay_through(by_hand(CHAIN, bound=20, **uncertainty), "rabt") == delay


@pytest.mark.parametrize(("bound", "end"), [(5, ["bt"]), (6, ["ab", "bt"]), (8, ["ra", "ab", "bt"]), (9, [])])
def test_the_late_end_is_as_short_as_can_be(bound, end, by_hand):
    assert shortest_late_end(by_hand(CHAIN, bound=bound), "rabt") == [tuple(edge) for edge in end]


def test_a_path_that_is_on_time_has_no_late_end(by_hand):
    problem = by_hand({"ra": (1, 2, 1.5), "at": (1, 6, 0)}, bound=5, quantile=-3)
    assert delay_through(problem, "at") > problem.bound
    assert shortest_late_end(problem, "rat") == []
