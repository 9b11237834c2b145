"""Why an accepted proof bounds the level of every balanced spanning tree.

Call −log P(weight ≤ ℓ) an edge's risk at the level ℓ, and −log P(weight > κ) its imbalance. A tree meets α at ℓ when
its risks add up to at most −log α, and is balanced when its imbalances add up to at most −log β. Risks only rise as ℓ
falls. So if no tree is within both budgets at the proof's bound, then no balanced tree has that level or a lower one.

The branching tree asks whether a tree has at least so many edges of some set, which gives each leaf further budgets. A
leaf has a multiplier for each budget. A tree within all budgets is within their weighted sum. So there is none if even
the minimum spanning tree under the weighted edge values exceeds that sum.

Logarithms and the functions of `distributions.py` are floating point. Each risk, imbalance and budget is trusted to
`MARGIN`, and moved by that much against the proof. All that follows is exact.
"""

import math
from fractions import Fraction

from hedgeproof.branching import leaves
from hedgeproof.distributions import Law
from hedgeproof.exact import SLACK, amount, number, positions, require
from hedgeproof.files import Document, Instance
from hedgeproof.graphs import forest

BELOW, ABOVE = 0, 1

MARGIN = Fraction(1, 10**11)
"""The relative error that a computed logarithm of a probability is taken to have at most.

One below 1e-25 in size may be off by 1e-36. The margin on a budget, which is at least 1e-16, covers all of those.
"""

MOST_RISK = 700
"""A larger risk or imbalance counts as this one in a bound. No tree with it is accepted, as α and β exceed 1e-300."""


class Problem:
    """Problem (1) of Wang, Shen and Kurt (2013)."""

    maximise = False

    def __init__(self, document: Document) -> None:
        instance = Instance(document, "alpha kappa beta", "distribution")
        self.node_count, self.ends = instance.node_count, instance.ends
        self.laws = [Law.of(edge["distribution"]) for edge in instance.edges]
        alpha, kappa, beta = number(document["alpha"]), document.get("kappa"), instance.optional("beta")
        require((kappa is None) == (beta is None), "kappa and beta must come together")
        require(1e-300 < alpha < 1 and (beta is None or 1e-300 < beta <= 1), "alpha or beta is out of range")
        self.risk_budget = Fraction(-math.log(alpha))
        self.balance_budget = Fraction(-math.log(beta or 1)) + SLACK
        self.imbalance = [Fraction(0)] * len(self.ends) if kappa is None else self._minus_logs(kappa, ABOVE)

    def risks(self, level: float) -> list[Fraction]:
        """Each edge's risk at this level."""
        return self._minus_logs(level, BELOW)

    def value(self, proof: Document) -> Fraction:
        """The proof's level, at which its tree must meet α. The tree's own level is that or lower."""
        tree, risk = positions(proof["network"], len(self.ends)), self.risks(proof["level"])
        is_tree = len(forest(self.node_count, self.ends, tree)) == len(tree) == self.node_count - 1
        require(is_tree, "the network is not a spanning tree")
        raised = (1 + MARGIN) / (1 - MARGIN)
        require(raised * sum(self.imbalance[e] for e in tree) <= self.balance_budget, "the network is not balanced")
        require(raised * sum(risk[e] for e in tree) <= self.risk_budget, "the network misses alpha at its level")
        return number(proof["level"])

    def confirm_bound(self, proof: Document, bound: Fraction) -> None:
        """Refuse unless no balanced tree meets α at this level."""
        self._confirm_no_tree(proof, self.risks(float(bound)))

    def confirm_infeasible(self, proof: Document) -> None:
        """Refuse unless no tree is balanced."""
        self._confirm_no_tree(proof, [Fraction(0)] * len(self.ends))

    def _confirm_no_tree(self, proof: Document, risk: list[Fraction]) -> None:
        edges, lowered = range(len(self.ends)), (1 - MARGIN) / (1 + MARGIN)
        for leaf, (answers, multipliers) in enumerate(leaves(proof["tree"]), 1):
            on_risk, on_balance, *on_answers = map(amount, multipliers)
            weight = [lowered * (on_risk * risk[e] + on_balance * self.imbalance[e]) for e in edges]
            budget = on_risk * self.risk_budget + on_balance * self.balance_budget
            for ((members, count), has_so_many), multiplier in zip(answers, on_answers, strict=True):
                at_least = math.ceil(number(count))
                budget += multiplier * (-at_least if has_so_many else at_least - 1)
                for e in positions(members, len(edges)):
                    weight[e] += -multiplier if has_so_many else multiplier
            lightest = forest(self.node_count, self.ends, sorted(edges, key=weight.__getitem__))
            is_empty = len(lightest) < self.node_count - 1 or sum(weight[e] for e in lightest) > budget
            require(is_empty, f"leaf {leaf} does not rule out a better tree")

    def _minus_logs(self, level: float, tail: int) -> list[Fraction]:
        level = float(number(level))
        return [amount(min(law.minus_logs(level)[tail], MOST_RISK)) for law in self.laws]
