"""Risk-controlled bottleneck spanning trees with reliability, after Hasuike, Katagiri and Tsuda (2012)."""

from hedgenet.engines.study import Method, Study
from hedgenet.fuzzy_bottleneck.check import check
from hedgenet.fuzzy_bottleneck.models.bisection import bisection
from hedgenet.fuzzy_bottleneck.problem import FuzzyBottleneckProblem

__all__ = ["STUDY", "FuzzyBottleneckProblem"]

STUDY = Study(
    problem=FuzzyBottleneckProblem,
    methods={"bisection": Method(bisection, summary="bisects the levels at which an edge drops out", has_log=False)},
    auto=lambda problem: "bisection",
    check=check,
    is_small=lambda problem: len(problem.edges) <= 100,
)
