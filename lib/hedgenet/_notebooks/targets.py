"""Benchmark measurements, each held to a goal."""

import math

import pandas as pd


class Targets:
    """A list of measurements and their goals. Each is printed as it is entered.

    A value of None stands for a measurement whose runs are absent. It neither meets nor misses its goal. NaN, which is
    what runs without an answer leave, misses it.

    Parameters
    ----------
    judged
        Whether the instances have the sizes for which the goals are stated. If not, no goal counts as met or missed.

    Examples
    --------
    >>> targets = Targets(judged=True)
    >>> targets.at_most("slowest run, s", 12.345, goal=10)
    slowest run, s: 12.3 (target ≤ 10: missed)
    >>> targets.missed()
    ['slowest run, s']
    """

    def __init__(self, judged: bool) -> None:
        self.judged = judged
        self._rows: dict[str, tuple[str, str, bool | None]] = {}

    def at_least(self, measure: str, value: float | None, goal: float) -> None:
        """Enter a value that should reach `goal`. `measure` names it and its unit, and replaces an earlier namesake."""
        self._enter(measure, value, f"≥ {goal:,g}", value is not None and value >= goal)

    def at_most(self, measure: str, value: float | None, goal: float) -> None:
        """Enter a value that should not exceed `goal`, like `at_least`."""
        self._enter(measure, value, f"≤ {goal:,g}", value is not None and value <= goal)

    def missed(self) -> list[str]:
        """The measures that missed their goals."""
        return [measure for measure, (_, _, met) in self._rows.items() if met is False]

    def table(self) -> pd.DataFrame:
        """A row per measurement, in the order of entry, with the columns measure, measured, target and met."""
        rows = [(measure, *row) for measure, row in self._rows.items()]
        return pd.DataFrame(rows, columns=["measure", "measured", "target", "met"])

    def _enter(self, measure: str, value: float | None, target: str, is_reached: bool) -> None:
        met = bool(is_reached) if self.judged and value is not None else None
        self._rows[measure] = _as_text(value), target, met
        verdict = {True: "met", False: "missed", None: "not judged"}[met]
        if not self.judged:
            verdict += " on these smaller instances"
        print(f"{measure}: {_as_text(value)} (target {target}: {verdict})")


def _as_text(value: float | None) -> str:
    if value is None:
        return "not run"
    if math.isnan(value):
        return "no value"
    return f"{value:,.3g}" if value < 100 else f"{value:,.0f}"
