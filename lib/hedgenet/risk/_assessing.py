"""Replay measured or simulated samples through any design."""

import math
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from hedgenet import api
from hedgenet.engines._kernels import interpreted
from hedgenet.errors import InputError, suggestion
from hedgenet.network import TOLERANCE, Bools, Floats, Ints, Network, number
from hedgenet.origin import some
from hedgenet.result import Result
from hedgenet.risk._assessment import Assessment, interval_of, unit_of
from hedgenet.risk._simulating import arrivals, drawn, flows, routes, usual_law

MOST_DRAWN = 200_000_000
MOST_CUTS = 10


@dataclass
class Replay:
    """How a design fared. `part_holds` has a column per part and `to_blame` one per used edge, for each sample."""

    quantity: str
    values: Floats
    limit: float
    holds: Bools
    parts: list[dict[str, Any]]
    part_holds: Bools
    to_blame: Bools
    rule: str


def assess(
    problem: Network,
    design: Any,
    samples: Any = None,
    *,
    level: float | None = None,
    confidence: float = 0.95,
    simulate: bool = False,
    draws: int = 10_000,
    law: str | None = None,
    seed: int = 0,
    missing: str = "skip",
    **reading: Any,
) -> Assessment:
    """How often a design holds as a whole, which parts are weakest, and which links are to blame.

    The `design` is a result, a list of edges, or a file or DataFrame of links, and may be a mesh. The `samples` are as
    for `hedgenet.read`, with the same `reading` keywords; for a survivable problem they are other scenarios. Without
    them, the problem's own are replayed. If it has none, or with `simulate`, there are `draws` from the model, under
    the `law` that `simulate_delays` describes.

    `level` is the limit on a bottleneck tree's weights, or a budget for a survivable design. A sample that lacks the
    value of a link in use is left out, or counts as a failure of that link if `missing` is "fail".
    docs/measurements.md has the rules for each problem. Bad input raises `InputError`.

    Examples
    --------
    >>> import hedgenet, pandas as pd
    >>> problem = hedgenet.SteinerProblem(edges=[("a", "b")], root="a", terminals=["b"], weight=1, bound=10)
    >>> log = pd.DataFrame({"u": "a", "v": "b", "time": range(4), "delay": [8, 9, 12, 10]})
    >>> assess(problem, [("a", "b")], log).reliability
    0.75
    """
    api._study(problem)
    confidence = probability("confidence", confidence)
    if missing not in ("skip", "fail"):
        raise InputError(f"missing must be skip or fail, not {missing!r:.60}")
    if simulate and samples is not None:
        raise InputError("give samples or simulate, not both")
    if level is not None and problem.kind in ("steiner", "capacity"):
        raise InputError("this problem has its own limit, a bound or a demand, and takes no level")
    if isinstance(design, str | os.PathLike) or hasattr(design, "columns"):
        from hedgenet.risk._designs import read_design

        design = read_design(problem, design if hasattr(design, "columns") else Path(design))
    built = positions_of(problem, design)
    if problem.kind == "survivable":
        from hedgenet.risk._scenarios import assess_scenarios

        return assess_scenarios(problem, built, design, samples, level, confidence)

    used = edges_in_use(problem, built)
    limit = _level(problem, used, design) if level is None else number("level", level)
    if samples is not None or reading:
        from hedgenet.risk._fitting import SETTINGS, further_samples

        if unknown := sorted(reading.keys() - set(SETTINGS)):
            raise InputError(f"assess has no keyword {unknown[0]!r}{suggestion(unknown[0], SETTINGS)}")
    if samples is not None:
        values, source = measured(problem, further_samples(problem, samples, reading, used), used, missing)
    elif problem.samples is not None and not simulate:
        values, source = measured(problem, problem.samples.values[:, used], used, missing)
        source += "; the model was fitted to them, so they flatter a design that it chose"
    else:
        values, source = simulated(problem, used, draws, law or usual_law(problem), seed)
    return judged(problem, built, used, values, source, limit, confidence)


def probability(name: str, value: Any) -> float:
    """A number strictly between 0 and 1, also from text such as 95%."""
    if isinstance(value, str):
        try:
            value = float(value.strip().removesuffix("%")) / (100 if value.strip().endswith("%") else 1)
        except ValueError:
            raise InputError(f"{name} must be a probability such as 0.95 or 95%, not {value!r:.60}") from None
    if not 0 < number(name, value) < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1, as 0.95 or 95% does, and not be {value:g}")
    return float(value)


def positions_of(problem: Network, design: Any) -> Ints:
    """The design's edges as positions in the problem, each once."""
    if isinstance(design, Result) and design.status in ("infeasible", "unknown"):
        raise InputError(f"the result is {design.status}, so it has no design to assess")
    edges = design.edges if isinstance(design, Result | nx.Graph) else design
    try:
        return np.array(list(dict.fromkeys(problem.locate(edges).tolist())), np.int64)
    except InputError as error:
        left_out = sorted({"forbidden", "unmeasured"} & problem.summary().keys())
        raise InputError(f"{error}{''.join(f'; {why} links are left out of it' for why in left_out)}") from None
    except TypeError:
        raise InputError(f"a design is a result, a list of links or a file, not {design!r:.60}") from None


