"""What a survivable design's first stage costs in the end, on its own scenarios or on others."""

import math
from typing import Any

import numpy as np

from hedgenet.network import TOLERANCE, Ints, number
from hedgenet.result import Result
from hedgenet.risk._assessment import Assessment, interval_of, unit_of
from hedgenet.survivable.value_of_planning import _best_recourse


def assess_scenarios(problem: Any, built: Ints, design: Any, others: Any, budget: Any, confidence: float) -> Assessment:
    """Each scenario buys its cheapest completion. Other scenarios count as a sample, and the own ones as the truth."""
    limit = math.inf if budget is None else number("level", budget)
    judged = problem if others is None else problem.replace(scenarios=others)
    first = np.isin(np.arange(len(problem.edges)), built)
    if others is None and isinstance(design, Result) and design.problem is problem and design.status == "optimal":
        later: list[Any] = [judged.locate(bought) for bought in design.recourse or []]
    else:
        later = [_best_recourse(judged, scenario, first) for scenario in judged.scenarios]
    pairs = list(zip(judged.scenarios, later, strict=True))
    totals = problem.cost[built].sum() + np.array([np.inf if new is None else s.costs[new].sum() for s, new in pairs])
    chance = np.array([scenario.probability for scenario in judged.scenarios])
    holds = np.isfinite(totals) & (totals <= limit + TOLERANCE * abs(limit))
    reliability = float(chance[holds].sum() / chance.sum())
    interval = reliability, reliability
    if others is not None:  # unequal probabilities count as fewer samples
        effective = max(1, round(chance.sum() ** 2 / (chance**2).sum()))
        interval = interval_of(round(reliability * effective), effective, confidence)
    bought_later = np.zeros(len(problem.edges))
    for scenario, new in pairs:
        bought_later[[] if new is None else new] += scenario.probability
    rows = [
        {"scenario": k + 1, "probability": chance[k], "cost": totals[k], "holds": bool(holds[k])}
        for k in range(len(pairs))
    ]
    return Assessment(
        problem=problem,
        edges=[problem.edges[e] for e in built],
        cost=float(problem.cost[built].sum() + chance[chance > 0] @ (totals - problem.cost[built].sum())[chance > 0]),
        reliability=reliability,
        interval=interval,
        confidence=confidence,
        source=f"the problem's own {len(pairs):,} scenarios"
        if others is None
        else f"{len(pairs):,} other scenarios, taken as a random sample",
        rule="the scenario can buy what it lacks" + ("" if budget is None else f", for at most {limit:g} in all"),
        quantity="total cost" + unit_of(problem).replace(" ", ", "),
        values=totals,
        limit=limit,
        holds=holds,
        by_part=sorted(rows, key=lambda row: -row["cost"]),
        blame={problem.edges[e]: float(bought_later[e]) for e in np.flatnonzero(bought_later)},
    )
