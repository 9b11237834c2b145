"""Problem (1) of Wang, Shen and Kurt (2013)."""

import math
from dataclasses import dataclass
from typing import Any

from hedgenet.bottleneck.distributions import Distributions
from hedgenet.errors import InputError
from hedgenet.network import TOLERANCE, Floats, Network, listed, number


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BottleneckProblem(Network):
    """The least level ℓ that all edge weights of some spanning tree stay below with probability `alpha`.

    The weights are independent, and that of edge j has the distribution function F_j. Over the spanning trees T,
    problem (1) in its product form is::

        minimise    ℓ
        subject to  Π_{j∈T} F_j(ℓ) ≥ α             no weight is above ℓ
                    Π_{j∈T} (1 − F_j(κ)) ≥ β       no weight is below κ: the balance constraint

    `distribution` is the random weight of each edge, or one for all, in a form that `Distributions.of` takes. The
    weights may have any one unit, which is also that of ℓ. `alpha` lies strictly between 0 and 1. For the balance
    constraint, give both the weight `kappa` and a probability `beta` above 0. Invalid fields raise `InputError`.

    Examples
    --------
    The two light edges both stay below ℓ with probability ℓ², which is 0.81 at ℓ = 0.9.

    >>> import hedgenet
    >>> problem = BottleneckProblem(
    ...     edges=[("a", "b"), ("b", "c"), ("a", "c")],
    ...     distribution=["uniform(0, 1)", "uniform(0, 1)", "uniform(0, 5)"],
    ...     alpha=0.81,
    ... )
    >>> result = hedgenet.solve(problem)
    >>> result.edges, round(result.objective, 6)
    ([('a', 'b'), ('b', 'c')], 0.9)
    """

    kind = "bottleneck"
    edge_fields = ("distribution",)

    distribution: Any
    alpha: float
    kappa: float | None = None
    beta: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < number("alpha", self.alpha) < 1:
            raise InputError(f"alpha must lie strictly between 0 and 1, not {self.alpha:g}")
        if (self.kappa is None) != (self.beta is None):
            raise InputError("the balance constraint needs both kappa and beta")
        if self.beta is not None and not 0 < number("beta", self.beta) <= 1:
            raise InputError(f"beta must be above 0 and at most 1, not {self.beta:g}")
        self._set(kappa=None if self.kappa is None else number("kappa", self.kappa), distribution=self._laws())

    def level_range(self) -> tuple[float, float]:
        """The bounds (10), between which the level of every spanning tree lies."""
        levels = self.distribution.quantile(math.log(self.alpha) / (len(self.nodes) - 1))
        return float(levels.min()), float(levels.max())

    def imbalance(self) -> Floats:
        """Each edge's share of the budget in (3b). A tree is balanced when its shares sum to at most one."""
        budget = 0.99 * TOLERANCE - math.log(self.beta or 1)
        return -self.distribution.log_sf(-math.inf if self.kappa is None else self.kappa) / budget

    def _laws(self) -> Distributions:
        laws = self.distribution
        one_for_all = isinstance(laws, str | dict) or hasattr(laws, "dist")
        if one_for_all:
            laws = [laws] * len(self.edges)
        laws = laws if isinstance(laws, Distributions) else listed("distribution", laws)
        if len(laws) != len(self.edges):
            raise InputError(f"distribution has {len(laws)} values for {len(self.edges)} edges")
        try:
            laws = laws if isinstance(laws, Distributions) else Distributions.of(laws)
            if len(invalid := laws.invalid()):
                e = int(invalid[0])
                raise InputError(f"the parameters of {laws[e]} are out of range", e)
        except InputError as error:
            raise InputError(f"edge {self.edge_name(error.edge or 0)}: {error}", error.edge) from None
        return laws
