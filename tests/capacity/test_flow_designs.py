"""The first bound and the designs that flows give, against exhaustive search and on long networks."""

from importlib import import_module

import numpy as np
import pytest
from scipy.optimize import linprog

import exhaustive
import hedgenet
from capacity_cases import random_problem
from hedgenet.capacity import check_search
from hedgenet.capacity._families import Strength
from hedgenet.capacity._fast import flow_designs, safe_flow
from hedgenet.capacity._fast.annealing import Annealing
from hedgenet.capacity._fast.cheapest_flow import cheapest_flow
from hedgenet.capacity._fast.rerouting import reroute
from hedgenet.capacity._fast.shares import own_variance
from hedgenet.capacity.arcs import arcs_of
from hedgenet.capacity.generate import grid
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import flow_network
from hedgenet.result import SolverOutcome


def balance_of(arcs):
    """Each node's outflow less its inflow as a matrix, and what that must be for a flow of one."""
    nodes = np.arange(arcs.n)
    matrix = 1.0 * (arcs.tail == nodes[:, None]) - (arcs.head == nodes[:, None])
    return matrix, 1.0 * (nodes == arcs.source) - (nodes == arcs.sink)


def test_the_cheapest_flow_and_its_bound_enclose_the_linear_programs_optimum():
    fitting = 0
    for seed in range(30):
        problem = grid(3, 5, 100, seed)
        arcs, amount, prices = arcs_of(problem), 0.2 + seed / 20, problem.cost * (np.arange(50) % 7 > 0)
        matrix, supply = balance_of(arcs)
        best = linprog(prices / arcs.mean, A_eq=matrix, b_eq=amount * supply, bounds=[(0, u) for u in arcs.mean]).fun
        network = flow_network(arcs.n, arcs.tail, arcs.head)
        flow, bound = cheapest_flow(arcs, network, arcs.mean, prices, amount, Clock())
        assert (flow is None) == (best is None)
        if flow is not None:
            assert matrix @ flow == pytest.approx(amount * supply) and (flow <= arcs.mean + 1e-12).all()
            assert 0.999 * best <= bound <= best + 1e-9 and (prices / arcs.mean) @ flow < 1.25 * best
            fitting += 1
    assert 10 <= fitting < 30


def test_rerouting_keeps_a_flow_and_uses_cheaper_arcs():
    problem = grid(6, 10, 100)
    arcs = arcs_of(problem)
    network, (matrix, supply) = flow_network(arcs.n, arcs.tail, arcs.head), balance_of(arcs)
    flow, _ = cheapest_flow(arcs, network, arcs.mean, problem.cost, 1.0, Clock())
    residual = np.column_stack([arcs.mean - flow, flow]).ravel()
    for seed, warmth in enumerate((3.0, 1.0, 0.3, 0.0)):
        reroute(network, residual, problem.cost, 1000, warmth, seed)
        assert matrix @ residual[1::2] == pytest.approx(supply) and residual.min() > -1e-12
    assert problem.cost @ (residual[1::2] > 1e-9) < 0.9 * problem.cost @ (flow > 1e-9)


@pytest.mark.parametrize("huge", [0, np.inf], ids=["in grains first", "at once"])
def test_every_offered_design_is_safe_and_the_bound_is_sound(huge, monkeypatch):
    for name, value in {"LONG": 0, "MANY_ARCS": 0, "HUGE": huge, "RUNS": [(10, 1.0)]}.items():
        monkeypatch.setattr(flow_designs, name, value)
    shares_of_the_optimum, annealed, best = [], 0, 0
    for seed in range(90):
        problem, offered = random_problem(seed), []
        problem = problem.replace(demand=problem.demand / 2)
        arcs, optimum = arcs_of(problem), exhaustive.capacity(problem)
        designs = Annealing(Separation(arcs, Clock(), Strength.KNAPSACK_COVER), problem.cost)
        designs.offer = lambda design, offered=offered: design is None or offered.append(1.0 * design)
        flows = flow_designs.FlowDesigns(designs, own_variance(arcs), 1.0)
        flows.start()
        annealed += flows.improve()
        if offered:
            assert (exhaustive.cut_capacities(problem, np.array(offered)) >= problem.demand * (1 - 1e-9)).all()
            best += min(offered @ problem.cost) == optimum
        if optimum:
            shares_of_the_optimum.append(flows.bound / optimum)
    assert max(shares_of_the_optimum) <= 1 and np.median(shares_of_the_optimum) > 0.7
    assert annealed >= 30 and best >= 30


def test_a_network_that_counts_as_long_is_still_solved_exactly(monkeypatch):
    monkeypatch.setattr(flow_designs, "LONG", 0)
    monkeypatch.setattr(flow_designs, "MANY_ARCS", 0)
    for problem in map(random_problem, range(15)):
        exhaustive.assert_solves(problem, exhaustive.capacity(problem), ["safe_flow"])


def test_what_one_flow_shows_the_checker_to_be_safe_is_safe():
    by_a_tangent = by_the_sum = 0
    for seed in range(90):
        problem = random_problem(seed, 6, 20)
        if (weakest := exhaustive.cut_capacities(problem, np.ones((1, 20)))[0]) > 0:
            position = np.array([0, 2, 3, 4, 5, 1])
            arcs = 6, position[problem.tail], position[problem.head], problem.mean, 2 * problem.deviation
            independent = problem.covariance is None
            assert not check_search._is_plainly_safe(*arcs, independent, weakest * (1 + 1e-9), Clock())
            is_shown = check_search._is_plainly_safe(*arcs, independent, 0.6 * weakest, Clock())
            is_shown_by_the_sum = check_search._is_plainly_safe(*arcs, False, 0.6 * weakest, Clock())
            by_the_sum += is_shown_by_the_sum
            by_a_tangent += is_shown and not is_shown_by_the_sum
    assert by_a_tangent >= 10 and by_the_sum >= 3


@pytest.mark.parametrize("correlation", [0, 0.3])
def test_a_long_grid_has_a_checked_design_and_a_bound_without_any_search(correlation, monkeypatch, fake_time):
    monkeypatch.setattr(import_module("hedgenet.capacity.check"), "suspect_sides", None)
    problem = grid(15, 20, 96, correlation=correlation)
    result = hedgenet.solve(problem, time_limit=0)
    assert result.status == "feasible"
    assert result.objective / 4 < result.bound < result.objective < problem.cost.sum() / 5


def test_a_long_grid_is_within_a_quarter_after_the_root_and_reports_only_gains(monkeypatch):
    monkeypatch.setattr(flow_designs, "RUNS", flow_designs.RUNS[:3])
    reports = []
    result = hedgenet.solve(grid(12, 16, 96), progress=lambda *r: reports.append(r), solver_params={"limits/nodes": 1})
    assert result.gap < 0.25
    objectives, bounds = np.array([report[1:] for report in reports if report[1]]).T
    assert (np.diff(objectives) <= 1e-6).all() and (np.diff(bounds) >= -1e-6).all()
    assert bounds[0] < bounds[-1] and objectives[-1] < objectives[0]


def test_building_everything_is_the_first_design_where_no_tangent_has_room(monkeypatch):
    monkeypatch.setattr(flow_designs.FlowDesigns, "_try", lambda *_: None)
    monkeypatch.setattr(Annealing, "run", lambda *_, **__: None)
    monkeypatch.setattr(safe_flow, "greedy_design", lambda *_: None)
    monkeypatch.setattr(safe_flow, "_search", lambda *_: SolverOutcome())
    problem = grid(8, 12, 96)
    result = hedgenet.solve(problem)
    assert result.objective == problem.cost.sum() and result.bound > 0
