import numpy as np
import pytest

import exhaustive
import hedgenet
from hedgenet.experiments._printed_rules import after_detour_rule
from hedgenet.risk import simulate_delays
from hedgenet.steiner.arcs import arcs_of
from hedgenet.steiner.check import path_delay
from hedgenet.steiner.generate import generate
from hedgenet.steiner.models import reductions, transformations
from hedgenet.steiner.models.layers import last_layer
from hedgenet.steiner.models.pareto import front, margins


@pytest.mark.parametrize(("name", "optimum"), [("1", 7), ("2", 7), ("1-proportional", 6), ("2-proportional", 8)])
def test_the_rule_of_section_5_1_is_not_applied_where_it_fails(example, name, optimum):
    problem = example(f"theorem-5-{name}")
    after = after_detour_rule(problem, 60)
    assert (after.status, after.details) == ("unknown", {"deleted": 1, "decided": True})
    arcs = arcs_of(problem)
    assert {problem.edges[e] for e in arcs.edge[reductions.dominated_by_paths(arcs)]} == {("u", "v")}
    exhaustive.assert_solves(problem, optimum)


@pytest.mark.parametrize("uncertainty", [{"gamma": 1.5}, {"quantile": 1}, {"quantile": -1}])
def test_no_feasible_edge_set_passes_the_last_layer(uncertainty):
    random = np.random.default_rng(0)
    for _ in range(20):
        delay = random.integers(1, 10, 7).astype(float)
        deviation = delay * random.uniform(0.1, 0.9, 7)
        sets = map(list, exhaustive.subsets(range(7)))
        longest = max(delay[s].sum() for s in sets if path_delay(delay[s], deviation[s], **uncertainty) <= 20)
        assert longest <= last_layer(delay, deviation, 20, **uncertainty)


def test_the_last_layer_and_the_extra_delays_match_the_worked_examples(example):
    small = example("karl-figure-3-4")
    assert last_layer(small.delay, small.deviation, 20, gamma=2) == 17
    m, extra = transformations.extra_delay(np.array([2.0, 200]), np.array([1.0, 100]), 600, 1)
    assert [*m, *extra] == pytest.approx([291.5, 2.25, 0.059, 66.7], rel=0.01)


def test_the_transformation_of_delays_misjudges_less_than_ignoring_uncertainty():
    problem = generate("tr", 12, 6, 100, 200, quantile=1)
    careless = sum(transformations.misjudged_paths(problem, problem.replace(quantile=None)))
    for transform in (transformations.with_altered_delays, transformations.with_altered_bound):
        assert sum(transformations.misjudged_paths(problem, transform(problem))) < careless / 2


@pytest.mark.parametrize(("kind", "field"), [("S", "quantile"), ("R", "gamma"), ("D", "bound")])
def test_a_front_holds_the_optimum_at_every_level(kind, field):
    problem = generate("tr", 5, 3, 20, 40, seed=1)
    trees = list(front(problem, kind, hedgenet.solve))
    assert len(trees) > 1
    for level in np.linspace(0.1, 3, 8) * (13 if kind == "D" else 1):
        fitting = [t.weight for t in trees if (t.delay <= level if kind == "D" else getattr(t, field) >= level)]
        assert min(fitting, default=None) == exhaustive.steiner(problem.replace(**{field: level}))


def test_simulation_matches_the_normal_quantile(example):
    problem = example("karl-figure-1-1", quantile=1)
    edges = hedgenet.solve(problem).edges
    assert margins(problem, edges).quantile == pytest.approx(4 / 14.5**0.5)
    assert (simulate_delays(problem, edges)[:, 2] > 19.81).mean() == pytest.approx(0.1587, abs=0.01)
