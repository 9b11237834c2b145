import matplotlib.pyplot as plt
import pandas as pd
import pytest

from hedgenet._notebooks.reach import gap_course, largest, proved_share, reach_of, time_against_time, time_and_memory

RUNS = pd.DataFrame(
    {
        "method": "ours",
        "nodes": [10, 10, 20, 20],
        "solved": [True, True, True, False],
        "finished": [True, True, True, False],
        "seconds": [1, 9, 30, 60.4],
        "charged": [1, 9, 30, 60],
        "time_limit": 60,
        "gap": [0, 0, 0, 0.0324],
        "megabytes": [200, 220, 300, 400.4],
    }
)


@pytest.fixture(autouse=True)
def no_figure_left():
    yield
    plt.close("all")


def test_a_run_counts_as_proved_only_within_the_seconds_asked():
    assert [proved_share(RUNS, 9), proved_share(RUNS, 100), proved_share(RUNS)] == [50, 75, 75]


def test_a_grid_without_runs_has_no_measures():
    assert proved_share(pd.DataFrame()) is None
    assert largest(pd.DataFrame(), "gap") is None
    assert largest(RUNS, "gap", 100) == pytest.approx(3.24)


def test_an_unfinished_run_stands_at_its_limit():
    assert reach_of(RUNS).tolist() == ["3/4", 60, 19.5, 60, 3.24, 400]


def test_growth_is_drawn_from_medians_of_the_values_and_not_of_their_logarithms():
    assert time_and_memory(RUNS, "nodes", "nodes").endswith("limit: 1.")
    time, memory = plt.gcf().axes
    assert time.lines[0].get_ydata() == pytest.approx([5, 45.2])
    assert memory.lines[0].get_ydata() == pytest.approx([210, 350.2])


def test_two_solvers_share_one_scale_and_each_set_has_its_own_marker():
    times = pd.DataFrame({"theirs": [0.01, 10, 2], "ours": [0.1, 1, 3], "set": ["a", "b", "a"]})
    ax = time_against_time(times, "theirs", "ours", "set")
    first, second = ax.collections
    assert first.get_offsets().tolist() == [[0.01, 0.1], [2, 3]]
    assert len(first.get_paths()[0]) != len(second.get_paths()[0])
    assert ax.get_xlim() == ax.get_ylim()
    assert ax.get_xlim()[0] < 0.01 and ax.get_xlim()[1] > 10


def test_the_gap_follows_whichever_side_has_moved_and_ends_with_the_run():
    details = {"improvements": [[1, 200], [3, 100]], "bounds": [[2, 50], [3, 80], [9, 90]]}
    run = pd.Series({"record": {"details": details}, "seconds": 5, "gap": 0.15})
    assert gap_course(run).to_dict() == pytest.approx({2: 75, 3: 20, 5: 15})
