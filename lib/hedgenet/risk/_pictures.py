"""The pictures of an assessment and of a calibration."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.networks import draw
from hedgenet.report.style import BLUE, GREY, ORANGE
from hedgenet.risk._assessment import Assessment, percent, unit_of

MOST_PARTS = 10
BLAMED = 0.2
"""A link is marked if it is to blame in this share of the failures."""


def plot_assessment(risk: Assessment, figure: Figure | None) -> Figure:
    """The design, the samples and the weakest parts."""
    figure, ax = _design_and_samples(risk, figure)
    parts = risk.by_part[:MOST_PARTS][::-1]
    names = [_shortened(str(next(iter(part.values())))) for part in parts]
    if risk.problem.kind == "survivable":
        ax.plot([part["cost"] for part in parts], range(len(parts)), "o", color=BLUE)
        label_axes(ax, risk.quantity, "scenario", "the dearest scenarios")
    elif parts:
        share, low, high = (np.array([part[name] for part in parts]) for name in ("reliability", "low", "high"))
        ax.errorbar(share, range(len(parts)), xerr=[share - low, high - share], fmt="o", color=BLUE)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
        label_axes(
            ax, f"reliability, with its {risk.confidence * 100:g}% interval", "", f"the weakest {next(iter(parts[0]))}s"
        )
    ax.set_yticks(range(len(parts)), names, parse_math=False)
    return figure


def plot_calibration(result: Any, figure: Figure | None) -> Figure:
    """The design, its held-back samples, and the cost of each design against its reliability in them."""
    if result.evidence is None:
        figure = figure or plt.figure(layout="constrained")
        draw(result.problem, ax=figure.subplots(), title=result.status)
        return figure
    figure, ax = _design_and_samples(result.evidence, figure)
    if not result.edges:
        figure.suptitle("No design passed its test. This is the best one.")
    curve, target = result.curve, result.details["reliability"]
    curve = curve[curve["reliability"] >= min(target, curve["reliability"].max()) - 0.4]
    for outcome, look in {"passed": (BLUE, "o"), "failed": (ORANGE, "X"), "not tested": (GREY, "s")}.items():
        if len(own := curve[curve["test"] == outcome]):
            reach = [own["reliability"] - own["at least"], 0 * own["reliability"]]
            ax.errorbar(own["reliability"], own["cost"], xerr=reach, color=look[0], fmt=look[1], label=outcome)
    ax.axvline(target, color="black", linewidth=1, label="target")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    objective = ("level" if result.problem.kind == "bottleneck" else "cost") + unit_of(result.problem).replace(
        " ", ", "
    )
    label_axes(ax, "reliability; each bar reaches down to what it shows", objective, "the designs that were tried")
    ax.legend(fontsize=8)
    return figure


def _design_and_samples(risk: Assessment, figure: Figure | None) -> tuple[Figure, Axes]:
    """Returns the figure, and its third panel, which is still empty."""
    figure = figure or plt.figure(figsize=(12, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["design", "samples"], ["design", "third"]], width_ratios=[1.25, 1])
    label = "often bought later" if risk.problem.kind == "survivable" else "most to blame"
    culprits = [edge for edge, share in risk.blame.items() if share >= BLAMED]
    objective = f"{'level' if 'bottleneck' in risk.problem.kind else 'cost'} {risk.cost:,.6g}{unit_of(risk.problem)}"
    title = f"{objective}; holds in {percent(risk.reliability)} of {len(risk.values):,} samples"
    draw(risk.problem, risk.edges, axes["design"], title=title, marked={label: culprits} if culprits else None)

    ax, is_finite = axes["samples"], np.isfinite(risk.values)
    if is_finite.any():
        # A few wild samples would squeeze all others into one bar, so they are piled up at the ends.
        low, high = np.quantile(risk.values[is_finite], [0.002, 0.99])
        if np.isfinite(risk.limit):
            low, high = min(low, risk.limit), max(high, risk.limit)
            ax.axvline(risk.limit, color="black", linewidth=1, label="limit")
        step = (high - low or abs(high) or 1) / 40
        edge = risk.limit if np.isfinite(risk.limit) else low
        bins = edge + step * np.arange(np.floor((low - edge) / step) - 2, np.ceil((high - edge) / step) + 3)
        shown = np.clip(risk.values, bins[0], bins[-1])
        parts = [shown[is_finite & risk.holds], shown[is_finite & ~risk.holds]]
        bars: Any = ax.hist(
            parts, bins.tolist(), stacked=True, color=[BLUE, ORANGE], label=["holds", "fails"], linewidth=0
        )
        for bar in bars[2][1]:
            bar.set_hatch("////")
        ax.legend(fontsize=8)
    lost = "" if is_finite.all() else f"; in {(~is_finite).sum():,} there is no way at all"
    label_axes(ax, risk.quantity, "samples", f"the samples, with the extremes in the outer bars{lost}")
    return figure, axes["third"]


def _shortened(name: str) -> str:
    return name if len(name) <= 32 else f"{name[:31]}…"
