"""A proof for a survivable design by the search of `lagrangian`: each leaf holds its potentials and its cases."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from hedgenet.engines.clock import OutOfTime
from hedgenet.engines.threads import Team
from hedgenet.network import Bools, Floats
from hedgenet.proofs.branching import WAIVED, Goal, Step, grow_tree
from hedgenet.survivable._fast.cases import Cases, Split
from hedgenet.survivable._fast.lagrangian import Branch, LagrangianSearch
from hedgenet.survivable._fast.relaxation import Prices, Relaxation
from hedgenet.survivable._fast.rounding import Rounding
from hedgenet.survivable.scaled_problem import ScaledProblem
from hedgeproof.branching import Answers
from hedgeproof.files import MOST_BYTES, Document

MOST_NUMBERS = MOST_BYTES // 16
"""The leaves' potentials and savings that surely fit in a proof."""


class Leaf(NamedTuple):
    """The relaxation's state when a branch ended. `trees` has each scenario's questions, with None for each case."""

    bound: float
    cases: Cases
    trees: list[list[int | None]]
    potential: Floats
    savings: Floats


class UnfixedBranch(Branch):
    """Fixing an edge would take a leaf of its own, and the search does well without."""

    def fix(self, prices: Prices, cutoff: float) -> None:
        """Leave every edge free."""


class PotentialSearch(LagrangianSearch):
    """The solver's work on a branch, towards a known goal. Raises `OutOfTime` if the clock expires at the start."""

    def __init__(self, scaled: ScaledProblem, goal: Goal) -> None:
        super().__init__(scaled, Team(1))
        self.goal = goal
        self.relaxation = Relaxation(scaled, self.team)
        self.rounding = Rounding(self.relaxation)
        self.trees: list[list[int | None]] = [[None] for _ in scaled.needs]
        self.has_given_up = False
        self._numbers = 0

    @property
    def cutoff(self) -> float:
        """The goal's cutoff, in the scaled problem's unit."""
        return self.goal.cutoff * self.goal.unit / self.scaled.unit

    def tree(self) -> list[Document]:
        """The branching tree on the first stage. It falls short of the goal if the search gives up."""
        return grow_tree(self._step, self.scaled.clock, self._written)

    def _step(self, answers: Answers, parent: Leaf | None) -> Step:
        if parent and self.has_given_up:
            return Step(parent, parent.bound)
        if parent and answers[-1][1]:  # once for both halves of the weakest branch
            self._gaps.append(self.cutoff - parent.bound)
        bought, allowed = self.scaled.now == 0, np.ones(len(self.scaled.now), bool)
        for edge, is_bought in answers:
            bought[edge] = allowed[edge] = is_bought
        branch = UnfixedBranch(0.0, bought, allowed)
        self.open, halves = [branch], []
        with suppress(OutOfTime):
            halves = self._explore(branch)
        if self.scaled.cost < self.cutoff:
            raise self.goal.refuted()

        relaxation, prices = self.relaxation, self.relaxation.prices()
        bound, potential = prices.bound(bought, allowed), relaxation.point.potential.copy()
        leaf = Leaf(bound, relaxation.cases, self.trees.copy(), potential, prices.savings)
        self._numbers += 0 if halves else potential.size + prices.savings.size
        self.has_given_up |= self.stuck or self._numbers > MOST_NUMBERS
        return Step(leaf, bound, int(np.argmax(branch.free & ~halves[0].free)) if halves else None)

    def _split(self, splits: list[Split]) -> None:
        """Put each split's question in the place of its case, as the checker asks it."""
        first, m = self.relaxation.cases.first, len(self.scaled.now)
        for split in sorted(splits, key=lambda split: -split.case):
            k = int(np.searchsorted(first, split.case, "right")) - 1
            tree = self.trees[k]
            place = [i for i, item in enumerate(tree) if item is None][split.case - first[k]]
            question = int(split.edges[0]) if split.node is None else m + split.node
            self.trees[k] = [*tree[:place], question, None, *tree[place:]]
        super()._split(splits)

    def _solve_scenarios(self, first: Bools) -> None:
        self.has_given_up = True  # the solver's last resort leaves no potentials

    def _written(self, leaf: Leaf) -> Document:
        """In whole multiples of a unit so fine that rounding uses only a part of the checker's tolerance."""
        cases, scenarios = leaf.cases, []
        unit = self.goal.bound * WAIVED / (leaf.potential.size + leaf.savings.size)
        for k, tree in enumerate(leaf.trees):
            scale, items, case = self.scaled.probability[k] * self.scaled.unit / unit, [], cases.first[k]
            for question in tree:
                items.append({"leaf": _demands(leaf, case, scale)} if question is None else {"ask": question})
                case += question is None
            scenarios.append([_whole(scale * leaf.savings[k]), items])
        return {"unit": unit, "scenarios": scenarios}


def _demands(leaf: Leaf, case: int, scale: float) -> list[list[int | list[int]]]:
    """Each demand's source, sink, paths and potentials. A flow of one from the root needs just a single path."""
    cases, demands = leaf.cases, []
    for d in range(cases.demands[case]):
        source, sink, amount = int(cases.source[case, d]), int(cases.sink[case, d]), cases.amount[case, d]
        paths = 1 if amount == 1 and source == cases.source[case, 0] else round(2 * amount)
        potential = leaf.potential[case, :, d] - leaf.potential[case, source, d]
        # No flow needs to climb beyond its two ends, and the many equal numbers pack well.
        demands.append([source, sink, paths, _whole(scale * potential.clip(0, max(0, potential[sink])))])
    return demands


def _whole(values: Floats) -> list[int]:
    return list(map(int, np.rint(values).tolist()))
