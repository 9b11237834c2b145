"""How good each run's network is beside the best that is known for its instance."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from hedgenet.engines.claims import AGREEMENT
from hedgenet.experiments.folders import HOME

_MAXIMISING = ("fuzzy_bottleneck",)


def with_quality(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with the columns `best_known`, `excess_percent`, `found_best` and `heuristic`.

    A heuristic is a method of the user's that states no bound and no proof in any of these runs. It is not expected
    to prove anything, so it has finished once it has returned, is charged its real time, and has no gap.
    """
    records = runs["record"]
    sign = pd.Series([-1 if _study(record) in _MAXIMISING else 1 for record in records], runs.index)
    published = pd.Series([_published_optimum(record) for record in records], runs.index, float)
    best = sign * np.fmin((sign * runs["objective"]).groupby(runs["instance"]).transform("min"), published)
    excess = _excess_percent(runs["objective"], best)

    is_own = pd.Series(["method_code" in record for record in records], runs.index)
    claims_something = (runs["solved"] | runs["bound"].notna()).groupby(runs["method"]).transform("any")
    heuristic = is_own & ~claims_something
    has_returned = heuristic & (~runs["failed"] | (runs["status"] == "rejected"))
    return runs.assign(
        best_known=best,
        excess_percent=excess,
        found_best=excess == 0,
        heuristic=heuristic,
        finished=runs["finished"] | has_returned,
        charged=runs["charged"].mask(has_returned, runs["seconds"]),
        gap=runs["gap"].mask(heuristic),
    )


def _excess_percent(value: pd.Series, best: pd.Series) -> pd.Series:
    """How much worse a value is than the best, in per cent of the best. It is zero where they agree."""
    return (100 * ((value - best) / best).abs()).mask(np.isclose(value, best, rtol=AGREEMENT, atol=0), 0.0)


def _study(record: dict[str, Any]) -> str:
    return record["recipe"]["generator"].partition(".")[0]


def _published_optimum(record: dict[str, Any]) -> float | None:
    """That of a public file, unless further arguments make another problem of it."""
    recipe = record["recipe"]
    is_as_published = recipe["generator"] == "steiner.public" and recipe["arguments"].keys() == {"file"}
    return _published_optima().get(recipe["arguments"]["file"]) if is_as_published else None


@cache
def _published_optima() -> dict[str, float]:
    tables = [pd.read_csv(path) for path in sorted((HOME / "data" / "published").glob("steiner*-optima.csv"))]
    return dict(pd.concat(tables)[["file", "published_optimum"]].to_numpy())
