"""The transcribed tables must be consistent in themselves, which catches a shifted cell."""

import numpy as np
from scipy.stats import norm

from hedgenet.experiments import Lab


def test_counts_and_times_of_the_thesis_agree():
    lines = Lab.published("karl-performance")
    assert (lines["solved"] <= lines["runs"]).all()
    assert not (lines["worst_case"] > lines["solved"]).any()
    assert (np.isinf(lines["seconds"]) == (lines["solved"] <= lines["runs"] / 2)).all()
    setting = ["family", "d_max", "terminals", "delay_bound", "gamma", "method"]
    repeated = lines.groupby(setting)[["seconds", "solved", "worst_case", "gap_percent", "tree_nodes"]]
    assert repeated.nunique().max(axis=None) == 1


def test_the_probabilities_of_the_fronts_follow_from_their_quantiles():
    trees = Lab.published("karl-fronts")
    assert np.allclose(100 * norm.cdf(trees["quantile"]), trees["probability_percent"], atol=0.06)
    assert trees.groupby("instance")["weight"].is_monotonic_increasing.all()
