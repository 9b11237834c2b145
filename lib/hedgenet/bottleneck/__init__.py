"""Stochastic bottleneck spanning trees, with or without a balance constraint, after Wang, Shen and Kurt (2013)."""

from hedgenet.bottleneck import _methods, _open
from hedgenet.bottleneck._fast import exact
from hedgenet.bottleneck.check import check
from hedgenet.bottleneck.distributions import Distributions
from hedgenet.bottleneck.models import saa
from hedgenet.bottleneck.problem import BottleneckProblem
from hedgenet.engines.study import Method, Study, too_large

__all__ = ["STUDY", "BottleneckProblem", "Distributions"]


def _small_grid_model(problem: BottleneckProblem) -> str | None:
    return too_large(25 * len(problem.edges))


def _small_sample_model(problem: BottleneckProblem) -> str | None:
    return too_large(2 * saa.SAMPLES * len(problem.edges))


STUDY = Study(
    problem=BottleneckProblem,
    methods={
        "exact": Method(
            exact.exact, summary="alternates a maximum spanning tree on log F with the root of (9)", has_log=False
        ),
        "sos1": Method(
            _methods.sos1,
            _small_grid_model,
            "approximates by model (6) inside the grid refinement",
            formulate=_open.sos1,
        ),
        "sos2": Method(
            _methods.sos2,
            _small_grid_model,
            "approximates by model (8) inside the grid refinement",
            formulate=_open.sos2,
        ),
        "saa": Method(
            _methods.saa, _small_sample_model, "approximates by the corrected sample model (11)", formulate=_open.saa
        ),
    },
    auto=lambda problem: "exact",
    check=check,
    is_small=lambda problem: len(problem.edges) <= (100 if problem.kappa is None else 40),
)
