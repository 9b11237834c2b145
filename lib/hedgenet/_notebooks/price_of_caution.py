"""The table and the pictures of `robustness`, for a problem of any study."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hedgenet._notebooks.pictures import panels, risk_histogram
from hedgenet.api import solve
from hedgenet.network import TOLERANCE
from hedgenet.report._plotting.labels import label_axes
from hedgenet.report.style import BLUE
from hedgenet.risk import Simulation, assess, levels_of_caution, simulate

MISSES = "misses its limit, %"

OBJECTIVES = {
    "bottleneck": "level, in the file's weight units",
    "fuzzy_bottleneck": "satisfaction h, from 0 to 1",
    "capacity": "cost, in the file's units",
    "steiner": "cost, in the file's units",
    "survivable": "expected cost, in the file's units",
}

PARAMETER_UNITS = {
    "gamma": "slowest links per path",
    "quantile": "standard deviations",
    "omega": "standard deviations",
    "alpha": "a probability",
}


def price_table(problem: Any, time_limit: float) -> pd.DataFrame:
    """Solve a problem at each of its `levels_of_caution`, and test each design on its samples, or in simulation.

    Parameters
    ----------
    problem
        A problem of any study.
    time_limit
        The seconds for each solve.

    Returns
    -------
    pandas.DataFrame
        A row per level: the risk parameter under its name, the status, the objective, and the percentage of the
        simulated scenarios that miss the limit. The last two are missing where there is no design.
    """
    parameter, variants = levels_of_caution(problem)
    rows = []
    for value, variant in variants.items():
        design = solve(variant, time_limit=time_limit)
        misses = None if design.objective is None else 100 * _miss_rate(variant, design)
        rows.append({parameter: value, "status": design.status, "objective": design.objective, MISSES: misses})
    return pd.DataFrame(rows).astype({"objective": float, MISSES: float})


def _miss_rate(problem: Any, design: Any) -> float:
    return simulate(problem, design).miss_rate if problem.samples is None else 1 - assess(problem, design).reliability


def plot_price(price: pd.DataFrame, kind: str) -> list[Axes]:
    """Draw a `price_table` of a problem of this `kind` in two new panels: the objective, and the simulated risk."""
    parameter = price.columns[0]
    xlabel = f"{parameter}, {PARAMETER_UNITS[parameter]}" if parameter in PARAMETER_UNITS else parameter
    left, right = panels(2, sharex=True)
    left.plot(price[parameter], price["objective"], "o-")
    label_axes(left, xlabel, OBJECTIVES[kind])
    right.plot(price[parameter], price[MISSES], "o-")
    label_axes(right, xlabel, "scenarios that miss the limit, %")
    right.set_xticks(price[parameter], [f"{value:g}" for value in price[parameter]])
    return [left, right]


def plot_simulation(simulation: Simulation, ax: Axes) -> None:
    """Draw the histogram of a simulation, with the scenarios that miss its limit hatched if it has a limit."""
    xlabel = f"{simulation.quantity}, in the file's units"
    values, limit = simulation.values, simulation.limit
    if np.isinf(limit):
        ax.hist(values, 45, color=BLUE, linewidth=0)
        label_axes(ax, xlabel, "simulated scenarios", f"no {simulation.limit_name}")
        return
    only_rounding = np.abs(values - limit) <= TOLERANCE * abs(limit)  # as in `miss_rate`, these meet the limit
    title = f"the line marks the {simulation.limit_name}, {limit:.4g}"
    risk_histogram(
        np.where(only_rounding, limit, values), limit, ax, xlabel, title, at_least=simulation.larger_is_better
    )
