import matplotlib.pyplot as plt
import numpy as np
import pytest

import hedgenet
from hedgenet._notebooks.pictures import panels
from hedgenet._notebooks.price_of_caution import MISSES, plot_price, plot_simulation, price_table
from hedgenet.risk import Simulation


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    plt.close("all")


def test_a_level_without_a_design_has_no_cost_and_no_risk():
    link = hedgenet.SteinerProblem(
        edges=["rt"], root="r", terminals=["t"], weight=[7], delay=[4], deviation=[2], bound=5
    )
    price = price_table(link, time_limit=60)
    assert list(price) == ["gamma", "status", "objective", MISSES]
    assert price["status"].tolist() == ["optimal"] * 2 + ["infeasible"] * 4
    assert price[MISSES].tolist() == pytest.approx([25] * 2 + [np.nan] * 4, abs=2, nan_ok=True)
    left, right = plot_price(price, link.kind)
    assert left.lines[0].get_xydata()[:2].tolist() == [[0, 7], [0.5, 7]]
    assert right.lines[0].get_ydata()[0] == price[MISSES][0]


@pytest.mark.parametrize(("larger_is_better", "missed"), [(False, "missed: 25.0%"), (True, "missed: 50.0%")])
def test_the_histogram_forgives_rounding_as_the_miss_rate_does(larger_is_better, missed):
    simulation = Simulation("cost", np.array([0.1, 0.2, 0.1 + 0.2, 0.5]), 0.3, "budget", larger_is_better)
    (ax,) = panels()
    plot_simulation(simulation, ax)
    assert ax.get_legend().get_texts()[1].get_text() == missed == f"missed: {simulation.miss_rate:.1%}"


def test_a_simulation_without_a_limit_is_a_plain_histogram():
    (ax,) = panels()
    plot_simulation(Simulation("delay", np.array([1.0, 2, 3]), np.inf, "delay bound"), ax)
    assert sum(bar.get_height() for bar in ax.patches) == 3
    assert ax.get_title() == "no delay bound"
