"""Choose a model's own parameter so that its design meets a reliability: Learn then Test (Angelopoulos et al., 2021).

The designs, and the order in which they are tested, come from one part of the samples alone. Each is then tested on the
other part, until one fails. A design that is less reliable than the target can be returned only if the first such
design in that order passes its test, and the chance of that is at most 1 − confidence.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hedgenet import api
from hedgenet.engines._kernels import COMPILER
from hedgenet.engines.clock import Clock
from hedgenet.errors import InputError, InputWarning
from hedgenet.network import Network
from hedgenet.result import Interrupted, Result
from hedgenet.risk._assessing import edges_in_use, judged, measured, probability, simulated
from hedgenet.risk._assessment import Assessment, at_least, percent
from hedgenet.risk._remedies import solve_plainly
from hedgenet.risk._simulating import usual_law

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

DEVIATIONS = [*np.arange(0, 4, 0.25), *np.arange(4, 6, 0.5), 6, 7, 8, 10, 12, 15, 20, 30]
"""The ladder of a quantile, of Γ and of Ω. Skewed data need far more standard deviations than normal data."""

LOG_ODDS = [*range(-14, -3), *np.arange(-3, 9, 0.25), *range(9, 22)]
"""The ladder of α. It starts low, as links that move together make a level safer than the model thinks."""

LAST_HALVINGS = 3
"""How often the step is halved between the last value with a design and the first without."""

LEAST_DRAWS, MOST_DRAWS = 10_000, 500_000
SURPRISING = 0.005
"""A test for drift warns below this p-value."""

STRONG_AUTOCORRELATION = 0.3

Judge = Callable[[Result], Assessment]


@dataclass(frozen=True, repr=False)
class Calibration(Result):
    """A `Result` that was shown to meet a reliability, with the model's `parameter` and the `value` that gave it.

    Its status is `feasible`, since a cheaper design may be reliable enough too. If no design passed, it is `unknown`
    and has no edges, and the reason says what the best one reaches. `evidence` assesses the design, or that best one,
    on samples that played no part in making it. `details` has the rest, the `warnings` on drift among it.
    """

    parameter: str = ""
    value: float | None = None
    evidence: Assessment | None = field(default=None, compare=False)

    @property
    def curve(self) -> pd.DataFrame:
        """A row for each design in the order of the tests: its cost, its measured reliability, and its outcome."""
        import pandas as pd

        return pd.DataFrame(self.details["curve"])

    def to_dict(self) -> dict[str, Any]:
        """Every field but the problem."""
        return super().to_dict() | {"evidence": self.evidence and self.evidence.to_dict()}

    def summary(self, most_edges: int = 60) -> dict[str, str]:
        """The lines that a reader wants to see, by label."""
        lines = super().summary(most_edges)
        if self.value is not None and self.evidence:
            lines["promise"] = self.details["promise"]
            lines["parameter"] = f"{self.parameter} = {self.value:.10g}, of {len(self.details['curve'])} designs tried"
            lines |= {label: text for label, text in self.evidence.summary().items() if label not in ("cost", "level")}
        if self.details.get("warnings"):
            lines["warning"] = "; ".join(self.details["warnings"])
        return lines

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the design, its samples against the limit, and the curve of cost against measured reliability."""
        from hedgenet.risk._pictures import plot_calibration

        return plot_calibration(self, figure)


