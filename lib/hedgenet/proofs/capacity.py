"""A proof for a capacity design: branch-and-cut on the rows that `hedgeproof.capacity` has rules for."""

import numpy as np

from hedgenet.capacity import CapacityProblem
from hedgenet.capacity._families import Strength
from hedgenet.capacity._fast.rounded_cuts import RoundedCuts, deepest_rounding
from hedgenet.capacity._fast.shares import own_variance
from hedgenet.capacity.arcs import CapacityArcs, arcs_of, crossing
from hedgenet.capacity.separation import Separation
from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.network import Bools, Floats, Ints
from hedgenet.proofs.branching import Goal
from hedgenet.proofs.linear import VIOLATED, WHOLE, Bookkeeper, Row
from hedgenet.result import Result
from hedgeproof import capacity as checking
from hedgeproof.files import Document


def prove(problem: CapacityProblem, checker: checking.Problem, result: Result, clock: Clock) -> Document:
    """The proof, but for its claim."""
    goal, finder = Goal(checker, result), RowFinder(arcs_of(problem), checker, clock)
    proof = Bookkeeper(goal.scaled(problem.cost), len(problem.edges), [], finder.violated, goal, clock).run()
    return goal.completed(proof | {"loadings": finder.stated_loadings}, result, problem.locate(result.edges).tolist())


class RowFinder:
    """Chooses rows in floating point, and has the checker's rules derive them."""

    def __init__(self, arcs: CapacityArcs, checker: checking.Problem, clock: Clock) -> None:
        self.arcs, self.own = arcs, own_variance(arcs)
        self.loadings = _loadings(arcs, self.own)
        self.stated_loadings = (self.loadings * arcs.unit).tolist()
        self.rules = checking.Rules(checker.cuts, self.stated_loadings)
        self.rounded, self.exact = RoundedCuts(arcs, self.own), Separation(arcs, clock, Strength.LINEARIZED)

    def violated(self, x: Floats) -> list[Row]:
        """Rows that this point is likely to violate. At a binary point that is no design, one surely is."""
        reasons = self._dead_ends(x)
        x, order, sides = self.rounded.find(x)
        reasons += [self._rounding(side, order, x) for side in sides]
        rows = [self._derived(reason) for reason in reasons]
        is_cut_off = any(row.cut.violation(x) > 0.1 for row in rows)
        if not is_cut_off and np.abs(x - x.round()).max() <= 2 * WHOLE:
            side = self.exact.short_cut(x > 0.5)
            if side is not None:
                cut = crossing(self.arcs, side)
                unsafe = {"rule": "unsafe set", "side": _listed(side), "arcs": cut[x[cut] > 0.5].tolist()}
                rows += [self._derived(unsafe), self._derived(self._rounding(side, order, x))]
        return rows

    def _dead_ends(self, x: Floats) -> list[Document]:
        arcs, reasons = self.arcs, []
        for end, (near, far) in enumerate([(arcs.tail, arcs.head), (arcs.head, arcs.tail)]):
            is_inner = (near != arcs.source) & (near != arcs.sink)
            is_dead = is_inner & (x > np.bincount(far, x, arcs.n)[near] + 10 * VIOLATED)
            reasons += [{"rule": "dead end", "arc": a, "end": end} for a in _listed(is_dead)]
        return reasons

    def _rounding(self, side: Bools, order: Ints, x: Floats) -> Document:
        cut, _, given, divisor = deepest_rounding(self.arcs, self.own, order, x, side)
        own_part = np.diff(np.sqrt(np.cumsum(self.own[cut])), prepend=0) @ x[cut]
        direction = np.append(own_part, x[cut] @ self.loadings[cut])
        return {
            "rule": "rounding",
            "side": _listed(side),
            "order": cut.tolist(),
            "direction": (direction / np.abs(direction).max() if direction.any() else direction).tolist(),
            "given": cut[:given].tolist(),
            "divisor": divisor / self.arcs.need,
        }

    def _derived(self, reason: Document) -> Row:
        coefficients, right_side = self.rules.derive(reason)
        columns, values = np.array(list(coefficients), int), np.array(list(coefficients.values()), float)
        return Row(Cut(columns, values, float(right_side), reason["rule"]), reason)


def _loadings(arcs: CapacityArcs, own: Floats) -> Floats:
    """A column per factor of the covariance that is not the arcs' own."""
    if not len(arcs.covariance):
        return np.zeros((len(own), 0))
    scale = np.where(arcs.deviation > 0, arcs.deviation, 1)
    strength, factors = np.linalg.eigh((arcs.covariance - np.diag(own)) / scale / scale[:, None])
    matters = strength > 2e-6  # `own_variance` leaves 1e-6 in every direction
    return arcs.deviation[:, None] * factors[:, matters] * np.sqrt(strength[matters])


def _listed(chosen: Bools) -> list[int]:
    return np.flatnonzero(chosen).tolist()
