import numpy as np
import pandas as pd
import pytest

from hedgenet._notebooks.run_quality import beside_published, strengthening_gains, with_errors, with_root_gaps
from hedgenet.experiments import Lab


def test_errors_are_measured_against_a_proved_optimum_only():
    rows = [("a", "exact", True, 10, None), ("a", "saa", False, 12, 9), ("a", "sos2", False, np.nan, None)]
    rows += [("b", "exact", False, 10, None), ("b", "saa", False, 9, 9)]
    runs = with_errors(pd.DataFrame(rows, columns=["instance", "method", "solved", "objective", "estimate"]))
    assert runs["tree_error"].tolist() == pytest.approx([0, 20, np.nan, np.nan, np.nan], nan_ok=True)
    assert runs["estimate_error"].tolist() == pytest.approx([0, -10, np.nan, np.nan, np.nan], nan_ok=True)


SEARCHES = pd.DataFrame(
    {
        "method": ["l_shaped", "sd2", "l_shaped_stabilised"],
        "objective": [250, 200, 200],
        "bound": [190, 198, 200],
        "root_bound": [150, None, None],
        "tree_nodes": [9, 1, 5],
        "record": [{"details": {"cuts": {"one": 2, "other": 3}}}, {"details": {}}, {"details": {"cuts": {}}}],
    }
).assign(instance="a", seed=1, scenarios=5, edge_count=7, status="feasible", seconds=1, iterations=4)


def test_a_root_gap_is_against_the_best_design_and_unknown_if_a_run_branched_without_a_root_bound():
    runs = with_root_gaps(SEARCHES)
    assert runs["gap_percent"].tolist() == pytest.approx([25, 1, np.nan], nan_ok=True)
    assert runs["cuts"].tolist() == [5, 0, 0]


def test_each_run_stands_beside_the_published_row_of_its_graph_and_method():
    table = beside_published(SEARCHES, Lab.published("ljubic-table-1"))
    assert table["published seconds"].tolist() == pytest.approx([134.66, 0.5, np.nan], nan_ok=True)
    assert table["edges"].tolist() == [7, 7, 7]


@pytest.mark.parametrize(
    ("standard_ends", "strengthened_ends", "expected"),
    [
        ([True, True], [True, True], ["2/2", "2/2", "6.0", "3.0", 2, "6.0", 4]),
        ([True, False], [True, True], ["1/2", "2/2", "≥ 6.0", "≥ 3.0", 1, "2.0", 4]),
        ([True, True], [True, False], ["2/2", "1/2", "≤ 6.0", "≤ 3.0", 1, "2.0", 4]),
        ([True, False], [False, True], ["1/2", "1/2", "unknown", "unknown", 0, "unknown", 4]),
    ],
)
def test_a_gain_is_a_ratio_of_means_and_a_stopped_run_makes_it_a_bound(standard_ends, strengthened_ends, expected):
    standard = {"method": "l_shaped", "charged": [2, 58], "iterations": [10, 50], "finished": standard_ends}
    strengthened = {"method": "l_shaped_strengthened", "charged": [1, 9], "iterations": 10}
    runs = pd.concat(
        pd.DataFrame(columns).assign(nodes=20, instance=["a", "b"], failed=False, status="")
        for columns in [standard, strengthened | {"finished": strengthened_ends}]
    )
    assert strengthening_gains(runs, Lab.published("ljubic-gains")).loc[20].tolist() == expected
