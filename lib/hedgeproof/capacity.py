"""Why an accepted proof bounds every design whose cuts are all safe.

A design is a 0–1 vector x. The proof lists rows `coefficients · x ≥ right side`, each by the rule that gives it, and
the checker derives them. Some cheapest design meets them all; each rule says why below. The branching tree asks whether
an arc is built, and a leaf has a multiplier for some rows. The design costs at least the weighted sum of their right
sides, plus the sum of x times the cost less the weighted coefficients. Each of those terms is bounded by itself.

That the proof's own design is safe is found by a search through its cuts, in `capacity_cuts.py`.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from statistics import NormalDist

from hedgeproof.branching import MOST_REMEMBERED, CostProblem, leaves
from hedgeproof.capacity_cuts import Cuts
from hedgeproof.exact import SLACK, amount, number, position, positions, require, root_above, root_below, square_matrix
from hedgeproof.files import Document, Instance

Row = tuple[dict[int, Fraction], Fraction]

GRID = 2**60
"""Coefficients are rounded up to multiples of one over this, so that the fractions stay short."""

OMEGAS = {
    "normal": lambda epsilon: -NormalDist().inv_cdf(epsilon),
    "symmetric_bounded": lambda epsilon: math.sqrt(-2 * math.log(epsilon)),
    "mean_variance": lambda epsilon: math.sqrt((1 - epsilon) / epsilon),
}
"""Where the instance gives ε, Ω is the double that these return."""


class Problem(CostProblem):
    """Problem (1)–(6) of Atamtürk and Bhardwaj."""

    def __init__(self, document: Document) -> None:
        fields = "source sink demand omega epsilon assumption covariance"
        instance = Instance(document, fields, "cost mean deviation")
        omega, epsilon, matrix = map(document.get, ("omega", "epsilon", "covariance"))
        require((omega is None) != (epsilon is None), "there must be either an omega or an epsilon")
        if omega is None:
            omega = OMEGAS[document.get("assumption", "normal")](float(number(epsilon)))
        omega = amount(omega)
        arcs = range(len(instance.ends))
        if matrix is None:
            covariance = [{a: (omega * deviation) ** 2} for a, deviation in enumerate(instance.amounts("deviation"))]
        else:
            require(_is_symmetric(square_matrix(matrix, len(arcs))), "the covariance is not symmetric")
            covariance = [{b: omega**2 * (number(matrix[a][b]) + number(matrix[b][a])) / 2 for b in arcs} for a in arcs]
        source, sink = instance.node(document["source"]), instance.node(document["sink"])
        require(source != sink, "the source is the sink")
        need = amount(document["demand"]) * (1 - SLACK)
        self.cuts = Cuts(source, sink, instance.ends, instance.amounts("mean"), covariance, need)
        self.costs = instance.amounts("cost")

    def value(self, proof: Document) -> Fraction:
        """The cost of the proof's design, whose cuts must all be safe."""
        built = positions(proof["network"], len(self.costs))
        require(self.cuts.are_all_safe(sorted(built)), "a cut of the network is not safe")
        return sum((self.costs[a] for a in built), Fraction(0))

    def leaf_bounds(self, proof: Document, costs: list[Fraction]) -> Iterator[Fraction]:
        """Derive the rows, and give each leaf's bound."""
        rules = Rules(self.cuts, proof["loadings"])
        derived = lru_cache(MOST_REMEMBERED)(lambda row: rules.derive(proof["rows"][row]))
        for answers, multipliers in leaves(proof["tree"]):
            bound, reduced = Fraction(0), list(costs)
            for row, multiplier in multipliers:
                (coefficients, right_side), weight = derived(position(row, len(proof["rows"]))), amount(multiplier)
                bound += weight * right_side
                for a, coefficient in coefficients.items():
                    reduced[a] -= weight * coefficient
            built = {position(a, len(costs)): answer for a, answer in answers}
            # An arc that was not asked about counts as built if that lowers the bound.
            yield bound + sum(cost for a, cost in enumerate(reduced) if built.get(a, cost < 0))


