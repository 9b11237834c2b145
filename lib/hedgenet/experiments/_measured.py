"""The study of measured delays: its networks, and the one run that designs and tests all trees of a network."""

import warnings
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from hedgenet import api, formats
from hedgenet.errors import InputWarning
from hedgenet.experiments import _public
from hedgenet.origin import Samples
from hedgenet.result import Result
from hedgenet.risk import assess, calibrate
from hedgenet.risk._fitting import fitted
from hedgenet.steiner.check import terminal_paths
from hedgenet.steiner.models.pareto import margins

SEATTLE_HOSTS = 99


def network(hosts: int, terminals: int, seed: int, file: str | None = None, slices: int = 688) -> Any:
    """A complete graph on random hosts, with weights on 1..100, their measured delays, and no bound yet.

    With a `file` of the Seattle data, the delays are those of its folder. Otherwise they are synthetic.
    """
    random = np.random.default_rng([seed, hosts])
    names = random.choice(SEATTLE_HOSTS, hosts, replace=False)
    tail, head = np.triu_indices(hosts, 1)
    links = pd.DataFrame({"u": names[tail], "v": names[head], "weight": random.integers(1, 101, len(tail))})
    if file is None:
        samples = synthetic_log(links.assign(delay=random.lognormal(np.log(0.2), 0.7, len(links))), slices, seed, 0.3)
    else:
        samples = _public.require(file).parent
    ends = {"root": int(names[0]), "terminals": names[1 : terminals + 1].tolist()}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return formats.read(links, samples=samples, first_node=0, unmeasured="drop", **ends)


def synthetic_log(links: pd.DataFrame, count: int, seed: int, drift: float = 0.0) -> pd.DataFrame:
    """Lognormal delays around each link's `delay`. Its two ends and the whole network share their bad moments.

    With `drift`, each node's load ends up higher or lower by a normal amount of this size, on the logarithmic scale.
    """
    random = np.random.default_rng([seed, count])
    ends, nodes = pd.factorize(pd.concat([links["u"], links["v"]]))
    trend = np.linspace(0, 1, count)[:, None] * random.normal(0, drift, len(nodes))
    load = random.normal(0, 0.1, (count, len(nodes))) + random.normal(0, 0.05, (count, 1)) + trend
    own = random.normal(0, random.uniform(0.05, 0.35, len(links)), (count, len(links)))
    delays = links["delay"].to_numpy() * np.exp(load[:, ends].reshape(count, 2, -1).sum(axis=1) + own)
    log = {end: np.tile(links[end].to_numpy(), count) for end in "uv"}
    return pd.DataFrame(log | {"time": np.repeat(np.arange(count), len(links)), "delay": delays.ravel()})


def designs(
    problem: Any, time_limit: float, slack: float, reliability: float, confidence: float, gamma: float
) -> Result:
    """Design each kind of tree on one half of the samples, and replay the other. The details have a row for each.

    The bound is `slack` times the least one at which a tree for 99% exists under all samples.
    """
    hopeless = api.solve(problem.replace(bound=0, quantile=NormalDist().inv_cdf(0.99)))
    bound = slack * hopeless.details["would_do"]["bound"]
    count = len(problem.samples)
    splits = {"at random": np.random.default_rng(0).permutation(count), "by time": np.arange(count)}
    rows, seconds = [], time_limit / 16
    for split, order in splits.items():
        seen, unseen = (problem.samples.values[np.sort(half)] for half in (order[: count // 2], order[count // 2 :]))
        known = problem.replace(bound=bound)
        known._set(samples=Samples(seen, in_time_order=True))
        known = fitted(known)
        models = {"nominal": known, "robust": fitted(known.replace(gamma=gamma))}
        for promise in (reliability, 0.99):
            models[f"stochastic, {promise:.0%}"] = known.replace(quantile=NormalDist().inv_cdf(promise))
        trees = {name: api.solve(model, time_limit=seconds) for name, model in models.items()}
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            for per, name in {"site": "calibrated, each site", "design": "calibrated, whole tree"}.items():
                trees[name] = calibrate(known, reliability, confidence, per=per, time_limit=2 * seconds)
        for name, tree in trees.items():
            row = {"split": split, "design": name, "status": tree.status, "weight": tree.objective}
            rows.append(row | {"warned": bool(tree.details.get("warnings"))} | _measures(known, tree, seen, unseen))
    lightest = api.solve(problem)
    return replace(lightest, details={"delay_bound": bound, "designs": rows})


def _measures(known: Any, tree: Result, seen: Any, unseen: Any) -> dict[str, Any]:
    """The share of the time that the worst site is on time, as the model's assumptions are dropped one by one."""
    if tree.objective is None:
        return {}
    used = sorted({e for path in terminal_paths(known, known.locate(tree.edges)).values() for e in path})
    random, shuffled = np.random.default_rng(0), np.ones((10_000, len(known.edges)))
    for e in used:
        shuffled[:, e] = random.choice(seen[np.isfinite(seen[:, e]), e], len(shuffled))
    replays = {"independent": shuffled, "seen": seen, "unseen": unseen}
    risks = {name: assess(known, tree.edges, values) for name, values in replays.items()}
    worst = {name: risk.by_part[0]["reliability"] for name, risk in risks.items()}
    model = NormalDist().cdf(margins(known, tree.edges).quantile)
    return {
        "edges": known.locate(tree.edges).tolist(),
        "model": model,
        **worst,
        "whole tree": risks["unseen"].reliability,
    }
