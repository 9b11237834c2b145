"""Measurements in each layout, and what is fitted to them."""

import gzip
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import hedgenet
from hedgenet import InputError, InputWarning
from hedgenet.risk import _reading

LINKS = pd.DataFrame({"u": ["a", "b", "a"], "v": ["b", "c", "c"], "cost": [1, 1, 5]})
VALUES = np.array([[1.5, 4, 9], [2.5, 6, 9.5], [3.5, 11, 8], [2, 5, 7]])
TREE = {"root": "a", "terminals": ["c"], "bound": 10}


def long(values=VALUES, links=LINKS, title="delay"):
    ends = {end: np.tile(links[end], len(values)) for end in "uv"}
    return pd.DataFrame(ends | {"time": np.repeat(range(len(values)), len(links)), title: np.ravel(values)})


def saved(tmp_path, name, frame, **how):
    frame.to_csv(tmp_path / name, index=False, **how)
    return tmp_path / name


def matrices(tmp_path, names):
    for t, row in zip([1, 2, 10, 11], VALUES, strict=True):
        matrix = pd.DataFrame([[0, row[0], row[2]], [row[0], 0, 0], [row[2], row[1], 0]], list("abc"), list("abc"))
        matrix.to_csv(tmp_path / f"slice_{t}", sep="\t", header=names, index=names)
    (tmp_path / "LICENSE").write_text("no matrix")
    return tmp_path


WIDE = pd.DataFrame(VALUES, columns=["a-b", "c -> b", "A–C"])
DATED = long().assign(time=lambda log: pd.Timestamp("2024-12-30") + pd.to_timedelta(log["time"], "D"))
LAYOUTS = {
    "long": lambda _: long(),
    "shuffled": lambda _: long().sample(frac=1, random_state=0),
    "turned round": lambda _: long().rename(columns={"u": "v", "v": "u"}),
    "no times": lambda _: long().drop(columns="time"),
    "each link at its own time": lambda _: long().assign(time=range(12)),
    "dates": lambda folder: saved(folder, "log.csv", DATED[::-1]),
    "other dates": lambda folder: saved(folder, "log.csv", DATED, date_format="%d/%m/%Y"),
    "German": lambda folder: saved(folder, "log.csv", long(), sep=";", decimal=",", encoding="utf-8-sig"),
    "UTF-16": lambda folder: saved(folder, "log.txt", long(), sep="\t", encoding="utf-16"),
    "with a cost": lambda folder: saved(folder, "log.csv", long(title="ping").assign(cost=7)),
    "wide": lambda _: WIDE,
    "wide with times": lambda folder: saved(folder, "log.csv", WIDE.rename_axis("time").reset_index()[::-1]),
    "pairs as titles": lambda _: WIDE.set_axis(pd.MultiIndex.from_frame(LINKS[["u", "v"]]), axis="columns"),
    "matrices": lambda folder: matrices(folder, names=True),
}


