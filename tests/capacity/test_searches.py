"""The checker's and the solver's search for weak cuts, each against a list of all cuts.

Both prune by the same formula, so their agreement would not show that it is right. Each threshold here lies just beside
a cut's safe capacity, where a bound that is slightly too high loses that cut.
"""

from itertools import product

import numpy as np
import pytest

from hedgenet.capacity.arcs import CapacityArcs
from hedgenet.capacity.check_search import suspect_sides
from hedgenet.capacity.search import weakest_cut
from hedgenet.engines.clock import Clock

KINDS = ["independent", "harmful", "correlated"]
NODES, ARCS, MARGIN = 8, 24, 1e-7


def random_network(kind, seed):
    """Node 0 is the source and node 1 the sink. A harmful arc has a deviation above its mean."""
    random = np.random.default_rng(seed)
    pairs = np.array([(u, v) for u in range(NODES) for v in range(NODES) if u not in (v, 1) and v != 0])
    tail, head = random.choice(pairs, ARCS, replace=False).T.copy()
    mean = random.uniform(1, 2, ARCS)
    deviation = mean * random.uniform(0.3, 3 if kind == "harmful" else 1, ARCS)
    factors = random.normal((1, 0), 1, (ARCS, 2)) if kind == "correlated" else np.eye(ARCS)
    factors *= (deviation / np.linalg.norm(factors, axis=1))[:, None]
    return tail, head, mean, factors @ factors.T


def cut_of(side, tail, head):
    return tuple(a for a in range(ARCS) if side[tail[a]] and not side[head[a]])


def safe_capacities(tail, head, mean, covariance):
    """The left side of (6), for the arcs of each cut."""
    cuts = {cut_of((True, False, *inner), tail, head) for inner in product((False, True), repeat=NODES - 2)}
    return {cut: mean[list(cut)].sum() - np.sqrt(covariance[np.ix_(cut, cut)].sum()) for cut in cuts}


@pytest.mark.parametrize("kind", KINDS)
def test_the_checkers_search_yields_exactly_the_short_cuts(kind):
    for seed in range(30):
        tail, head, mean, covariance = random_network(kind, seed)
        safe = safe_capacities(tail, head, mean, covariance)
        ordered = sorted(safe.values())
        for need in (ordered[0] - MARGIN, *(capacity + MARGIN for capacity in ordered[:4])):
            found = suspect_sides(NODES, tail, head, mean, covariance, need, Clock())
            assert {cut_of(side, tail, head) for side in found} == {cut for cut in safe if safe[cut] < need}, seed


@pytest.mark.parametrize("kind", KINDS)
def test_the_solvers_search_finds_the_weakest_cut(kind):
    for seed in range(150):
        tail, head, mean, covariance = random_network(kind, seed)
        safe = safe_capacities(tail, head, mean, covariance)
        least = min(safe.values())
        correlations = covariance if kind == "correlated" else np.empty((0, 0))
        arcs = CapacityArcs(NODES, 0, 1, tail, head, mean, np.sqrt(np.diag(covariance)), correlations, 1.0, 1.0)
        assert weakest_cut(arcs, Clock(), least - MARGIN) is None, seed
        for below in (least + MARGIN, np.inf):
            side = weakest_cut(arcs, Clock(), below)
            assert side is not None and side[0] and not side[1], seed
            assert safe[cut_of(side, tail, head)] < least + MARGIN, seed