def calibrate(
    problem: Network,
    reliability: float | str = 0.95,
    confidence: float | str = 0.9,
    *,
    per: str = "design",
    time_limit: float | None = None,
    method: str = "auto",
    seed: int = 0,
) -> Calibration:
    """The cheapest design that can be shown to hold with this `reliability`, at this `confidence`.

    It is for Steiner trees, capacities and bottleneck trees. The target is for the whole design, or for each terminal
    of a Steiner tree if `per` is "site". The problem's `samples` are split at random, by the `seed`: the model is
    fitted to one half and solved for a ladder of its parameter, and the designs are tested on the other half. Without
    samples, they are tested in the model's own simulation. The solves share the `time_limit`.

    The promise needs samples that are independent draws of one distribution. Where they have times, an `InputWarning`
    says if they seem not to be. Raises `InputError` if there are too few samples for the target. Ctrl-C ends
    the ladder, and raises `Interrupted` with the result from the designs so far.
    """
    clock, given = Clock(api._clock_limit(time_limit)), problem
    target, confidence = probability("reliability", reliability), probability("confidence", confidence)
    parameter = _parameter(problem)
    if per not in ("design", "site") or (per == "site" and problem.kind != "steiner"):
        raise InputError(f"per must be design, or site for a Steiner tree, and not {per!r:.60}")
    if problem.samples is None:
        draws = max(LEAST_DRAWS, math.ceil(50 / (1 - target)), _least_tests(target, confidence))
        if draws > MOST_DRAWS:
            raise InputError(f"showing {percent(target)} would take {draws:,} simulated samples, above {MOST_DRAWS:,}")
        learn, test = (_simulating(draws, [seed, part], confidence) for part in (0, 1))
    else:
        from hedgenet.risk._fitting import fitted

        _require_enough(len(problem.samples), target, confidence)
        shuffled = np.random.default_rng(seed).permutation(len(problem.samples))
        halves = np.sort(shuffled[: len(shuffled) // 2]), np.sort(shuffled[len(shuffled) // 2 :])
        problem = fitted(problem, halves[0])
        learn, test = (_replaying(problem.samples.values[rows], confidence) for rows in halves)

    designs: list[Result] = []
    try:
        with COMPILER.pausing(clock.pause):
            designs.extend(_ladder(problem, parameter, method, clock))
    except Interrupted:
        if not designs:
            raise KeyboardInterrupt from None
        clock.interrupted = True  # the designs so far are still tested
    if designs[0].objective is None:
        failed = designs[0]
        details: dict[str, Any] = {"reason": "no design was found in time"} | failed.details | {"curve": []}
        return Calibration(
            failed.status, method=failed.method, seconds=clock.seconds, details=details, problem=failed.problem
        )
    designs = _in_test_order([design for design in designs if design.objective is not None], learn, per)
    curve: list[dict[str, Any]] = []
    evidence: list[Assessment] = []
    passed: list[int] = []
    for i, design in enumerate(designs):
        evidence.append(risk := test(design))
        share = _share(risk, per)
        shown = at_least(round(share * len(risk.holds)), len(risk.holds), confidence)
        is_tested = len(passed) == i
        passed += [i] if is_tested and shown >= target else []
        outcome = "passed" if i in passed else "failed" if is_tested else "not tested"
        row = {parameter: getattr(design.problem, parameter), "cost": design.objective, "solved": design.status}
        curve.append(row | {"reliability": share, "at least": shown, "samples": len(risk.holds), "test": outcome})

    best = (
        min(passed, key=lambda i: curve[i]["cost"])
        if passed
        else max(range(len(curve)), key=lambda i: curve[i]["at least"])
    )
    design, row = designs[best], curve[best]
    subject = "the whole design" if per == "design" else "each site"
    details = {"reliability": target, "confidence": confidence, "per": per, "curve": curve}
    details["warnings"] = _signs_of_drift(given, design, evidence[best], parameter, method, clock, seed)
    for message in details["warnings"]:
        warnings.warn(message, InputWarning, stacklevel=2)
    result = Calibration("unknown", details=details, evidence=evidence[best], parameter=parameter)
    result = replace(result, method=design.method, seconds=clock.seconds, problem=design.problem)
    if passed:
        promise = f"at least {percent(target)} of the time, with {percent(confidence)} confidence"
        details["promise"] = f"{subject} holds {promise}"
        result = replace(
            result, status="feasible", objective=design.objective, edges=design.edges, value=row[parameter]
        )
    else:
        details["reason"] = _shortfall(row, subject, target, confidence, parameter)
        details["reason"] += "; the time limit cut the search short" * clock.expired
    if clock.interrupted:
        raise Interrupted(result)
    return result


def _parameter(problem: Any) -> str:
    api._study(problem)
    if problem.kind == "steiner":
        if problem.bound is None and not problem.bounds:
            raise InputError("a reliability needs a delay bound to keep to; set bound=...")
        return "quantile" if problem.gamma is None else "gamma"
    if problem.kind not in ("capacity", "bottleneck"):
        raise InputError(f"calibrate is for Steiner trees, capacities and bottleneck trees, and not for {problem.kind}")
    return "omega" if problem.kind == "capacity" else "alpha"


def _at(problem: Network, parameter: str, value: float) -> Network:
    return problem.replace(**{parameter: float(value)}, **({"epsilon": None} if parameter == "omega" else {}))


def _least_tests(target: float, confidence: float) -> int:
    """With fewer, even a design that never fails cannot pass."""
    return math.ceil(math.log(1 - confidence) / math.log(target) - 1e-9)


def _require_enough(count: int, target: float, confidence: float) -> None:
    if count < (needed := max(4, 2 * _least_tests(target, confidence) - 1)):
        raise InputError(
            f"showing {percent(target)} with {percent(confidence)} confidence needs at least {needed:,} samples, and "
            f"there are {count:,}. Half of them test the design, and with so few it must hold in every one"
        )


def _simulating(draws: int, seed: list[int], confidence: float) -> Judge:
    def judge(design: Result) -> Assessment:
        problem: Any = design.problem
        used = edges_in_use(problem, built := problem.locate(design.edges))
        values, source = simulated(problem, used, draws, usual_law(problem), seed)
        return judged(problem, built, used, values, source, design.objective or 0.0, confidence)

    return judge


def _replaying(samples: Any, confidence: float) -> Judge:
    def judge(design: Result) -> Assessment:
        problem: Any = design.problem
        used = edges_in_use(problem, built := problem.locate(design.edges))
        values = samples[:, used]
        if np.isfinite(values).all(axis=1).any():
            values, source = measured(problem, values, used)
        else:  # nothing shows that this design works
            values, source = np.full(values.shape, 0 if problem.kind == "capacity" else np.inf), "no whole sample"
        return judged(
            problem, built, used, values, f"{source}, held back from the fit", design.objective or 0.0, confidence
        )

    return judge


def _share(risk: Assessment, per: str) -> float:
    """All sites must pass their own tests, so the least reliable decides, and no correction for their number is due."""
    return risk.reliability if per == "design" or not risk.by_part else risk.by_part[0]["reliability"]


def _ladder(problem: Network, parameter: str, method: str, clock: Clock) -> Iterator[Result]:
    """Designs of rising caution, up to the first value that has none. One that still fits is not sought anew."""

    def solved(value: float) -> Result:
        return solve_plainly(_at(problem, parameter, value), method, clock.left / 4)

    values = [1 / (1 + math.exp(-odds)) for odds in LOG_ODDS] if parameter == "alpha" else DEVIATIONS
    first = _at(problem, parameter, values[0])
    yield (design := api.solve(first, method, clock.left / 4))  # if this is infeasible, it says what would do
    low = values[0]
    for high in values[1:] if design.objective is not None else ():
        if clock.expired:
            return
        if parameter == "alpha" or not api.check(_at(problem, parameter, high), design.edges):
            if (safer := solved(high)).objective is None:
                break
            yield (design := safer)
        low = high
    else:
        return
    for _ in range(LAST_HALVINGS):
        if api.check(_at(problem, parameter, middle := (low + high) / 2), design.edges):
            low = middle
        elif (safer := solved(middle)).objective is None:
            high = middle
        else:
            low = middle
            yield (design := safer)


def _in_test_order(designs: list[Result], learn: Judge, per: str) -> list[Result]:
    """The most reliable in the learning samples first, and of equals the most cautious.

    A design is left out if a cheaper one is more reliable there, as its failure would only end the tests early.
    """
    scored = sorted(((_share(learn(design), per), i, design) for i, design in enumerate(designs)), key=lambda s: s[:2])
    kept: list[tuple[float, Result]] = []
    for share, _, design in reversed(scored):
        if not any(better > share and (other.objective or 0) <= (design.objective or 0) for better, other in kept):
            kept.append((share, design))
    return [design for _, design in kept]


def _shortfall(row: dict[str, Any], subject: str, target: float, confidence: float, parameter: str) -> str:
    reached = f"{subject} held in {percent(row['reliability'])} of {row['samples']:,} samples"
    shown = f"which shows {percent(row['at least'])} with {percent(confidence)} confidence"
    best = f"for the best, at {parameter} = {row[parameter]:.6g} and a cost of {row['cost']:.10g}"
    if row["at least"] >= target:
        shown += ", but it came after a failed test, and so may have been lucky"
    cure = "; more samples may settle it" if row["reliability"] > target else ""
    return f"no design could be shown to reach {percent(target)}; {best}, {reached}, {shown}{cure}"


def _signs_of_drift(
    problem: Any, design: Result, risk: Assessment, parameter: str, method: str, clock: Clock, seed: int
) -> list[str]:
    """Compare earlier with later samples that a design has not seen, and each sample with the next.

    The chosen design was fitted to all periods, which hides a drift. So another is fitted to earlier samples alone.
    """
    if problem.samples is None or not problem.samples.in_time_order:
        return []
    from scipy import stats

    from hedgenet.risk._fitting import fitted

    def badness(assessment: Assessment) -> Any:
        return -assessment.values if problem.kind == "capacity" else assessment.values

    values, middle = problem.samples.values, len(problem.samples) // 2
    half = len(risk.holds) // 2
    comparisons = [
        (
            "this design",
            replace(risk, values=risk.values[:half], holds=risk.holds[:half]),
            replace(risk, values=risk.values[half:], holds=risk.holds[half:]),
        )
    ]
    earlier = np.random.default_rng(seed).permutation(middle)
    try:
        early_model = _at(fitted(problem, earlier[: middle // 2]), parameter, getattr(design.problem, parameter))
        if (early := solve_plainly(early_model, method, clock.left)).objective is not None:
            before, after = (
                _replaying(rows, risk.confidence)(early) for rows in (values[earlier[middle // 2 :]], values[middle:])
            )
            comparisons.insert(0, ("a design from the earlier half alone", before, after))
    except InputError:  # some link was not measured in one of the periods
        pass

    messages = []
    for subject, before, after in comparisons if half > 1 else ():
        counts = [[part.holds.sum(), (~part.holds).sum()] for part in (before, after)]
        fails_more = stats.fisher_exact(counts, alternative="greater").pvalue
        is_worse = stats.mannwhitneyu(badness(after), badness(before), alternative="greater").pvalue
        if min(fails_more, is_worse) < SURPRISING:
            shares = (
                f"{percent(before.holds.mean())} of earlier samples and {percent(after.holds.mean())} of later ones"
            )
            messages.append(f"the samples drift, and the later ones are worse: {subject} holds in {shares}")
            break
    ranks = stats.rankdata(badness(_replaying(values, risk.confidence)(design)))
    if len(ranks) > 3 and np.ptp(ranks[1:]) and np.ptp(ranks[:-1]):
        correlation = np.corrcoef(ranks[1:], ranks[:-1])[0, 1]
        if correlation > max(STRONG_AUTOCORRELATION, 3 / math.sqrt(len(ranks))):
            messages.append(f"the samples are autocorrelated, by {correlation:.2f} from one to the next")
    return [f"{message}, so the promise may not hold" for message in messages]
