import matplotlib.pyplot as plt
import numpy as np
import pytest

from hedgenet._notebooks.printed_and_corrected import (
    CORRECTED,
    PRINTED,
    draw_cost_bounds,
    draw_pack_inequality,
    version_panels,
)
from hedgenet.capacity.models.polyhedra import Knapsack


@pytest.fixture
def axes():
    yield version_panels()
    plt.close("all")


def points_by_label(ax):
    """The names on the horizontal axis of the points under each label of the legend."""
    names = [text.get_text() for text in ax.get_xticklabels()]
    return {points.get_label(): [names[int(x)] for x, _ in points.get_offsets()] for points in ax.collections}


def test_the_printed_version_is_on_the_left_and_the_scales_agree(axes):
    axes[PRINTED].plot([0, 1], [0, 50])
    assert axes[PRINTED].get_position().x0 < axes[CORRECTED].get_position().x0
    assert axes[CORRECTED].get_ylim()[1] >= 50


def test_a_feasible_set_that_a_pack_inequality_removes_is_crossed(axes):
    cut, pack = Knapsack(np.array([4.0, 2, 3]), np.array([2.0, 1, 2]), demand=4), np.array([True, True, False])
    draw_pack_inequality(cut, pack, cut.printed_extension(pack), axes[PRINTED])
    draw_pack_inequality(cut, pack, cut.extension(pack), axes[CORRECTED])
    assert [ax.get_title() for ax in axes.values()] == ["as printed: x1 + x2 + x3 ≥ 3", "corrected: x1 + x3 ≥ 2"]
    assert points_by_label(axes[PRINTED])["removed, but feasible"] == ["1,3"]
    assert points_by_label(axes[CORRECTED]) == {
        "kept": ["1,3", "1,2,3"],
        "removed, infeasible": ["none", "1", "2", "3", "1,2", "2,3"],
    }


def test_only_a_bound_above_the_true_cost_is_crossed(axes):
    draw_cost_bounds(["a", "b", "c"], np.array([4.0, 4, 0]), np.array([4 + 1e-9, 7, -1]), axes[PRINTED])
    assert points_by_label(axes[PRINTED]) == {"valid bound": ["a", "c"], "bound above the true cost": ["b"]}
