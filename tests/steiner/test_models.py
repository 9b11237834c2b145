"""Each formulation on its own. In a full solve, lazy cuts and the heuristic make up for a missing constraint."""

import pytest

import exhaustive
import hedgenet
from hedgenet.engines.clock import Clock
from hedgenet.engines.scip import Solver
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.generate import generate
from hedgenet.steiner.models import flow, layered, mtz, path, path_cut

pytestmark = pytest.mark.usefixtures("no_heuristic")


def value_of(formulation, problem):
    arcs, clock = arcs_of(problem), Clock()
    solved = formulation(arcs, Incumbent(arcs, clock), clock)
    assert solved.proved
    return solved.bound


@pytest.fixture
def no_lazy_cuts(monkeypatch):
    monkeypatch.setattr(Solver, "lazily", lambda *_, **__: None)
    monkeypatch.setattr(flow, "all_cuts", lambda *_: [])


@pytest.fixture
def relaxed(monkeypatch):
    """Continuous variables, and only the cuts that a method separates at fractional points."""
    variables, lazily = Solver.variables, Solver.lazily

    def continuous(solver, count, kind="B", costs=None, **bounds):
        return variables(solver, count, "C", costs, **({"ub": 1} if kind == "B" else bounds))

    def fractional_cuts(solver, variables, enforce, separate=None, **_):
        if separate:
            lazily(solver, variables, separate, separate)

    monkeypatch.setattr(Solver, "variables", continuous)
    monkeypatch.setattr(Solver, "lazily", fractional_cuts)


@pytest.mark.parametrize(
    ("formulation", "uncertainty"),
    [
        (flow.flow, {}),
        (flow.flow, {"gamma": 1.5}),
        (flow.socp, {"quantile": 1}),
        (flow.socp, {"quantile": -1}),
        (layered.layered, {}),
        (mtz.mtz, {}),
    ],
)
def test_a_compact_model_is_exact_without_lazy_cuts(formulation, uncertainty, no_lazy_cuts):
    delays_matter = 0
    for seed in range(4):
        problem = generate("tr", 4, 3, 10, 11 + 4 * sum(uncertainty.values()), seed=seed, **uncertainty)
        optimum = exhaustive.steiner(problem)
        assert value_of(formulation, problem) == pytest.approx(optimum)
        delays_matter += optimum > exhaustive.steiner(problem.replace(bound=None))
    assert delays_matter >= 2


@pytest.mark.parametrize("method", ["flow", "path_cut", "layered", "path", "state_graph"])
def test_two_paths_cannot_enter_one_node_by_different_arcs(method, example):
    """The best tree takes the edge u–v and weighs 8. Two paths that part and meet again at w would weigh 7."""
    problem = example("theorem-5-1")
    problem = problem.replace(weight=[3 if edge == ("u", "v") else 1 for edge in problem.edges])
    exhaustive.assert_solves(problem, 8, [method], reduce=False)


RING = {"ra": (10, 1), "ab": (1, 1), "bc": (1, 1), "ca": (1, 1), "rs": (1, 1)}
"""The terminals a, b and c could enter each other in a cycle, for 3. The dead end s is the cheap way off the root."""


def test_the_path_cut_model_must_leave_the_root_and_not_for_a_dead_end(by_hand, relaxed):
    """(3.29) and (3.30)."""
    assert value_of(path_cut.path_cut, by_hand(RING, "abc")) == pytest.approx(12)


def test_the_path_cut_model_leaves_a_node_only_after_entering_it_in_time(by_hand, relaxed):
    """(3.31), lifted. Otherwise s could feed t for 1, or for 2 with the slow arc from the root."""
    problem = by_hand({"ra": (1, 1), "rs": (1, 5), "st": (1, 5), "rt": (10, 1)}, "at", bound=8)
    assert value_of(path_cut.path_cut, problem) == pytest.approx(11)


def test_the_layered_model_does_not_feed_an_arc_by_its_reverse(by_hand, relaxed):
    """(3.36). Otherwise half of r→a, continued by a→b→a, would enter a in full."""
    problem = by_hand({"ra": (10, 1), "ab": (1, 1), "ac": (1, 1)}, "a", bound=3)
    assert value_of(layered.layered, problem) == pytest.approx(10)


@pytest.mark.parametrize(
    ("formulation", "bound"),
    [
        (path_cut.path_cut, 5),
        (layered.layered, 8),
        (path_cut.path_cut_fractional, 13),
        (layered.layered_cut, 13),
        (path.path, 13),
    ],
)
def test_only_connection_cuts_and_paths_close_the_gap_of_a_diamond(formulation, bound, by_hand, relaxed):
    """The optimum is 13. PC can circle the diamond for 4, and in LG half of r→s feeds both of its sides, for 7."""
    edges = {"rs": (10, 1)} | dict.fromkeys(["sa", "sb", "at", "bt", "rz"], (1, 1))
    assert value_of(formulation, by_hand(edges, "tz", bound=3)) == pytest.approx(bound)


def test_hops_order_the_nodes_when_there_are_no_delays(by_hand, no_lazy_cuts):
    assert value_of(mtz.mtz, by_hand(RING, "abc")) == pytest.approx(12)


def test_mtz_rejects_a_cycle_without_delay(by_hand):
    problem = by_hand({"ra": (10, 1), "ab": (1, 0), "bc": (1, 0), "ca": (1, 0)}, "abc", bound=5)
    assert value_of(mtz.mtz, problem) == pytest.approx(12)


@pytest.mark.parametrize(("method", "uncertainty"), [("flow", {}), ("socp", {"quantile": 0}), ("mtz", {})])
def test_a_delay_too_small_for_a_solver_still_makes_a_path_late(method, uncertainty, by_hand):
    problem = by_hand({"ra": (1, 10), "at": (1, 1e-6), "rt": (5, 1)}, bound=10, **uncertainty)
    exhaustive.assert_solves(problem, 5, [method], reduce=False)


@pytest.mark.parametrize(("bound", "box_weight", "objective"), [(4.9, 9, 9), (5.1, 2, None), (6.3, 2, 2)])
def test_the_box_gives_a_bound_and_only_a_tree_that_is_on_time(bound, box_weight, objective, by_hand):
    """The light path has the delay 2 + 1 + 2 in the box, and 2 + 1.9·√5 = 6.25 in the ellipsoid."""
    problem = by_hand({"ra": (1, 1, 1), "at": (1, 1, 2), "rt": (9, 1, 0)}, bound=bound, quantile=1.9)
    result = hedgenet.solve(problem, "socp", box=True, reduce=False)
    assert (result.details["box_weight"], result.objective) == (box_weight, objective)
    assert result.bound == pytest.approx(box_weight)
