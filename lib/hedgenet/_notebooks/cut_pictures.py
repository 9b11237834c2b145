"""The three pictures of the poster of Atamtürk and Bhardwaj, each about the constraint of a single cut."""

import numpy as np
from matplotlib.axes import Axes

from hedgenet._notebooks.method_means import HATCHES
from hedgenet.capacity.models.polyhedra import Knapsack
from hedgenet.capacity.models.reformulations import sum_of_squares
from hedgenet.network import Bools, Floats
from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.style import COLOURS, ORANGE

LIGHT_BLUE, LIGHT_ORANGE = "#a6cee4", "#f6e3bd"


def draw_gradient_cut(cut: Knapsack, point: Floats, ax: Axes) -> None:
    """Draw the safe points of a cut of two arcs, and the gradient cut (10) at a point.

    Parameters
    ----------
    cut
        The two arcs. Their deviations include the factor Ω.
    point
        Where the gradient is taken.
    ax
        Where to draw.
    """
    x1, x2 = np.meshgrid(np.linspace(0, 1.1, 300), np.linspace(0, 1.1, 300))
    plane = np.stack([x1, x2], axis=-1)
    safe_capacity = plane @ cut.mean - np.linalg.norm(plane * cut.deviation, axis=-1)
    ax.contourf(x1, x2, safe_capacity, [cut.demand, np.inf], colors=[LIGHT_BLUE])
    ax.fill([], [], color=LIGHT_BLUE, label="safe: satisfies (6)")

    gradient = cut.mean - cut.deviation**2 * point / np.linalg.norm(cut.deviation * point)
    ends = np.array([0, 1.1])
    ax.plot(ends, (cut.demand - gradient[0] * ends) / gradient[1], "--", color=ORANGE, label="gradient cut (10)")
    ax.plot(*point, "kx", label="point to cut off")
    ax.plot([0, 0, 1, 1], [0, 1, 0, 1], "ko", clip_on=False, zorder=3, label="binary points")
    ax.set(xlim=(0, 1.1), ylim=(0, 1.1), aspect="equal")
    label_axes(ax, "x₁, share of arc 1 built", "x₂, share of arc 2 built")


def draw_extended_pack(cut: Knapsack, pack: Bools, ax: Axes) -> None:
    """Draw a bar per arc of a cut by its role in an extended pack, under the inequality (15).

    Parameters
    ----------
    cut
        The arcs. Their deviations include the factor Ω.
    pack
        A mask of arcs that together fall short of the demand.
    ax
        Where to draw.
    """
    extension = cut.extension(pack)
    arcs = np.arange(1, len(pack) + 1)
    roles = {"in P and in U": extension, "in P, not in U": pack & ~extension, "outside P": ~pack}
    for i, (role, members) in enumerate(roles.items()):
        ax.bar(arcs[members], cut.mean[members], color=COLOURS[i], hatch=HATCHES[i], label=role)
    ax.errorbar(arcs, cut.mean, cut.deviation, fmt="none", color="black", capsize=4)
    ax.set_xticks(arcs)
    ax.grid(False, axis="x")
    label_axes(ax, "arc", "mean ± Ωσ, capacity units")
    terms = " + ".join(f"x_{{{arc}}}" for arc in arcs[~pack | extension])
    ax.set_title(f"f(P) = {cut.f(pack.astype(float)):g} < d = {cut.demand:g}, so ${terms} \\geq {extension.sum() + 1}$")


def draw_relaxation_slice(q: Floats, z: float, ax: Axes) -> None:
    """Draw a slice of the set v'Qv ≥ 0 in the unit cube, and what its convex relaxation (18) adds.

    Parameters
    ----------
    q
        The symmetric 3 × 3 matrix Q, for v = (x, y, z).
    z
        The height of the slice.
    ax
        Where to draw, with y to the right and x upwards.
    """
    squares, linear = sum_of_squares(q)
    x, y = np.meshgrid(np.linspace(0, 1, 200), np.linspace(0, 1, 200))
    v = np.stack([x, y, np.full_like(x, z)], axis=-1)
    original = ((v @ q) * v).sum(axis=-1)
    relaxed = v @ linear - ((v @ squares) * v).sum(axis=-1)
    ax.contourf(y, x, relaxed, [0, np.inf], colors=[LIGHT_ORANGE], hatches=["//"])
    ax.contourf(y, x, original, [0, np.inf], colors=[LIGHT_BLUE])
    ax.fill([], [], color=LIGHT_BLUE, label="the set (17)")
    ax.fill([], [], facecolor=LIGHT_ORANGE, hatch="//", label="added by (18)")
    ax.set_aspect("equal")
    label_axes(ax, "y, no unit", "x, no unit", f"z = {z:g}")
