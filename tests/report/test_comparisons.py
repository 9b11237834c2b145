from functools import partial

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.figure import Figure

from hedgenet import InputError
from hedgenet.experiments import Recipe, Run, records
from hedgenet.report.comparisons import growth, performance_profile, side_by_side, solved_over_time
from hedgenet.report.style import save_figure

LABELS = ["_mine", "$5_$10", "$a$", "plain"]


def record(method, status, seconds, time_limit=60, size=1, **more):
    return records.blank(
        Run(Recipe("steiner.generate", {"size": size}), method, time_limit, **more), status, "", seconds
    )


def shares_solved(runs):
    performance_profile(runs, ax := Figure().subplots())
    return {line.get_label(): line.get_ydata()[-1] for line in ax.lines}


@pytest.mark.parametrize(
    ("difference", "finished", "unfinished"),
    [
        ({"time_limit": 1}, "a (time_limit=60)", "a (time_limit=1)"),
        ({"memory_limit": 9}, "a (memory_limit=3000)", "a (memory_limit=9)"),
        ({"options": {"solver": "SCIP"}}, "a (solver=default)", "a (solver=SCIP)"),
    ],
)
def test_runs_with_other_options_or_limits_are_not_averaged(difference, finished, unfinished):
    runs = records.to_frame(
        [record("a", "optimal", 2), record("a", "feasible", 1, **difference), record("b", "optimal", 4)]
    )
    assert side_by_side(runs, "seconds").to_dict("records") == [{finished: 2, unfinished: 1, "b": 4}]
    assert shares_solved(runs) == {finished: 1, unfinished: 0, "b": 1}


def test_a_run_listed_twice_counts_once_and_a_true_repeat_is_refused():
    runs = records.to_frame([record("a", "optimal", 2), record("a", "optimal", 3, time_limit=9, size=2)])
    assert side_by_side(pd.concat([runs, runs])).to_dict("list") == {"a": [2, 3]}
    repeated = pd.concat([runs, records.to_frame([record("a", "feasible", 60)])])
    for table in (repeated, repeated[["instance", "method", "seconds", "finished"]]):
        with pytest.raises(InputError, match="a has several runs on one instance"):
            shares_solved(table)


@pytest.mark.parametrize(("share", "heights"), [(False, [1, 1]), (True, [0.5, 1])])
def test_a_curve_ends_at_the_count_or_the_share_of_its_finished_runs(share, heights):
    runs = [record("a", "optimal", 2), record("a", "feasible", 60, size=2), record("b", "optimal", 4)]
    ax = solved_over_time(records.to_frame(runs), ax=Figure().subplots(), share=share)
    assert [line.get_ydata()[-1] for line in ax.lines] == heights


def test_a_run_refused_at_once_does_not_stretch_the_time_axis():
    runs = records.to_frame([record("a", "optimal", 3), record("b", "refused", 0.003)])
    ax = solved_over_time(runs, ax=Figure().subplots())
    assert [line.get_xdata()[0] for line in ax.lines] == [2, 2]


def test_a_run_too_fast_to_time_is_solved():
    assert shares_solved(records.to_frame([record("a", "optimal", 0), record("b", "optimal", 1)])) == {"a": 1, "b": 1}


@pytest.mark.parametrize(
    "plot",
    [
        performance_profile,
        lambda runs, ax, title: solved_over_time(runs, "method", ax, title),
        lambda runs, ax, title: growth(runs, "size", "seconds", ax, title, title),
    ],
)
def test_labels_are_drawn_as_typed(plot):
    runs = records.to_frame(record(name, "optimal", size, size=size) for name in LABELS for size in (1, 2))
    plot(runs, ax := Figure().subplots(), "from $1 to $2")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == LABELS
    titles = [text for text in (ax.title, ax.xaxis.label, ax.yaxis.label) if text.get_text() == "from $1 to $2"]
    assert titles
    assert not any(text.get_parse_math() for text in [*titles, *ax.get_legend().get_texts()])


def test_a_figure_of_your_own_keeps_its_formulas_and_survives_a_price(tmp_path):
    ax = Figure().subplots()
    ax.bar(["$5_$10"], [1], label="$5_$10")
    ax.set(title="$x_1$")
    ax.legend()
    assert save_figure(ax.figure, tmp_path / "prices.png", dpi=30).startswith(b"\x89PNG")
    assert ax.title.get_parse_math()


@pytest.mark.parametrize("plot", [solved_over_time, performance_profile, partial(growth, x="size", y="seconds")])
def test_every_plot_takes_axes_or_makes_them_and_returns_them(plot):
    runs = records.to_frame([record("a", "optimal", 1, size=1), record("a", "optimal", 2, size=2)])
    assert plot(runs, ax=(given := Figure().subplots())) is given
    made = plot(runs)
    plt.close(made.figure)
    assert made.lines and given.lines
