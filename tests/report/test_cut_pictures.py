import matplotlib.pyplot as plt
import numpy as np
import pytest

from hedgenet._notebooks.cut_pictures import draw_extended_pack, draw_gradient_cut, draw_relaxation_slice
from hedgenet._notebooks.pictures import panels
from hedgenet.capacity.models.polyhedra import Knapsack


@pytest.fixture
def ax():
    yield panels()[0]
    plt.close("all")


def covers(region, point):
    return region.get_paths()[0].contains_point(point)


def test_the_gradient_cut_touches_the_safe_set_and_removes_the_point(ax):
    draw_gradient_cut(Knapsack(np.array([5, 4]), np.array([3, 2.5]), 3), np.array([0.6, 0.25]), ax)
    (safe,) = ax.collections
    assert covers(safe, (1, 1))
    assert not covers(safe, (0.6, 0.25))
    x1, x2 = safe.get_paths()[0].vertices.T
    line = ax.lines[0].get_data()
    assert (x2 - np.interp(x1, *line)).min() == pytest.approx(0, abs=1e-4)
    assert np.interp(0.6, *line) > 0.25


def test_each_arc_has_the_bar_of_its_role_and_the_title_is_the_inequality(ax):
    cut = Knapsack(np.array([9.0, 8, 3, 6, 5, 5]), np.array([2.0, 2, 1, 2, 1, 2]), 19)
    draw_extended_pack(cut, np.arange(6) < 3, ax)
    assert [[bar.get_height() for bar in bars] for bars in ax.containers[:3]] == [[9, 8], [3], [6, 5, 5]]
    assert ax.get_title() == r"f(P) = 17 < d = 19, so $x_{1} + x_{2} + x_{4} + x_{5} + x_{6} \geq 3$"


def test_the_relaxation_of_x_squared_below_y_squared_is_x_squared_below_y(ax):
    draw_relaxation_slice(np.diag([-1.0, 1, 1]), 0, ax)
    relaxed, original = ax.collections
    points = [(0.25, x) for x in (0.2, 0.4, 0.6)]
    assert [covers(original, point) for point in points] == [True, False, False]
    assert [covers(relaxed, point) for point in points] == [True, True, False]
