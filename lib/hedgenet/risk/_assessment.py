"""What is known of one design's risk, as text, as tables and as a picture."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betaincinv

from hedgenet.network import Bools, Edge, Floats, Network
from hedgenet.origin import as_html, as_lines, some

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def at_least(successes: int, trials: int, confidence: float) -> float:
    """The exact one-sided bound of Clopper and Pearson (1934) on the chance of a success."""
    return float(betaincinv(successes, trials - successes + 1, 1 - confidence)) if successes else 0.0


def interval_of(successes: int, trials: int, confidence: float) -> tuple[float, float]:
    """The exact two-sided interval."""
    each_side = (1 + confidence) / 2
    return at_least(successes, trials, each_side), 1 - at_least(trials - successes, trials, each_side)


def percent(share: float) -> str:
    """With enough digits that only a share of exactly one reads 100%."""
    digits = 1 if share == 1 else int(np.clip(np.floor(-np.log10(1 - share) + 1e-9) - 1, 1, 10))
    return f"{share:.{digits}%}"


@dataclass(frozen=True, eq=False, repr=False)
class Assessment:
    """How safe a design is. `print` it, show it in a notebook, or `plot` it.

    Attributes
    ----------
    problem, edges
        The design.
    cost
        Its cost, or for the two bottleneck problems the level that its weights must keep to. For a survivable design it
        is the expected cost over the scenarios.
    reliability, interval, confidence
        The share of the samples in which the whole design holds, and an exact interval for the chance of that. The
        interval takes the samples as independent draws.
    source
        What the samples are: measured or simulated, how many, and how many were left out.
    rule
        What it means that the design holds, and how it is routed.
    quantity, values, limit, holds
        For each sample, the value of the quantity that must keep to the limit, and whether the design held.
    by_part
        A row for each site, weak cut, link or scenario, the least reliable first. `parts` has them as a table.
    blame
        For each edge, the share of the failures in which it was most to blame. For a survivable design, these are the
        edges that are bought later, with the chance of that.
    """

    problem: Network
    edges: list[Edge]
    cost: float
    reliability: float
    interval: tuple[float, float]
    confidence: float
    source: str
    rule: str
    quantity: str
    values: Floats
    limit: float
    holds: Bools
    by_part: list[dict[str, Any]] = field(default_factory=list)
    blame: dict[Edge, float] = field(default_factory=dict)

    @property
    def parts(self) -> pd.DataFrame:
        """The reliability of each site, weak cut, link or scenario, with its interval."""
        import pandas as pd  # it is slow to load, and `hedgenet solve` does without it

        return pd.DataFrame(self.by_part)

    @property
    def links(self) -> pd.DataFrame:
        """The design's links with the user's own columns, and each one's share of the `blame`."""
        from hedgenet.result import Result

        table = Result("feasible", edges=self.edges, problem=self.problem).to_frame()
        return table.assign(blame=[self.blame.get(edge, 0.0) for edge in self.edges])

    def summary(self) -> dict[str, str]:
        """The lines that a reader wants to see, by label."""
        low, high = map(percent, self.interval)
        certainty = "" if low == high else f" ({self.confidence * 100:g}% interval: {low} to {high})"
        lines = {
            "level" if "bottleneck" in self.problem.kind else "cost": f"{self.cost:.10g}{unit_of(self.problem)}",
            "reliability": percent(self.reliability) + certainty,
            "judged on": self.source,
            "holds if": self.rule,
        }
        if self.problem.kind == "survivable":
            lines["cost range"] = f"{self.values.min():.6g} to {self.values.max():.6g}"
            if failing := [str(part["scenario"]) for part in self.by_part if not part["holds"]]:
                lines["fails in"] = f"scenario {some(failing, ', ')}"
        elif self.by_part:
            named = [f"{next(iter(part.values()))} {percent(part['reliability'])}" for part in self.by_part]
            lines["weakest"] = some(named, "; ")
        culprits = sorted((edge for edge in self.blame if self.blame[edge]), key=self.blame.__getitem__, reverse=True)
        if culprits:
            names = map(self.problem.edge_name, self.problem.locate(culprits).tolist())
            label = "bought later" if self.problem.kind == "survivable" else "to blame"
            lines[label] = some([f"{name} {self.blame[e]:.0%}" for name, e in zip(names, culprits, strict=True)], ", ")
        return lines

    def to_dict(self) -> dict[str, Any]:
        """Everything but the problem and the single samples."""
        plain = {name: value for name, value in vars(self).items() if name not in ("problem", "values", "holds")}
        return plain | {"samples": len(self.values), "blame": [[edge, share] for edge, share in self.blame.items()]}

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the design with the links most to blame, the samples against the limit, and the weakest parts."""
        from hedgenet.risk._pictures import plot_assessment

        return plot_assessment(self, figure)

    def __repr__(self) -> str:
        return as_lines(self.summary())

    def _repr_html_(self) -> str:
        return as_html(self.summary())


def unit_of(problem: Network, *fields: str) -> str:
    """The unit of the first of these edge fields that has one, behind a space. By default, that of the objective."""
    usual = ("distribution", "mean") if "bottleneck" in problem.kind else ("weight", "cost")
    units = problem.origin.units if problem.origin else {}
    return next((f" {units[name].name}" for name in fields or usual if name in units), "")
