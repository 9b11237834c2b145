import numpy as np

from hedgenet.capacity.models.polyhedra import Knapsack, random_packs
from hedgenet.capacity.models.reformulations import sum_of_squares


def test_the_printed_rule_removes_a_feasible_point_and_ours_does_not():
    cut, pack = Knapsack(np.array([4.0, 2, 3]), np.array([2.0, 1, 2]), 4), np.array([True, True, False])
    assert cut.removed(pack, cut.printed_extension(pack)).tolist() == [[1, 0, 1]]
    assert not len(cut.removed(pack, cut.extension(pack)))


def test_a_pack_gives_a_facet_exactly_when_it_is_maximal():
    random, outcomes = np.random.default_rng(0), set()
    for cut, maximal in random_packs(300):
        pack = maximal & (random.random(7) < 0.8)
        if (facet := cut.is_facet(pack, np.zeros(7, bool))) is not None:
            outcomes.add((facet, cut.is_maximal(pack)))
    assert outcomes == {(True, True), (False, False)}


def test_extended_packs_are_valid_and_facets_under_condition_16():
    facets = []
    for cut, pack in random_packs(1000):
        extension = cut.extension(pack)
        assert not len(cut.removed(pack, extension))
        if extension.any() and cut.allows_exchanges(pack, extension):
            facets.append(cut.is_facet(pack, extension))
    assert facets.count(True) > 50
    assert False not in facets


def test_the_sum_of_squares_gives_the_posters_relaxation():
    squares, linear = sum_of_squares(np.array([[-1, -0.1, 0], [-0.1, 1, 0.135], [0, 0.135, 1]]))
    x, y, z = point = np.array([0.3, 0.7, 0.2])
    assert np.allclose(linear, [0.1, 1.235, 1.135])
    assert np.isclose(point @ squares @ point, 0.135 * (y - z) ** 2 + 0.1 * (x + y) ** 2 + x**2)
