"""The search that all proofs share. It knows its goal from the start, so it seeks no networks."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from hedgenet.engines.clock import Clock
from hedgenet.errors import SolverError
from hedgenet.network import Floats
from hedgenet.result import Result
from hedgeproof.branching import MOST_DEPTH, Answers, CostProblem
from hedgeproof.files import Document

GOAL = 1000.0
"""The bound that is to be proved, in the unit of the search."""

WAIVED = 4e-7
"""The share of the goal that the search does without. The checker's tolerance leaves as much again for rounding."""


class Step(NamedTuple):
    """A leaf for one case, and its bound. If there is a `question`, the case is split, and each half gets the leaf."""

    leaf: Any
    bound: float
    question: Any = None


@dataclass
class Case:
    """A node of the branching tree."""

    answers: Answers
    step: Step
    halves: list["Case"] = field(default_factory=list)


def grow_tree(explore: Callable[[Answers, Any], Step], clock: Clock, written: Callable[[Any], Any]) -> list[Document]:
    """The branching tree, as the checker reads it. The weakest case goes first, so that any stop leaves a good bound.

    `explore` gets a case's answers and its parent's leaf, or None at the root. `written` turns a leaf into JSON.
    """
    root, ticket = Case([], explore([], None)), itertools.count()
    waiting = [(root.step.bound, next(ticket), root)]
    while waiting and not clock.expired:
        _, _, case = heapq.heappop(waiting)
        if case.step.question is None or len(case.answers) == MOST_DEPTH:
            continue
        for answer in (False, True):
            answers = [*case.answers, (case.step.question, answer)]
            step = explore(answers, case.step.leaf)
            half = Case(answers, step if step.bound >= case.step.bound else case.step._replace(question=step.question))
            case.halves.append(half)
            heapq.heappush(waiting, (half.step.bound, next(ticket), half))
        case.step = case.step._replace(leaf=None)  # it may be large

    items, unwritten = [], [root]
    while unwritten:
        case = unwritten.pop()
        items.append({"ask": case.step.question} if case.halves else {"leaf": written(case.step.leaf)})
        unwritten += case.halves[::-1]
    return items


class Goal:
    """What the search must reach to prove a result of a `CostProblem`: a case is closed at the bound `cutoff`.

    `unit` is the search's unit of cost, in the user's. It is zero for infeasibility, where costs play no part.
    """

    def __init__(self, checker: CostProblem, result: Result) -> None:
        self.checker, self.is_infeasible = checker, result.status == "infeasible"
        self.bound = 0.0 if self.is_infeasible else max(0.0, result.bound or 0.0)
        self.unit = self.bound / GOAL
        self.cutoff = GOAL if self.is_infeasible else -math.inf
        if self.bound:  # the checker rounds a bound up to a multiple of its step
            step = checker.step
            just_below = float((math.ceil(Fraction(self.bound * (1 - 1e-12)) / step) - 1) * step)
            self.cutoff = min(GOAL * (1 - WAIVED), just_below / self.unit + GOAL * WAIVED)

    def scaled(self, costs: Floats) -> Floats:
        """Costs in the search's unit. Any above the goal may as well be twice the goal."""
        return costs.clip(max=2 * self.bound) / (self.unit or 1)

    def refuted(self) -> SolverError:
        """The error for a feasible network below the cutoff."""
        return SolverError("the search for a proof found a network that contradicts the result")

    def completed(self, proof: Document, result: Result, network: list[int]) -> Document:
        """The proof with its network, and with the bound that it gives in exact arithmetic."""
        checker = self.checker
        if self.is_infeasible and min(checker.leaf_bounds(proof, [Fraction(0)] * len(checker.costs))) > 0:
            return proof
        least = max(0, min(self.bound, *checker.leaf_bounds(proof, checker.costs)))
        bound = min(Fraction(self.bound), math.ceil(Fraction(least) / checker.step) * checker.step)
        rounded_down = float(bound) if float(bound) <= bound else math.nextafter(float(bound), 0)
        return proof | {"bound": rounded_down} | ({} if result.objective is None else {"network": network})
