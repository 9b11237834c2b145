"""Figures that set a rule as printed beside its corrected version."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from hedgenet._notebooks.pictures import panels
from hedgenet.capacity.models.polyhedra import Knapsack
from hedgenet.network import Bools, Floats
from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.style import BLUE, GREY, RED

PRINTED, CORRECTED = "as printed", "corrected"

WRONG: dict[str, Any] = {"marker": "X", "color": RED, "s": 110, "zorder": 3}
"""How `scatter` marks a point at which a rule fails."""

RIGHT: dict[str, Any] = {"marker": "o", "color": BLUE, "s": 45, "zorder": 3}
"""How it marks a point that a rule treats rightly."""

ROUNDING = 1e-6
"""A bound may exceed the true cost by this much."""


def version_panels(height: float = 3.3) -> dict[str, Axes]:
    """A new figure of two panels with the same scales.

    Parameters
    ----------
    height
        In inches.

    Returns
    -------
    dict
        The left axes under `PRINTED` and the right ones under `CORRECTED`, each with that word as its title.
    """
    left, right = panels(2, height=height, sharex=True, sharey=True)
    left.set_title(PRINTED)
    right.set_title(CORRECTED)
    right.tick_params(labelleft=True)
    return {PRINTED: left, CORRECTED: right}


def legend_below(ax: Axes) -> None:
    """Put the legend under the axes, where it hides no point."""
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2)


def pack_inequality(pack: Bools, extension: Bools) -> str:
    """The inequality (15) of a pack and its extension, which are masks of the arcs, as text such as `x1 + x3 ≥ 2`."""
    terms = " + ".join(f"x{arc + 1}" for arc in np.flatnonzero(~pack | extension))
    return f"{terms or 0} ≥ {extension.sum() + 1}"


def draw_pack_inequality(cut: Knapsack, pack: Bools, extension: Bools, ax: Axes) -> None:
    """Draw the safe capacity of every set of a cut's arcs, and mark the sets that a pack inequality removes.

    Parameters
    ----------
    cut
        It should have only a few arcs, as every set gets a place on the horizontal axis.
    pack, extension
        The sets P and U of (15), as masks of the arcs. An empty extension gives (13).
    ax
        Where to draw. The inequality is added to its title.
    """
    points = np.array(sorted(product((1, 0), repeat=len(pack)), key=sum))
    capacity = cut.f(points)
    feasible = capacity >= cut.demand
    kept = points @ (~pack | extension) > extension.sum()
    hollow = {"marker": "s", "facecolor": "white", "edgecolor": "#555555", "s": 40, "zorder": 3}
    ax.axhline(cut.demand, color="black", linestyle="--", linewidth=1, label="demand")
    for label, chosen, style in [
        ("kept", kept, RIGHT),
        ("removed, infeasible", ~kept & ~feasible, hollow),
        ("removed, but feasible", ~kept & feasible, WRONG),
    ]:
        if chosen.any():
            ax.scatter(np.flatnonzero(chosen), capacity[chosen], label=label, **style)
    names = [",".join(str(arc + 1) for arc in np.flatnonzero(point)) or "none" for point in points]
    ax.set_xticks(range(len(points)), names)
    title = f"{ax.get_title()}: {pack_inequality(pack, extension)}"
    label_axes(ax, "arcs built", "safe capacity f (capacity units)", title)
    legend_below(ax)


def draw_cost_bounds(first_stages: Sequence[str], truth: Floats, bounds: Floats, ax: Axes) -> None:
    """Draw the true recourse costs as bars, and an L-shaped cut's bounds as points, crossed where they are too high.

    Parameters
    ----------
    first_stages
        A name for each first stage.
    truth, bounds
        For each of them, the recourse cost and the lower bound that the cut claims for it.
    ax
        Where to draw.
    """
    ax.bar(first_stages, truth, 0.55, color=GREY, edgecolor="#555555", label="true recourse cost")
    too_high = bounds > truth + ROUNDING
    for label, chosen, style in [("valid bound", ~too_high, RIGHT), ("bound above the true cost", too_high, WRONG)]:
        if chosen.any():
            ax.scatter(np.flatnonzero(chosen), bounds[chosen], label=label, **style)
    ax.use_sticky_edges = False  # or the bars would pin the axis to zero, and halve the points there
    ax.margins(y=0.1)
    label_axes(ax, "edges built in the first stage", "recourse cost (cost units)")
    legend_below(ax)