class Rules:
    """The rules for rows. The proof suggests each arc's `loadings` on some common factors; any are allowed.

    Let E be the covariance less what the loadings explain. Since 2 xₐ x_b ≤ t xₐ + x_b / t for any t > 0, each entry
    of E off the diagonal can be charged to the diagonal; t is the ratio of the two arcs' sizes, though any would do.
    What remains on the diagonal is the arc's `own` variance, and

        variance(x) ≥ ‖Σ loadingsₐ xₐ‖² + Σ ownₐ xₐ.

    As √(A − B) ≥ √A − √B, a negative own variance can be dropped if its root is added to the arc's `mean`.
    """

    def __init__(self, cuts: Cuts, loadings: list[list[float]]) -> None:
        self.cuts, self.loadings = cuts, [[number(value) for value in row] for row in loadings]
        require(all(len(row) <= len(cuts.ends) for row in loadings), "there are more factors than arcs")
        size = [root_above(abs(row[a])) for a, row in enumerate(cuts.covariance)]
        has_factors, self.own, self.mean = any(self.loadings), [], []
        for a, row in enumerate(cuts.covariance):
            others = range(len(size)) if has_factors else row
            rest = {b: row.get(b, 0) - _dot(self.loadings[a], self.loadings[b]) for b in others}
            own = rest[a] - size[a] * sum(_up(abs(rest[b]) / size[a] / size[b]) * size[a] for b in rest if b != a)
            self.own.append(max(own, Fraction(0)))
            self.mean.append(cuts.mean[a] + (root_above(-own) if own < 0 else 0))

    def derive(self, row: Document) -> Row:
        """The row that this entry of the proof stands for."""
        if row["rule"] == "dead end":
            return self._dead_end(position(row["arc"], len(self.own)), position(row["end"], 2))
        side = set(row["side"])
        require(self.cuts.source in side and self.cuts.sink not in side, "a row's nodes are not a cut")
        cut = [a for a, (u, v) in enumerate(self.cuts.ends) if u in side and v not in side]
        if row["rule"] == "unsafe set":
            return self._unsafe_set(cut, positions(row["arcs"], len(self.own)))
        require(row["rule"] == "rounding", "a row's rule is unknown")
        order = [position(a, len(self.own)) for a in row["order"]]
        require(sorted(order) == cut, "a row's order does not list the arcs of its cut")
        gains = self._gains(order, [number(value) for value in row["direction"]])
        return _rounded(gains, positions(row["given"], len(self.own)), amount(row["divisor"]))

    def _dead_end(self, arc: int, end: int) -> Row:
        """An arc needs another that enters its tail (end 0), or leaves its head (end 1).

        If nothing enters a node, drop the arcs that leave it. Each cut is then an old one with that node on the sink's
        side, so the design stays safe. Likewise if nothing leaves it. Repeat until there is no dead end.
        """
        node = self.cuts.ends[arc][end]
        require(node not in (self.cuts.source, self.cuts.sink), "the source and the sink are no dead ends")
        others = {a: Fraction(1) for a, ends in enumerate(self.cuts.ends) if ends[1 - end] == node}
        return others | {arc: Fraction(-1)}, Fraction(0)

    def _unsafe_set(self, cut: list[int], arcs: set[int]) -> Row:
        """If exactly these arcs of the cut are not safe, a design differs from them in some arc of the cut."""
        chosen = [a for a in cut if a in arcs]
        require(not self.cuts.is_safe(chosen), "a set of arcs that is called unsafe is safe")
        return {a: Fraction(-1 if a in arcs else 1) for a in cut}, Fraction(1 - len(chosen))

    def _gains(self, order: list[int], direction: list[Fraction]) -> dict[int, Fraction]:
        """Gains between 0 and 1 that add up to at least 1 over the built arcs of a safe cut.

        The deviation is at least the length of the vector (√own variance, summed loadings), and by Cauchy–Schwarz at
        least its part in any `direction`, whose first entry so belongs to the own variance. The root is concave, so
        each arc adds at least as much to √own variance as it does after all earlier arcs of the order. A gain may be
        raised to 0, and none needs to count for more than the whole demand.
        """
        require(direction[0] >= 0, "a row's direction counts the own variance negatively")
        length, earlier, gains = root_above(_dot(direction, direction)), Fraction(0), {}
        for a in order:
            own_step = root_below(earlier + self.own[a]) - root_above(earlier)
            loss = _dot(direction, [own_step, *self.loadings[a]]) / length
            gains[a] = _up(min(max((self.mean[a] - loss) / self.cuts.need, Fraction(0)), Fraction(1)))
            earlier += self.own[a]
        return gains


def _is_symmetric(covariance: list[list[float]]) -> bool:
    """Up to rounding: a millionth in a correlation, or where a variance is zero, 1e-9 of the largest entry."""
    deviation = [math.sqrt(max(row[a], 0)) for a, row in enumerate(covariance)]
    largest = max(abs(entry) for row in covariance for entry in row)
    return all(
        abs(covariance[a][b] - covariance[b][a]) <= (1e-6 * deviation[a] * deviation[b] or 1e-9 * largest)
        for a in range(len(covariance))
        for b in range(a)
    )


def _rounded(gains: dict[int, Fraction], given: set[int], divisor: Fraction) -> Row:
    """Mixed-integer rounding of `gains · x ≥ 1`, in terms of 1 − x for the given arcs (Nemhauser and Wolsey, 1990).

    Let b be the right side over the divisor, and r its fractional part, or 1 if it is whole. The function
    φ(g) = ⌊g⌋ + min(1, frac(g)/r) never falls, and φ(g) + φ(h) ≥ φ(g + h). So applying it to each coefficient and to b
    keeps every 0–1 solution.
    """
    right_side = (1 - sum(gains[a] for a in given)) / divisor
    remainder = right_side % 1 or 1

    def phi(gain: Fraction) -> Fraction:
        return _up(math.floor(gain) + min(Fraction(1), gain % 1 / remainder))

    coefficients = {a: -phi(-gain / divisor) if a in given else phi(gain / divisor) for a, gain in gains.items()}
    return coefficients, math.ceil(right_side) + sum((coefficients[a] for a in given), Fraction(0))


def _dot(one: list[Fraction], other: list[Fraction]) -> Fraction:
    return sum((a * b for a, b in zip(one, other, strict=True)), Fraction(0))


def _up(value: Fraction) -> Fraction:
    return Fraction(math.ceil(value * GRID), GRID)