@pytest.mark.parametrize("head_bytes", [10**6, 100], ids=["small", "large"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_samples_and_fit(layout, head_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(_reading, "HEAD_BYTES", head_bytes)
    problem = hedgenet.read(LINKS, samples=LAYOUTS[layout](tmp_path), **TREE)
    assert problem.samples.values.tolist() == VALUES.tolist()
    assert problem.delay == pytest.approx(VALUES.mean(axis=0))
    assert problem.deviation == pytest.approx(VALUES.std(axis=0, ddof=1))


def test_a_large_file_keeps_names_as_text_and_names_a_bad_row(tmp_path, monkeypatch):
    monkeypatch.setattr(_reading, "HEAD_BYTES", 60)
    names = {"a": "007", "b": "NA", "c": "Zürich"}
    text = long(np.tile(VALUES, (9, 1))).replace(names).to_csv(index=False)
    (path := tmp_path / "log.csv.gz").write_bytes(gzip.compress(text.encode()))
    fields = {"root": "007", "terminals": ["Zürich"]}
    assert hedgenet.read(LINKS.replace(names), samples=path, **fields).delay == pytest.approx(VALUES.mean(axis=0))
    path.write_bytes(gzip.compress(f"{text}007,NA,99,timeout\n".encode()))
    with pytest.raises(InputError, match="row 110, delay: 'timeout' is not a number"):
        hedgenet.read(LINKS.replace(names), samples=path, **fields)


def test_matrices_without_names_need_to_know_their_first_node(tmp_path):
    folder, numbered = matrices(tmp_path, names=False), LINKS.replace({"a": 1, "b": 2, "c": 3})
    assert hedgenet.read(numbered, samples=folder, root=1, terminals=[3]).samples.values.tolist() == VALUES.tolist()
    with pytest.raises(InputError, match="first_node"):
        hedgenet.read(numbered[:1], samples=folder, root=1, terminals=[2])
    assert hedgenet.read(numbered[:1], samples=folder, root=1, terminals=[2], first_node=0).delay == [6.5]


def test_the_description_says_what_was_fitted_missing_and_combined():
    back = long(VALUES + 2).rename(columns={"u": "v", "v": "u"})
    log = pd.concat([long(), back]).query("not (time == 0 and delay > 8)").rename(columns={"delay": "RTT (s)"})
    problem = hedgenet.read(LINKS, samples=log, **TREE | {"bound": "9000 ms"})
    lines = problem.summary()
    assert lines["delay"] == "the mean of the samples, in s"
    assert lines["samples"].startswith("4 in time order") and lines["samples"].endswith("1 of 12 values are missing")
    assert "two directions the mean" in lines["joined"]
    assert (problem.bound, problem.delay[0]) == (9, VALUES[:, 0].mean() + 1)
    assert hedgenet.read(LINKS, samples=log, directions="max", **TREE).delay[0] == VALUES[:, 0].mean() + 2


def test_links_without_samples_and_samples_without_links_are_named():
    with pytest.raises(InputError, match=r"no samples, or only one, for 1 link\(s\): a–c; .* unmeasured=drop"):
        hedgenet.read(LINKS, samples=long().query("u + v != 'ac'"), **TREE)
    dropped = hedgenet.read(LINKS, samples=long().query("u + v != 'ac'"), unmeasured="drop", **TREE)
    assert dropped.edges == (("a", "b"), ("b", "c")) and dropped.samples.values.shape == (4, 2)
    with pytest.warns(InputWarning, match="the network has no such link: a–c"):
        hedgenet.read(LINKS[:2], samples=long(), **TREE)
    with pytest.raises(InputError, match="row 1, delay: -1 cannot have been measured"):
        hedgenet.read(LINKS, samples=long().replace({"delay": {4: -1}}), **TREE)


def test_parallel_links_are_told_apart_by_their_keys():
    twins = pd.DataFrame({"u": "a", "v": "c", "key": ["fibre", "radio"], "cost": [2, 1]})
    log = long(VALUES[:, :2], twins).assign(key=["fibre", "radio"] * 4)
    assert hedgenet.read(twins, samples=log, **TREE).delay == pytest.approx(VALUES[:, :2].mean(axis=0))
    with pytest.raises(InputError, match="several links join a and c"):
        hedgenet.read(twins, samples=log.drop(columns="key"), **TREE)


@pytest.mark.parametrize("columns", [["u", "v", "time", "delay", "cost"], ["u", "v", "delay", "cost"]])
def test_a_log_is_not_read_as_parallel_links(columns):
    log = long().merge(LINKS).sort_values("time")[columns]
    with pytest.raises(InputError, match="looks like a log of measurements, as a–b stands in 4 rows"):
        hedgenet.read(log, **TREE)
    assert len(hedgenet.read(log, parallel="keep", **TREE).edges) == 12
    assert hedgenet.read(log, samples=log, **TREE).delay == pytest.approx(VALUES.mean(axis=0))


def test_samples_join_a_topohub_network_and_one_from_python():
    names = hedgenet.read("nobel-germany", root="Berlin", terminals="all", weight="length")
    values = np.random.default_rng(0).uniform(1, 2, (5, len(names.edges)))
    log = long(values, pd.DataFrame(names.edges, columns=["u", "v"]))
    joined = hedgenet.read("nobel-germany", root="Berlin", terminals="all", weight="length", samples=log)
    assert joined.delay == pytest.approx(values.mean(axis=0))
    built = hedgenet.SteinerProblem(edges=names.edges, root="Berlin", terminals=[], weight=1)
    assert built.replace(samples=log).deviation == pytest.approx(joined.deviation)
    assert built.samples is None


def test_a_covariance_from_fewer_samples_than_arcs_is_definite_and_nearer_the_truth():
    random, arcs = np.random.default_rng(0), pd.DataFrame(itertools.combinations(range(8), 2), columns=["u", "v"])
    truth = 0.5 + 0.5 * np.eye(len(arcs))
    values = random.multivariate_normal(np.full(len(arcs), 50), truth, 12)
    problem = hedgenet.read(arcs, samples=long(values, arcs, "capacity"), cost=1, source=0, sink=7, demand=60)
    assert problem.mean == pytest.approx(values.mean(axis=0))
    assert np.linalg.eigvalsh(problem.covariance).min() > 0.05
    assert np.linalg.norm(problem.covariance - truth) < np.linalg.norm(np.cov(values.T) - truth)
    assert hedgenet.solve(problem).status == "optimal"


def test_a_bottleneck_gets_the_likelier_family_and_risk_control_its_moments():
    random = np.random.default_rng(0)
    values = np.column_stack([random.lognormal(1, 0.8, 2000), random.normal(10, 2, 2000), np.full(2000, 3.0)])
    laws = hedgenet.read(LINKS, samples=long(values, title="weight"), problem="bottleneck").distribution
    assert [laws[e]["name"] for e in range(3)] == ["lognorm", "norm", "norm"]
    assert laws.quantile(np.log(0.9)) == pytest.approx(np.quantile(values, 0.9, axis=0), rel=0.05)
    goals = {"cost_goal": (1, 20), "robustness_goal": (0, 1), "reliability_goal": (0.5, 0.9), "reliability": 0.99}
    fuzzy = hedgenet.read(LINKS, samples=long(values, title="cost"), **goals)
    assert fuzzy.variance == pytest.approx(values.var(axis=0, ddof=1))


@pytest.mark.parametrize("seed", range(3))
def test_saa_finds_the_best_tree_in_the_measured_samples(seed):
    random, links = np.random.default_rng(seed), pd.DataFrame(nx.complete_graph(4).edges, columns=["u", "v"])
    values = random.lognormal(0, 0.4, (20, 6)) * random.lognormal(0, 0.5, (20, 2))[:, [0, 0, 1, 1, 0, 1]]
    problem = hedgenet.read(links, samples=long(values, links, "weight"), alpha=0.8)
    trees = [list(tree) for tree in itertools.combinations(range(6), 3) if problem.is_spanning_tree(np.array(tree))]
    best = min(np.sort(values[:, tree].max(axis=1))[15] for tree in trees)
    assert hedgenet.solve(problem, "saa").details["estimate"] == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize(
    "titles", [["rtt_min", "rtt_avg"], ["icmp_seq", "time_ms"], ["icmp_seq", "time"], ["jitter", "time (ms)"]]
)
def test_a_value_column_in_doubt_is_refused(titles):
    log = long().drop(columns="time").rename(columns={"delay": titles[1]}).assign(**{titles[0]: range(12)})
    with pytest.raises(InputError, match="sample_value"):
        hedgenet.read(LINKS, samples=log, **TREE)
    assert hedgenet.read(LINKS, samples=log, sample_value=titles[1], **TREE).delay == pytest.approx(VALUES.mean(axis=0))


@pytest.mark.parametrize("head_bytes", [10**6, 100])
def test_joined_logs_may_repeat_their_header(head_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(_reading, "HEAD_BYTES", head_bytes)
    (tmp_path / "log.csv").write_text(long().to_csv(index=False) * 2)
    assert len(hedgenet.read(LINKS, samples=tmp_path / "log.csv", **TREE).samples) == 8


def test_a_bound_keeps_the_unit_of_the_links_however_the_samples_come_in():
    links, log = LINKS.assign(**{"Delay (ms)": 1}), long(VALUES / 1000, title="rtt (s)")
    for problem in (hedgenet.read(links, samples=log, **TREE), hedgenet.read(links, **TREE).replace(samples=log)):
        assert problem.delay == pytest.approx(VALUES.mean(axis=0))


def test_a_fitted_deviation_does_not_depend_on_when_gamma_is_set():
    plain, robust = (hedgenet.read(LINKS, samples=long(), **TREE, **more) for more in ({}, {"gamma": 1}))
    assert plain.replace(gamma=1).deviation == pytest.approx(robust.deviation)
    assert robust.replace(gamma=None, quantile=1).deviation == pytest.approx(plain.deviation)
    assert plain.replace(deviation=2).replace(gamma=1).deviation.tolist() == [2, 2, 2]
