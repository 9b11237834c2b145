import matplotlib.pyplot as plt
import pandas as pd
import pytest

from hedgenet._notebooks.method_means import (
    HOLLOW,
    legend_below,
    means_by,
    plot_bars,
    plot_mean_times,
    plot_means,
    time_sentence,
)
from hedgenet._notebooks.pictures import panels

RUNS = pd.DataFrame(
    [
        ("a", 20, "slow", 1, True),
        ("b", 20, "slow", 100, False),
        ("c", 5, "slow", 100, False),
        ("a", 20, "fast", 0.5, True),
        ("b", 20, "fast", 12.5, True),
        ("c", 5, "fast", 100, False),
    ],
    columns=["instance", "nodes", "method", "charged", "finished"],
).assign(time_limit=100)


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    plt.close("all")


def test_means_keep_the_order_of_the_runs():
    means = means_by(RUNS, "nodes", "charged")
    assert means.to_dict("split") == {"index": [20, 5], "columns": ["slow", "fast"], "data": [[50.5, 6.5], [100, 100]]}


def test_a_mean_time_is_arithmetic_on_a_shared_logarithmic_axis_and_hollow_if_a_run_was_stopped():
    for ax in panels(2, sharey=True):
        plot_mean_times(RUNS, "nodes", ax, "nodes")
        slow, slow_hollow, fast, fast_hollow = ax.lines[:4]
        assert ax.get_yscale() == "log"
        assert slow.get_xydata().tolist() == slow_hollow.get_xydata().tolist() == [[20, 50.5], [5, 100]]
        assert fast_hollow.get_xydata().tolist() == [[5, 100]]
        assert slow.get_marker() != fast.get_marker()
    legend_below(ax)
    assert [text.get_text() for text in ax.figure.legends[0].get_texts()] == ["slow", "fast", "time limit", HOLLOW]


def test_settings_without_an_order_get_markers_side_by_side_and_no_lines():
    (ax,) = panels()
    plot_means(RUNS, "instance", "charged", ax, "instance", "seconds", joined=False)
    assert [label.get_text() for label in ax.get_xticklabels()] == ["a", "b", "c"]
    assert ax.lines[0].get_xdata()[1] < 1 < ax.lines[2].get_xdata()[1]
    assert ax.lines[0].get_linestyle() == "None"


def test_bars_have_the_heights_of_the_table_and_a_hatch_per_column():
    (ax,) = panels()
    plot_bars(means_by(RUNS, "nodes", "charged"), ax, "nodes", "seconds")
    assert [[bar.get_height() for bar in bars] for bars in ax.containers] == [[50.5, 100], [6.5, 100]]
    assert len({bars[0].get_hatch() for bars in ax.containers}) == 2


def test_a_time_ratio_is_geometric_and_only_counts_an_instance_that_neither_finished():
    notes = "geometric mean over 2 instances; slow counts at its limit on 1; on 1 more, neither finished"
    assert time_sentence(RUNS, "slow", "fast") == f"slow took 4 times as long as fast ({notes})."


@pytest.mark.parametrize("query", ["instance == 'c'", "method == 'slow'", "nodes == 0"])
def test_no_ratio_is_claimed_without_evidence(query):
    assert time_sentence(RUNS.query(query), "slow", "fast").startswith("No instance compares")
