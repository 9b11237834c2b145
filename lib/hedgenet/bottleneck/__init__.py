"""Stochastic bottleneck spanning trees, with or without a balance constraint, after Wang, Shen and Kurt (2013)."""

from hedgenet.bottleneck import exact, saa, sos
from hedgenet.bottleneck.check import check
from hedgenet.bottleneck.distributions import Distributions
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.study import Method, Study, too_large

__all__ = ["STUDY", "BottleneckProblem", "Distributions"]

STUDY = Study(
    problem=BottleneckProblem,
    methods={
        "exact": Method(exact.exact),
        "sos1": Method(sos.sos1, lambda problem: too_large(25 * len(problem.edges))),
        "sos2": Method(sos.sos2, lambda problem: too_large(25 * len(problem.edges))),
        "saa": Method(saa.saa, lambda problem: too_large(2 * saa.SAMPLES * len(problem.edges))),
    },
    auto=lambda problem: "exact",
    check=check,
)