def edges_in_use(problem: Any, built: Ints) -> Ints:
    """The edges of a design that its routing uses."""
    if problem.kind == "capacity":
        return built
    if problem.kind == "steiner":
        return np.array(sorted({e for path in routes(problem, built).values() for e in path}), np.int64)
    if problem.is_spanning_tree(built) or not len(built):
        return built
    typical = (
        problem.distribution.take(built).quantile(math.log(0.5))
        if problem.kind == "bottleneck"
        else problem.mean[built]
    )
    mesh = nx.MultiGraph(
        (*problem.edges[e][:2], e, {"weight": w}) for e, w in zip(built.tolist(), typical, strict=True)
    )
    return np.array(sorted(e for _, _, e in nx.minimum_spanning_edges(mesh, data=False)), np.int64)


def measured(problem: Network, values: Floats, used: Ints, missing: str = "skip") -> tuple[Floats, str]:
    """The values of the edges in use without their gaps, and a description."""
    is_missing = np.isnan(values)
    if len(absent := used[is_missing.all(axis=0)]):
        raise InputError(f"there are no samples for {problem.edge_name(int(absent[0]))}, which the design uses")
    source, incomplete = f"{len(values):,} measured samples", is_missing.any(axis=1)
    if not incomplete.any():
        return values, source
    if missing == "fail":
        down = 0 if problem.kind == "capacity" else np.inf
        return np.where(is_missing, down, values), f"{source}, in which a link without a value counts as down"
    if incomplete.all():
        raise InputError(
            "no sample has a value for every link that the design uses; set missing=fail to count those as down"
        )
    return values[~incomplete], f"{(~incomplete).sum():,} of {source}, as the others lack a value that the design needs"


