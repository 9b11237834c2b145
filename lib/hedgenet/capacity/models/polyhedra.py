"""The polytope (11) of a single cut, by enumeration: for checking the poster's claims about it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from hedgenet.capacity.models.inequalities import extend_pack, maximal_pack
from hedgenet.network import Bools, Floats

__all__ = ["Knapsack", "random_packs"]


@dataclass(frozen=True)
class Knapsack:
    """The binary points with f(x) = mean'x − ‖deviation ∘ x‖ ≥ demand. Sets of arcs are masks."""

    mean: Floats
    deviation: Floats
    demand: float

    def f(self, x: Floats) -> Floats:
        """The safe capacity of a binary point, or of each row of a matrix of them."""
        return x @ self.mean - np.sqrt(x @ self.deviation**2)

    @cached_property
    def points(self) -> Floats:
        """All feasible binary points, one in each row."""
        cube = np.array(list(product((0.0, 1.0), repeat=len(self.mean))))
        return cube[self.f(cube) >= self.demand]

    def is_maximal(self, pack: Bools) -> bool:
        """Whether adding any one arc to the pack meets the demand, which is (12)."""
        return bool((self.f(pack + np.eye(len(pack))[~pack]) >= self.demand).all())

    def extension(self, pack: Bools) -> Bools:
        """The set U by the corrected rule."""
        return extend_pack(self.mean, self.deviation**2, self.demand, pack)

    def printed_extension(self, pack: Bools) -> Bools:
        """The set U by (14) as printed, for the pack in its natural order."""
        unit = np.eye(len(pack))
        rest = pack.astype(float)
        extension = np.zeros(len(pack), bool)
        slack = self.demand - self.f(rest)
        for j in np.flatnonzero(pack):
            rest[j] = 0
            loss = self.f(rest + unit[~pack]).max() - self.f(rest + unit[j])
            extension[j] = loss < slack
            slack = slack - max(0, loss)
        return extension

    def removed(self, pack: Bools, extension: Bools) -> Floats:
        """The feasible points that violate (15)."""
        return self.points[self.points @ (~pack | extension) < extension.sum() + 1]

    def is_facet(self, pack: Bools, extension: Bools) -> bool | None:
        """Whether (15), or (13) for an empty extension, is a facet of conv(X^R). None unless that has full rank."""
        free = ~pack | extension
        points = self.points[self.points[:, ~free].all(axis=1)][:, free]
        if _dimension(points) < free.sum():
            return None
        return _dimension(points[points.sum(axis=1) == extension.sum() + 1]) == free.sum() - 1

    def allows_exchanges(self, pack: Bools, extension: Bools) -> bool:
        """Whether each arc of the extension can be swapped for two outside ones to meet the demand, which is (16)."""
        unit = np.eye(len(pack))
        pairs = list(combinations(np.flatnonzero(~pack), 2))
        exchanges = ((pack + unit[j] + unit[k] - unit[i] for j, k in pairs) for i in np.flatnonzero(extension))
        return all(any(self.f(x) >= self.demand for x in options) for options in exchanges)


def random_packs(count: int, seed: int = 0, size: int = 7) -> Iterator[tuple[Knapsack, Bools]]:
    """Feasible knapsacks with a non-decreasing f, each with a maximal pack."""
    random = np.random.default_rng(seed)
    for _ in range(count):
        mean = random.uniform(1, 10, size)
        deviation = mean * random.random(size)
        demand = random.uniform(0.2, 0.8) * (mean.sum() - np.linalg.norm(deviation))
        yield Knapsack(mean, deviation, float(demand)), maximal_pack(mean, deviation**2, demand)


def _dimension(points: Floats) -> int:
    return int(np.linalg.matrix_rank(points - points[0])) if len(points) else -1
