"""Every figure in the README follows from the reference records, the published tables, or the checker's constants."""

import math
import re
from pathlib import Path

import pandas as pd
import pytest

from hedgenet._notebooks.counterparts import remaking
from hedgenet._notebooks.thesis_tables import PUBLISHED_LIMIT
from hedgenet.experiments import Lab
from hedgenet.report.comparisons import shifted_mean, side_by_side
from hedgeproof import bottleneck, exact, verdict

ROOT = Path(__file__).parents[1]
README = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
NO_FIGURES = [r"\]\([^)]*\)", r"`[^`]*`", r"\b(19|20)\d\d[ab]?\b", r"Theorems 5\.1 and 5\.2", r"rule \(14\)", r"SOS1"]


@pytest.fixture(scope="module")
def phrases():
    lab = Lab("any", "reference", ROOT)
    on_trees = [*on_steiner_trees(lab), *on_sparse_networks(lab), *on_plain_trees(lab)]
    return [*on_trees, *on_other_problems(lab), *on_remaking(lab), *on_claims(lab), *on_proofs()]


def test_the_readme_states_what_the_records_show(phrases):
    assert [phrase for phrase in phrases if phrase not in README] == []


def test_the_readme_reports_no_other_figure(phrases):
    rest = README[README.index("## Results") : README.index("## Your own network")]
    for phrase in phrases:
        rest = rest.replace(phrase, "")
    rest = re.sub("|".join(NO_FIGURES), "", rest)
    assert re.findall(r".{0,30}\d.{0,30}", rest) == []


def proved(runs):
    return f"{runs['solved'].sum()} of {len(runs)}"


def slowest(runs):
    return f"{math.ceil(runs['charged'].max())} s"


def worst_gap(runs):
    return f"{math.ceil(1000 * runs['gap'].max()) / 10:g}%"


def only(values):
    (value,) = set(values)
    return f"{value:,g}"


def nodes_of(runs):
    return [record["instance"]["nodes"] for record in runs["record"]]


def each_within(runs):
    return f"{runs['seed'].nunique()} graphs | {proved(runs)} runs proved, each within {slowest(runs)}"


def within_the_limit(runs):
    return f"proved within {only(runs['time_limit'])} s; gaps of at most {worst_gap(runs)}"


def on_steiner_trees(lab):
    runs = lab.recorded("benchmark-hardest").query("d_max == 10")
    yield f"{only(runs['size'] + 1)} nodes, {each_within(runs)}"

    hardest = "table in ['7.11', '7.14'] and terminals == 35 and delay_bound == 24"
    theirs = lab.published("karl-performance").query(hardest)
    theirs = theirs[theirs["gamma"].isin(runs["gamma"].dropna()) | theirs["quantile"].isin(runs["quantile"].dropna())]
    best = theirs.groupby(["gamma", "quantile"], dropna=False)[["solved", "runs"]].max().sum()
    yield f"published: {best['solved']:g} of {best['runs']:g} within {PUBLISHED_LIMIT:,} s each"

    runs = lab.recorded("benchmark-hardest-161")
    yield f"{only(runs['size'] + 1)} nodes, {each_within(runs)}"
    runs = lab.recorded("benchmark-hops")
    yield f"{proved(runs)} proved, within {math.ceil(runs['charged'].sum())} s together"
    runs = lab.recorded("benchmark-steinlib-delays")
    nodes = nodes_of(runs)
    yield f"{min(nodes):,} and {max(nodes):,} nodes | {proved(runs)} {within_the_limit(runs)}"
    yield f"most runs are proved up to about {max(nodes):,} nodes"


def on_sparse_networks(lab):
    runs = lab.recorded("benchmark-towns")
    yield f"up to {max(nodes_of(runs))} nodes | {proved(runs)} runs {within_the_limit(runs)}"
    runs = pd.concat([lab.recorded("benchmark-cities"), lab.recorded("benchmark-cities-equal-delays")])
    yield f"{min(nodes_of(runs)):,} to {max(nodes_of(runs)):,} nodes | {proved(runs)} runs {within_the_limit(runs)}"
    loose, tight = (lab.recorded(f"benchmark-grids-{name}").query("size == size.max()") for name in ["loose", "tight"])
    size = f"{only(nodes_of(loose))} nodes with {only(loose['terminals'])} terminals"
    yield f"{size} | after {only(loose['time_limit'])} s"
    yield f"a gap of {worst_gap(loose)} under a loose delay bound and of {worst_gap(tight)} under a tight one"
    yield f"end at {only(nodes_of(tight))} nodes"
    runs = lab.recorded("benchmark-capacity-grids")
    yield f"{only(nodes_of(runs))} nodes keep gaps of up to {worst_gap(runs)} after {only(runs['time_limit'])} s"


