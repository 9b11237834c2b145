import pandas as pd
import pytest

import hedgenet
from hedgenet._notebooks.thesis_tables import (
    at_every_d_max,
    digest,
    full_table,
    run_by_all,
    sample_of,
    worst_case_count,
)
from hedgenet.experiments import Lab, grid, records, settings
from hedgenet.steiner.check import terminal_paths

PUBLISHED = Lab.published("karl-performance")


def solved(table, **level):
    instances = settings(family="te", size=6, d_max=10, terminals=[4, 2], delay_bound=12, **level, seed=[1, 2])
    done = []
    for run in grid("steiner.generate", instances, ["path_cut", "state_graph"], 60):
        problem = run.recipe.build()
        done.append(records.filled(run, problem, hedgenet.solve(problem, run.method)))
    return records.to_frame(done).assign(table=table)


@pytest.fixture(scope="module")
def robust():
    return solved("7.11", gamma=[0, 4.5])


def test_the_worst_case_has_every_edge_late(robust):
    survivors = 0
    for record in robust["record"]:
        problem = records.recipe_of(record).build()
        paths = terminal_paths(problem, problem.locate(records.result_of(record, problem).edges)).values()
        survivors += bool(paths) and all(1.5 * problem.delay[path].sum() <= 12 for path in paths)
    assert 0 < survivors < len(robust)
    assert worst_case_count(robust) == survivors
    assert worst_case_count(robust.assign(status="feasible")) == 0


def test_our_fewest_terminals_stand_beside_the_fewest_of_the_thesis(robust):
    table = full_table(robust, PUBLISHED)
    sources = table.index.droplevel(["B", "Γ"]).unique().tolist()
    assert sources == [(5, "here, |T| = 2"), (5, "published"), (20, "here, |T| = 4"), (20, "published")]
    table = table.query("B == 12 and Γ in [0, 4.5]")
    published = table.xs("published", level="source")
    assert published["seconds PC"].tolist() == ["8", "2", "93", "9"]
    assert set(published["seconds SG"]) == {""}
    assert table.drop("published", level="source")["solved (worst case) PC"].str.startswith("2/2 (").all()


def test_a_setting_that_a_method_did_not_run_keeps_its_published_line(robust):
    table = full_table(robust.query("method == 'state_graph' or gamma == 0"), PUBLISHED)
    assert table.loc[(5, 12, 4.5), "seconds PC"].tolist() == ["not run", "2"]
    assert table.loc[(5, 24, 3), "seconds SG"].tolist() == ["not run", ""]


def test_methods_are_compared_on_the_instances_that_all_ran(robust):
    shared = run_by_all(robust.query("method == 'state_graph' or gamma == 0"))
    assert shared.equals(robust.query("gamma == 0"))


def test_a_stochastic_table_is_matched_by_its_quantile():
    table = full_table(solved("7.14", quantile=2), PUBLISHED).xs("published", level="source")
    assert table.query("B == 12 and u == 2")["nodes PC"].to_dict() == {(5, 12, 2): "216", (20, 12, 2): "1078"}


def thesis_instances(d_max):
    bounds = [12 * d_max // 10, 24 * d_max // 10]
    levels = [0, 1.5, 3, 4.5]
    return settings(family="te", d_max=d_max, terminals=[5, 20, 35], delay_bound=bounds, gamma=levels, seed=range(1, 6))


@pytest.mark.parametrize(("every_size", "per_graph_and_bound"), [(True, 3), (False, 1)])
def test_a_sample_has_every_graph_with_both_bounds_and_every_value(every_size, per_graph_and_bound):
    instances = pd.DataFrame(thesis_instances(10))
    sample = pd.DataFrame(sample_of(thesis_instances(10), every_size))
    assert sample.groupby(["seed", "delay_bound"]).size().tolist() == [per_graph_and_bound] * 10
    for _, with_one_bound in sample.groupby("delay_bound"):
        assert all(set(with_one_bound[key]) == set(instances[key]) for key in ("terminals", "gamma"))


def test_samples_of_different_tables_share_their_settings():
    instances = sample_of(thesis_instances(10)) + sample_of(thesis_instances(100), every_size=False)
    common = at_every_d_max(pd.DataFrame(instances).assign(method="flow"))
    assert common["d_max"].value_counts().to_dict() == {10: 10, 100: 10}


def test_a_digest_takes_only_the_published_lines_that_we_ran(robust):
    runs = pd.concat([robust, solved("7.14", quantile=-1)], ignore_index=True)
    table = digest(runs, PUBLISHED, ["table", "method"])
    assert table.loc[("7.11", "path_cut"), "solved"] == "8/8"
    assert table.loc[("7.11", "path_cut"), "published mean nodes"] == round((2184 + 562 + 14398 + 3728) / 4)
    assert table.loc[("7.14", "path_cut"), "published solved, %"] == 90
    assert pd.isna(table.loc[("7.11", "state_graph"), "published solved, %"])


def test_a_digest_gives_the_mean_gap_of_the_unsolved_runs_alone(robust):
    stopped = robust.index[robust["method"] == "path_cut"][:2]
    runs = robust.copy()
    runs.loc[stopped, "finished"] = False
    runs.loc[stopped, "gap"] = [0.1, 0.4]
    gaps = digest(runs, PUBLISHED, "method")["gap of the unsolved, %"]
    assert gaps["path_cut"] == 25
    assert pd.isna(gaps["state_graph"])
