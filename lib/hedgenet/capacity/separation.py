"""From a point to violated inequalities, cheapest step first: the pool, the heuristics, then an exact proof."""

from typing import Annotated, Literal

import numpy as np

from hedgenet.capacity._families import FAMILIES, Strength, inequalities
from hedgenet.capacity.arcs import UNUSED, CapacityArcs, crossing, only, safe_capacity
from hedgenet.capacity.models import reformulations
from hedgenet.capacity.search import likely_cuts, weakest_cut
from hedgenet.engines.clock import Clock
from hedgenet.engines.cuts import Cut
from hedgenet.errors import InputError
from hedgenet.network import Bools, Floats

POOL = 1000
"""How many cuts are remembered."""

FROM_POOL, FROM_POOL_FOR_A_DESIGN = 25, 3
"""How many of them are tried at a fractional point, and at a binary one."""

PER_ROUND = 20
"""The most rows that are returned at once."""

INTEGER_MARGIN, FRACTIONAL_MARGIN = 1e-4, 1e-3
"""The violation that a row must exceed at a binary point, and at a fractional one."""

ExactStep = Annotated[Literal["search", "conic", "mccormick"], "the exact step that proves a design feasible"]


class Separation:
    """Finds cuts that violate (6) at a point, and the inequalities that they give in the families of `strength`.

    The separation problem is (8): the cut with the least safe capacity at the point. It is solved by heuristics where
    they suffice, and exactly only to prove a design feasible. As the `exact` step, "search" branches on the nodes'
    sides, "conic" solves (8) or (18), and "mccormick" linearises the products of correlated arcs; anything else raises
    `InputError`. `proofs` and `proof_seconds` say how often that step has run, and for how long in all.
    """

    def __init__(self, arcs: CapacityArcs, clock: Clock, strength: Strength, exact: str = "search") -> None:
        if exact not in ("search", "conic", "mccormick"):
            raise InputError(f"separation must be search, conic or mccormick, not {exact!r}")
        self.arcs = arcs
        self.clock = clock
        self.strength = int(strength)
        self.exact = exact
        self.proofs = 0
        self.proof_seconds = 0.0
        self._feasible: set[bytes] = set()
        self._sides = np.zeros((POOL, arcs.n), bool)
        self._crossing = np.zeros((POOL, len(arcs.tail)))
        self._slots: dict[bytes, int] = {}

    def short_cut(self, built: Bools, prove: bool = True, clock: Clock | None = None) -> Bools | None:
        """The source side of a cut whose safe capacity falls short in the design `built`, or None.

        With `prove`, the exact step runs when the heuristics find nothing, so None means that there is no such cut.
        That step raises `OutOfTime` when the `clock` expires, which by default is that of the whole solve.
        """
        if built.tobytes() in self._feasible:
            return None
        x = built.astype(float)
        design = only(self.arcs, built)
        side = self._first_short(self._from_pool(x, FROM_POOL_FOR_A_DESIGN), x)
        if side is None:
            side = self._first_short(likely_cuts(design, x[built]), x)
        if side is None and prove:
            side = self._exact_step(design, clock or self.clock)
            if side is None:
                self._feasible.add(built.tobytes())
        return None if side is None else self._remember(side)

    def at_integer(self, x: Floats) -> list[Cut]:
        """Rows that cut off the binary point x, or none if it is a feasible design. Raises `OutOfTime`."""
        side = self.short_cut(x > 0.5)
        if side is None:
            return []
        cuts = [_clipped(cut) for cut in self._violated(side[None, :], x, INTEGER_MARGIN)]
        if any(cut.violation(x) > INTEGER_MARGIN for cut in cuts):
            return cuts
        cut = crossing(self.arcs, side)  # short by a hair: some arc of this cut must change
        return [Cut(cut, 1 - 2 * x[cut], 1 - x[cut].sum(), "no-good")]

    def at_fraction(self, x: Floats) -> list[Cut]:
        """Rows that the fractional point x violates. They are found by heuristics, so some may be missed."""
        used = x > UNUSED
        x = np.where(used, x, 0)
        sides = np.vstack([self._from_pool(x, FROM_POOL), likely_cuts(only(self.arcs, used), x[used])])
        distinct = {side.tobytes(): side for side in sides}
        return self._violated(np.array(list(distinct.values())), x, FRACTIONAL_MARGIN)

    def _first_short(self, sides: Bools, x: Floats) -> Bools | None:
        for side in sides:
            if safe_capacity(self.arcs, side, x) < self.arcs.need:
                return side
        return None

    def _exact_step(self, design: CapacityArcs, clock: Clock) -> Bools | None:
        start = self.clock.seconds
        try:
            if self.exact == "search":
                return weakest_cut(design, clock, self.arcs.need)
            return reformulations.short_cut(design, clock, self.exact == "mccormick")
        finally:
            self.proofs += 1
            self.proof_seconds += self.clock.seconds - start

    def _violated(self, sides: Bools, x: Floats, margin: float) -> list[Cut]:
        """The deepest inequalities that are violated by more than the margin."""
        rows, lower = inequalities(self.arcs, sides, x, self.strength)
        violation = lower - rows @ x
        depth = np.where(violation > margin, violation / (np.linalg.norm(rows, axis=2) + 1e-9), 0)
        cuts = []
        count = min(PER_ROUND, np.count_nonzero(depth))
        for position in np.argsort(-depth, axis=None)[:count]:
            i, family = divmod(position, len(FAMILIES))
            columns = np.flatnonzero(rows[i, family])
            cuts.append(Cut(columns, rows[i, family, columns], lower[i, family], FAMILIES[family]))
            self._remember(sides[i])
        return cuts

    def _from_pool(self, x: Floats, count: int) -> Bools:
        """The remembered cuts that look weakest if correlations are ignored."""
        crossings = self._crossing[: len(self._slots)]
        safe = crossings @ (self.arcs.mean * x) - np.sqrt(crossings @ (self.arcs.deviation**2 * x))
        return self._sides[np.argsort(safe)[:count]]

    def _remember(self, side: Bools) -> Bools:
        """Put a copy of the side in the pool and return it. A full pool forgets the cut unused for longest."""
        side = side.copy()
        slot = self._slots.pop(side.tobytes(), None)
        if slot is None:
            slot = len(self._slots) if len(self._slots) < POOL else self._slots.pop(next(iter(self._slots)))
            self._sides[slot] = side
            self._crossing[slot] = side[self.arcs.tail] & ~side[self.arcs.head]
        self._slots[side.tobytes()] = slot
        return side


def _clipped(cut: Cut) -> Cut:
    """The same on binary points, without a coefficient so large that a nearly zero variable could satisfy it."""
    enough = max(0, cut.lower) - np.minimum(cut.coefficients, 0).sum()
    return cut._replace(coefficients=np.minimum(cut.coefficients, enough))