def on_plain_trees(lab):
    runs = lab.recorded("benchmark-plain").dropna(subset="file")
    seconds = side_by_side(runs)
    ours, theirs = seconds["reduce_and_branch"], seconds["steinerpy"]
    own_runs, their_runs = (runs[runs["method"] == method] for method in seconds)
    yield f"{proved(own_runs)} proved, within {math.ceil(ours.sum())} s together"
    yield f"steinerpy takes {(theirs / ours).median():.1f} times as long on the median file"
    yield f"{theirs.sum() / ours.sum():.0f} times in total; {(~their_runs['solved']).sum()} of its runs"

    runs = lab.recorded("benchmark-larger-plain").set_index("file")
    dapcstp = lab.published("dapcstp-seconds").set_index("file").loc[runs.index]
    timed = dapcstp.query("calibration_there >= 0.05")
    scale = shifted_mean(timed["calibration_here"] / timed["calibration_there"], shift=0)
    is_faster = runs["charged"] < (scale * dapcstp["dapcstp"]).fillna(10).clip(upper=10)
    yield f"{proved(runs)} proved, each within {only(runs['time_limit'])} s"
    yield f"dapcstp proves {dapcstp['dapcstp'].count()}; we are faster on {is_faster.sum()}"

    runs = lab.recorded("benchmark-pace").set_index("file")
    theirs = lab.published("scip-jack-seconds").set_index("file").loc[runs.index, "scip_jack"]
    yield f"{proved(runs)} proved, each within {only(runs['time_limit'])} s | SCIP-Jack"
    yield f"proves {theirs.count()}; it takes under half our time on {(theirs < runs['charged'] / 2).sum()}"


def on_other_problems(lab):
    runs = lab.recorded("benchmark-survivable-customers")
    size = f"{only(runs['nodes'])} nodes, {only(runs['scenarios'])} scenarios"
    yield f"{size} | {proved(runs)} graphs {within_the_limit(runs)}; median {runs['charged'].median():.1f} s"
    theirs = lab.published("ljubic-table-1").query("method == 'l_shaped_strengthened' and scenarios == 40")
    assert theirs["seconds"].max() < math.inf
    yield f"published: all proved, in a median of {theirs['seconds'].median():.0f} s"
    runs = lab.recorded("benchmark-survivable").query("method == 'lagrangian'")
    yield f"{proved(runs)} graphs proved, in a median of {runs['charged'].median():.1f} s"
    runs = lab.recorded("benchmark-survivable-larger").query("nodes == nodes.max()")
    size = f"{only(runs['nodes'])} nodes, {only(runs['scenarios'])} scenarios"
    yield f"{size} | {proved(runs)} graphs proved within {only(runs['time_limit'])} s"
    runs = lab.recorded("benchmark-dimacs")
    scenarios = runs["file"].str.extract(r"-(\d+)s\.")[0].astype(int).max()
    yield f"up to {scenarios:,} scenarios | {proved(runs)} proved, each within {slowest(runs)}"

    runs = lab.recorded("benchmark-sos1")
    total, exact_runs = side_by_side(runs).sum(), runs.query("method == 'exact'")
    together = f"within {math.ceil(total['exact'])} s together"
    yield f"{only(runs['nodes'])} nodes | {proved(exact_runs)} graphs proved, {together}"
    yield f"takes {total['sos1'] / total['exact']:.0f} times as long in total"

    runs = lab.recorded("benchmark-capacity").query("method == 'safe_flow' and correlation == 0")
    large, largest = runs.query("nodes == 60"), runs.query("nodes == nodes.max()")
    yield f"60 nodes, {each_within(large)}"
    size = f"{only(largest['nodes'])} nodes, {largest['seed'].nunique()} graph"
    yield f"{size} | {proved(largest)} runs {within_the_limit(largest)}"


def on_remaking(lab):
    for exhibit in re.findall(r"\| `((?:table|figure)-[\w-]+)`,", README):
        yield f"`{exhibit}`, {remaking(lab, '11_benchmarks', exhibit)[1]} |"


def on_claims(lab):
    counts = lab.saved("13_verdicts", "table-counts").drop(columns="paper").groupby("kind").sum()
    for kind, outcomes in counts.iterrows():
        ordered = outcomes[outcomes > 0].sort_values(ascending=False, kind="stable")
        yield f"| {kind} | {outcomes.sum()} | " + ", ".join(f"{name}: {count}" for name, count in ordered.items())

    def limit(*grids):
        return only(pd.concat(lab.recorded(grid) for grid in grids)["time_limit"])

    yield f"after {limit('capacity-cuts')} s for capacities"
    yield f"{limit('survivable', 'survivable-more-graphs')} s for survivable networks"
    yield f"{limit('steiner-7.8', 'bottleneck-classes')} s otherwise"

    runs = pd.concat(lab.recorded(f"steiner-7.{number}") for number in range(8, 16))
    sample, whole = (len(runs.query(f"method == '{method}'")) for method in ["path_cut", "state_graph"])
    rule = lab.saved("06_steiner_performance", "table-detour-rule")
    yield f"the two theorems changed {rule['optimum changes'].sum() or 'no'} optimum"
    yield f"ran {sample} of the {whole:,} instances"


def on_proofs():
    def power(tolerance):
        return f"1e{round(math.log10(tolerance))}"

    yield f"better by more than {power(verdict.AGREEMENT)} of its value"
    yield f"for a satisfaction, by more than that or {power(exact.SLACK)}"
    yield f"missed by {power(exact.SLACK)} of its size"
    yield f"distribution functions to {power(bottleneck.MARGIN)} of each logarithm"
