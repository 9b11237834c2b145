"""Draw a two-stage design: what is bought today, and what some scenarios add."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from hedgenet._notebooks.method_means import legend_below
from hedgenet._notebooks.pictures import panels
from hedgenet.network import Network
from hedgenet.report.networks import draw
from hedgenet.result import Result


def draw_stages(problem: Network, design: Result, scenarios: Sequence[int], height: float = 4.2) -> list[Axes]:
    """Draw the first stage alone, and beside it the whole network of each given scenario.

    Parameters
    ----------
    problem, design
        A survivable problem and its result.
    scenarios
        Positions of scenarios. The titles count them from one.
    height
        The height of the new figure in inches.

    Returns
    -------
    list of matplotlib.axes.Axes
        The panels, from left to right.
    """
    axes = panels(1 + len(scenarios), width=10.5, height=height)
    draw(problem, design, axes[0], title="first stage", names=False)
    for ax, k in zip(axes[1:], scenarios, strict=True):
        draw(problem, design, ax, title=f"scenario {k + 1}", names=False, scenario=k)
    legend_below(axes[0], columns=5)
    return axes
