"""The recipe of the benchmarks on road networks."""

import pytest

from hedgenet.experiments import Recipe

ARCS = [(1, 2, 9, 1), (2, 3, 5, 2), (3, 2, 7, 9), (3, 4, 6, 3), (4, 5, 1, 0), (6, 7, 1, 1)]
"""A zone's connector, two streets of which one is repeated, a link without a time, and a street apart."""


@pytest.fixture
def build(tmp_path, monkeypatch):
    rows = [f"{u} {v} 100 {length} {time} 0 0 0 0 1 ;" for u, v, length, time in ARCS]
    (tmp_path / "town.tntp").write_text("\n".join(["<FIRST THRU NODE> 2", "<NUMBER OF LINKS> 6", *rows]))
    monkeypatch.setenv("HEDGENET_PUBLIC", str(tmp_path))
    return lambda **more: Recipe("steiner.public", {"file": "town.tntp", "sites": 2, "seed": 1, **more}).build()


def test_only_the_connected_streets_remain_and_the_bound_follows_the_farthest_terminal(build):
    problem = build(gamma=2)
    assert (problem.edges, problem.weight.tolist(), problem.delay.tolist()) == (((2, 3), (3, 4)), [5, 6], [2, 3])
    assert problem.bound == pytest.approx(1.4 * (3 if problem.root == 3 else 5)) and problem.gamma == 2


def test_delays_can_be_equal_or_absent(build):
    assert build(delays="equal").delay.tolist() == [1, 1]
    assert build(delays="none").bound is None
