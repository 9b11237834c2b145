import pytest

from hedgenet.steiner import SteinerProblem
from hedgenet.steiner._fast.heuristic import Incumbent


@pytest.fixture
def no_heuristic(monkeypatch):
    """On small graphs the heuristic alone finds the optimum, which would hide a cut that removes it."""
    monkeypatch.setattr(Incumbent, "_offer_tree", lambda *_: None)


@pytest.fixture
def by_hand():
    """A problem with the root r, from edges such as `{"ra": (weight, delay, deviation)}`. Missing numbers are zero."""

    def problem(edges, terminals="t", **fields):
        weight, delay, deviation = zip(*((*numbers, 0, 0)[:3] for numbers in edges.values()), strict=True)
        columns = {"weight": weight, "delay": delay, "deviation": deviation}
        return SteinerProblem(edges=[*map(tuple, edges)], root="r", terminals=[*terminals], **columns, **fields)

    return problem