def simulated(problem: Any, used: Ints, draws: int, law: str, seed: Any) -> tuple[Floats, str]:
    """Draws for the edges in use, and a description."""
    draws = int(number("draws", draws, 1, MOST_DRAWN // max(1, len(used))))
    assumed = "its distributions" if problem.kind == "bottleneck" else f"{law} data"
    links = "independent links" if getattr(problem, "covariance", None) is None or law != "normal" else "its covariance"
    return drawn(
        problem, used, draws, seed, law
    ), f"{draws:,} samples simulated from the model, with {assumed} and {links}"


def judged(
    problem: Any, built: Ints, used: Ints, values: Floats, source: str, limit: float, confidence: float
) -> Assessment:
    """The assessment on these values, which have a column for each edge in use."""
    replays = {"steiner": _delays, "capacity": _capacities}
    replay = (
        replays[problem.kind](problem, used, values)
        if problem.kind in replays
        else _weights(problem, used, values, limit)
    )
    count, failures = len(values), int((~replay.holds).sum())
    parts = []
    for part, successes in zip(replay.parts, replay.part_holds.sum(axis=0).tolist(), strict=True):
        low, high = interval_of(successes, count, confidence)
        parts.append(part | {"reliability": successes / count, "low": low, "high": high})
    shares = (replay.to_blame[~replay.holds].sum(axis=0) / max(1, failures)).tolist()
    cost_field = api._study(problem).cost_field
    return Assessment(
        problem=problem,
        edges=[problem.edges[e] for e in built],
        cost=math.fsum(getattr(problem, cost_field)[built]) if cost_field else limit,
        reliability=(count - failures) / count,
        interval=interval_of(count - failures, count, confidence),
        confidence=confidence,
        source=source,
        rule=replay.rule,
        quantity=replay.quantity,
        values=replay.values,
        limit=replay.limit,
        holds=replay.holds,
        by_part=sorted(parts, key=lambda part: part["reliability"]),
        blame={problem.edges[e]: share for e, share in zip(used.tolist(), shares, strict=True)},
    )


def _level(problem: Any, tree: Ints, design: Any) -> float:
    """The level that a result states, or else the one that the model gives the tree."""
    if "bottleneck" not in problem.kind:
        return math.nan
    stated = design.details.get("problem_objective", design.objective) if isinstance(design, Result) else None
    if stated is None:
        without_balance = replace(problem, kappa=None, beta=None) if problem.kind == "bottleneck" else problem
        stated = api.check(without_balance, [problem.edges[e] for e in tree]).objective
    if problem.kind == "fuzzy_bottleneck":
        return float(np.interp(stated or 0, [0, 1], problem.cost_goal[::-1]))
    return math.inf if stated is None else stated


def _delays(problem: Any, used: Ints, delays: Floats) -> Replay:
    """A late site blames the link of its path that is furthest above its expected delay."""
    arrival = arrivals(problem, used, delays)
    bounds = np.array([problem.bound_of(terminal) for terminal in problem.terminals])
    on_time = (arrival <= bounds * (1 + TOLERANCE)) & np.isfinite(arrival)
    paths, column_of = routes(problem, used), {e: i for i, e in enumerate(used.tolist())}
    to_blame, parts = np.zeros(delays.shape, bool), []
    for k, terminal in enumerate(problem.terminals):
        late, path = np.flatnonzero(~on_time[:, k]), paths.get(terminal, [])
        if path and len(late):
            columns = np.array([column_of[e] for e in path])
            to_blame[late, columns[(delays[np.ix_(late, columns)] - problem.delay[path]).argmax(axis=1)]] = True
        parts.append({"site": terminal, "bound": bounds[k], "links": len(path), "mean delay": arrival[:, k].mean()})
    rule = "every site is on time, over its path of least expected delay"
    if cut_off := [str(terminal) for terminal in problem.terminals if terminal not in paths]:
        rule += f"; no path leads to {', '.join(cut_off[:5])}"
    unit = unit_of(problem, "delay").replace(" ", ", ")
    if len(set(bounds.tolist())) > 1:
        lateness = np.subtract(arrival, bounds, out=np.full(arrival.shape, np.inf), where=np.isfinite(arrival))
        quantity, values, limit = f"largest delay beyond a site's bound{unit}", lateness.max(axis=1), 0.0
    else:
        quantity, values, limit = (
            f"largest delay to a site{unit}",
            arrival.max(axis=1, initial=0),
            bounds.min(initial=np.inf),
        )
    return Replay(quantity, values, limit, on_time.all(axis=1), parts, on_time, to_blame, rule)


def _capacities(problem: Any, used: Ints, capacities: Floats) -> Replay:
    """A short flow blames the arc of its minimum cut that is furthest below its mean."""
    with interpreted(api._is_small(problem) and capacities.size <= 50_000):
        amounts, in_cut = flows(problem, used, capacities)
    need = problem.demand * (1 - TOLERANCE)
    holds = amounts >= need
    # The cuts that fail most often, and then those of the smallest flows.
    suspects = np.argsort(amounts)[: max(int((~holds).sum()), 100)]
    cuts, counts = (
        np.unique(in_cut[suspects], axis=0, return_counts=True) if len(used) else (np.zeros((1, 0), bool), [1])
    )
    cuts = cuts[np.argsort(counts)[::-1][:MOST_CUTS]]
    names = [", ".join(map(problem.edge_name, used[cut].tolist())) or "no arc" for cut in cuts]
    parts = [
        {"cut": f"{{{name}}}", "mean capacity": problem.mean[used[cut]].sum()}
        for name, cut in zip(names, cuts, strict=True)
    ]
    shortfall = np.where(in_cut, problem.mean[used] - capacities, -np.inf)
    to_blame = in_cut & (shortfall == shortfall.max(axis=1, keepdims=True, initial=-np.inf))
    quantity = "maximum flow" + unit_of(problem, "mean").replace(" ", ", ")
    rule = "the maximum flow meets the demand, routed anew in each sample"
    if not amounts.any():
        rule += "; nothing gets through, as each link of the design counts only in the direction in which it is written"
    return Replay(quantity, amounts, problem.demand, holds, parts, capacities @ cuts.T >= need, to_blame, rule)


def _weights(problem: Any, used: Ints, weights: Floats, level: float) -> Replay:
    """A failure blames the heaviest link."""
    is_low = (weights <= level + TOLERANCE * abs(level)) & np.isfinite(weights)
    spans = problem.is_spanning_tree(used)
    largest = weights.max(axis=1) if spans else np.full(len(weights), np.inf)
    rule = f"no link weighs more than {level:.6g}, in the design's tree of least typical weights"
    if not spans:
        tree = nx.Graph(problem.edges[e][:2] for e in used)
        reached: set[Any] = max(nx.connected_components(tree), key=len, default=set())
        rule = (
            f"the links join all nodes, but they miss {some([str(v) for v in problem.nodes if v not in reached], ', ')}"
        )
    if spans and getattr(problem, "kappa", None) is not None:
        rule += f"; apart from that, none is below kappa in {(weights >= problem.kappa).all(axis=1).mean():.1%} of them"
    if spans and problem.kind == "fuzzy_bottleneck":
        rule += f"; apart from that, all its links work with a chance of {problem.reliability[used].prod():.1%}"
    parts = [{"link": problem.edge_name(e)} for e in used.tolist()]
    to_blame = ~is_low & (weights == largest[:, None])
    quantity = "largest weight" + unit_of(problem).replace(" ", ", ")
    return Replay(quantity, largest, level, is_low.all(axis=1) & spans, parts, is_low, to_blame, rule)
