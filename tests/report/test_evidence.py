import math

import numpy as np
import pandas as pd
import pytest

from hedgenet import InputError
from hedgenet._notebooks import evidence
from hedgenet._notebooks.evidence import judge, measured, median_interval, paired, ratio, share_ahead

LIMIT = 60


def runs_of(**times):
    """For each method a list per graph, of seconds, or of a gap in a tuple for a run that was stopped."""
    rows = []
    for method, graphs in times.items():
        for graph, outcomes in enumerate(graphs):
            for setting, outcome in enumerate(outcomes):
                stopped = isinstance(outcome, tuple)
                row = {"method": method, "graph": graph, "nodes": 41, "setting": setting, "finished": not stopped}
                row |= {"charged": LIMIT if stopped else outcome, "gap": outcome[0] if stopped else 0}
                record = {"limits": {"seconds": LIMIT}, "status": "feasible" if stopped else "optimal"}
                rows.append(row | {"instance": f"{graph}-{setting}", "record": record})
    return pd.DataFrame(rows)


def pairs_of(runs, first="a", second="b"):
    return paired(runs, "method", first, second, ["setting"])


def test_a_stopped_run_bounds_the_ratio_and_is_counted():
    runs = runs_of(a=[[6], [(0.1,)], [6], [(0.1,)]], b=[[3], [3], [(0.1,)], [(0.2,)]])
    found = ratio(pairs_of(runs))
    assert found.least.tolist() == [2, 20, 0, 0]
    assert found.most.tolist() == [2, math.inf, 0.1, math.inf]
    assert found.stopped == "4 of 8 runs, at 60 s"


def test_a_run_that_gave_no_answer_is_named_among_the_stopped():
    runs = runs_of(a=[[(1,), (0.1,)]], b=[[3, 3]])
    runs["record"][0]["status"] = "out of memory"
    assert ratio(pairs_of(runs)).stopped == "2 of 4 runs, at 60 s; 1 out of memory"


def test_the_hard_instances_can_overturn_what_the_finished_pairs_say():
    runs = runs_of(a=[[2, (0.1,), (0.1,)]] * 5, b=[[1, 3, 3]] * 5)
    assert judge("gain", ratio(pairs_of(runs)), high=3).verdict == evidence.DIFFERS
    assert judge("gain", ratio(pairs_of(runs.query("setting == 0"))), high=3).verdict == evidence.REPRODUCED


def test_a_ratio_of_totals_is_bounded_as_a_whole():
    found = ratio(pairs_of(runs_of(a=[[10, 20], [20, (0.1,)]], b=[[1, 9], [1, 9]])), totals=True)
    assert (found.least.tolist(), found.most.tolist()) == ([3, 8], [3, math.inf])
    assert found.stopped == "1 of 8 runs, at 60 s"


def test_runs_that_all_stop_decide_nothing():
    runs = runs_of(a=[[(0.1,)]] * 9, b=[[(0.1,)]] * 9)
    assert judge("gain", ratio(pairs_of(runs)), 0.5, 2).verdict == evidence.INCONCLUSIVE
    assert judge("share", share_ahead(pairs_of(runs)), low=0.5).verdict == evidence.INCONCLUSIVE


def test_runs_are_ranked_by_time_and_then_by_gap_against_every_rival():
    runs = runs_of(a=[[1, 1, (0.1,), (0.3,)]], b=[[2, (0.5,), (0.2,), (0.3,)]], c=[[0.5, 2, (0.2,), (0.4,)]])
    against_one = share_ahead(pairs_of(runs))
    against_both = share_ahead(pairs_of(runs), pairs_of(runs, "a", "c"))
    assert (against_one.least[0], against_one.most[0]) == (0.75, 1)
    assert (against_both.least[0], against_both.most[0]) == (0.5, 0.75)
    assert against_both.stopped == "7 of 12 runs, at 60 s; 1 of 2 leads are by gap alone"


def test_leads_in_time_need_no_remark():
    runs = runs_of(a=[[1, 1, (0.3,)]], b=[[2, (0.5,), (0.2,)]])
    assert share_ahead(pairs_of(runs)).stopped == "3 of 6 runs, at 60 s"


def test_many_settings_of_four_graphs_are_four_observations():
    runs = runs_of(a=[[9] * 72] * 4, b=[[1] * 72] * 4)
    found = judge("gain", ratio(pairs_of(runs)), low=2)
    assert (found.verdict, found.sample) == (evidence.NOT_TESTED, "4 graph(s) of 41 nodes")


def test_a_verdict_at_another_size_says_so_and_is_not_counted_as_reproduced():
    found = judge("gain", ratio(pairs_of(runs_of(a=[[9]] * 5, b=[[1]] * 5))), low=2, paper_sizes=[75])
    assert found.verdict == "reproduced at 41 nodes; not tested at the paper's 75"
    assert found.outcome == evidence.NOT_TESTED


@pytest.mark.parametrize(("count", "ends"), [(4, None), (5, (1, 5)), (8, (2, 7)), (10, (2, 9)), (30, (11, 20))])
def test_the_interval_has_the_ranks_of_the_sign_test(count, ends):
    values = np.arange(count, 0, -1)
    assert median_interval(values, values) == ends


@pytest.mark.parametrize("count", [5, 8, 13])
def test_the_interval_covers_the_median_of_a_skewed_law(count):
    samples = np.random.default_rng(0).lognormal(0, 2, (1500, count))
    intervals = np.array([median_interval(sample, sample) for sample in samples])
    assert np.mean((intervals[:, 0] <= 1) & (intervals[:, 1] >= 1)) >= 0.89


def test_readings_that_disagree_are_inconclusive():
    graphs = pd.DataFrame({"graph": range(5), "nodes": 9})
    low, high = (judge("x", measured(graphs, [value] * 5), low=2) for value in (1, 3))
    assert evidence.under_each({"one": high, "two": high}).outcome == evidence.REPRODUCED
    assert evidence.under_each({"one": low, "two": high}).verdict == "inconclusive (one: differs; two: reproduced)"


def test_a_run_with_two_partners_is_refused():
    with pytest.raises(InputError, match="several runs"):
        paired(runs_of(a=[[1, 2]], b=[[1, 2]]), "method", "a", "b", [])


def test_no_runs_test_nothing():
    none = pairs_of(runs_of(a=[[1]], b=[[1]]), "a", "absent")
    for found in (ratio(none), ratio(none, totals=True), share_ahead(none)):
        assert judge("x", found, low=1).verdict == evidence.NOT_TESTED


def test_samples_refute_a_theorem_but_never_reproduce_it():
    assert evidence.in_every_case("x", [True, True], "2 points").verdict == evidence.HOLDS
    assert evidence.in_every_case("x", [True, False], "2 points").verdict == evidence.DIFFERS
    assert evidence.in_some_case("x", [False], "1 point").verdict == evidence.INCONCLUSIVE
