"""Simulated annealing over whole routes, under the penalties of `penalties.py`.

A move cuts a few subtrees loose, and joins each again by a shortest path. The penalties harden as the tree cools, and a
late terminal's price rises, as in the exponential method of multipliers (Tseng and Bertsekas, 1993).
"""

import math

import numpy as np

from hedgenet.engines._kernels import kernel, random
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.local_search.annealing import _first_key_node, _plant, _random_node
from hedgenet.steiner._fast.local_search.tree import NONE, Tree, empty_tree, link, rehang, undo
from hedgenet.steiner._fast.local_search.ways import Neighbours
from hedgenet.steiner._fast.long_paths.penalties import (
    Labels,
    Penalty,
    build_way,
    cheapest_way,
    find_leads,
    nodes_below,
    survey,
)
from hedgenet.steiner.arcs import SteinerArcs

FEWEST_STAGES, MOST_STAGES, WORK_PER_STAGE = 10, 100, 30_000
"""The temperature, the softness and the prices change after each stage."""

SOFTEST, HARDEST = 0.05, 0.003
"""The first and the last softness, as shares of the delay bound. It is never less than the delay of a typical arc."""

HOTTEST, COOLEST, LEAST_PRICE = 0.1, 0.005, 0.01
"""The first and the last temperature, and the least price of a terminal, all relative to the weight per terminal."""

ADAPTATION, ENDGAME = 3.5, 0.85
"""A price's logarithm moves in a stage by at most this, over the root of their number. After this share of the stages,
prices only rise, and faster."""

LEAST_RATE, MOST_RATE = 0.01, 2.0
"""The range from which a search draws the weight that it gives to delay, relative to their ratio in the tree."""

MOST_ORPHANS = 4
"""No further fork is dissolved once so many subtrees are loose."""


def reroute(incumbent: Incumbent, start: Ints, urgency: Floats, work: float) -> tuple[Floats, Ints]:
    """Spend about `work` arc scans on the tree `start`, which may be late, and offer the best one that is on time.

    `urgency` is a guess at what each terminal would pay for time, per delay bound. Returns for each arc the share of
    the stages that ended with it, and the last tree.
    """
    arcs, limit = incumbent.instance, incumbent.instance.limit or 1
    tree = empty_tree(arcs, 4 * MOST_ORPHANS * arcs.n)
    _plant(arcs.tail, arcs.head, tree, start)
    arrival, key, weight, lead = np.full((4, arcs.n), np.inf)
    labels = Labels(arrival, key, weight, lead, onward=np.zeros(arcs.n, np.int64))
    (price, margin, delays), use = np.zeros((3, arcs.n)), np.zeros(len(arcs.tail))
    first_scale = arcs.weight[start].sum() / len(arcs.terminals) or 1.0
    boost = np.log(np.maximum(1, urgency * SOFTEST / (LEAST_PRICE * first_scale)))
    present, stages = start, int(np.clip(work / WORK_PER_STAGE, FEWEST_STAGES, MOST_STAGES))
    for done in np.linspace(0, 1, stages):
        if incumbent.clock.expired:
            break
        scale = max(arcs.weight[present].sum() / len(arcs.terminals), first_scale / 10)
        softness = max(limit * SOFTEST * (HARDEST / SOFTEST) ** done, arcs.delay[present].mean())
        temperature = scale * HOTTEST * (COOLEST / HOTTEST) ** done
        price[arcs.terminals] = scale * LEAST_PRICE * np.exp(boost)
        penalty, near = Penalty(softness, price, margin), incumbent._neighbours
        best = _stage(arcs, near, tree, labels, penalty, delays, temperature, work / stages, incumbent.weight)
        if len(best):
            incumbent.offer(np.sort(best))
        present = tree.arc_into[tree.arc_into != NONE]
        use[present] += 1 / stages
        lateness = (delays[arcs.terminals] - arcs.limit) / softness
        push = np.clip(lateness, -1, 1) if done < ENDGAME else 3 * (lateness > 0)
        boost = np.maximum(0, boost + ADAPTATION / math.sqrt(stages) * push)
    return use, np.sort(present)


@kernel
def _stage(
    arcs: SteinerArcs,
    near: Neighbours,
    tree: Tree,
    labels: Labels,
    penalty: Penalty,
    delays: Floats,
    temperature: float,
    work: float,
    to_beat: float,
) -> Ints:
    """Make moves until the work is done. Returns the arcs of the best timely tree below `to_beat`, if there was one."""
    terminals, best = arcs.terminals, np.empty(0, np.int64)
    rooted, paid = survey(arcs, tree, labels, penalty, np.empty(0, np.int64), delays)
    weight, is_kept = arcs.weight[tree.arc_into[rooted[1:]]].sum(), True
    typical_rate = (weight or 1.0) / (arcs.limit or 1.0) / math.sqrt(len(terminals))
    while True:
        if is_kept:
            penalty.margin[terminals] = delays[terminals] - labels.arrival[terminals]
            if weight < to_beat and delays[terminals].max() <= arcs.limit:
                best, to_beat = tree.arc_into[rooted[1:]], weight
        if work <= 0:
            break
        tree.length[0], tree.gain[0] = 0, 0.0
        allowance, orphans = paid - temperature * math.log(1 - random()), _cut(arcs, tree)
        while True:
            rooted, now_paid = survey(arcs, tree, labels, penalty, rooted, delays)
            work -= len(rooted)
            budget = allowance + tree.gain[0] - now_paid
            is_kept = budget >= 0
            if not orphans or not is_kept:
                break
            subtree = nodes_below(tree, orphans.pop())
            find_leads(arcs, near, tree, penalty, subtree, labels.lead)
            ends = subtree[: int(len(subtree) ** (1.3 * random()))]  # few ends make a quick search
            rate = typical_rate * LEAST_RATE * (MOST_RATE / LEAST_RATE) ** random()
            entry, scans = cheapest_way(arcs, near, tree, labels, penalty.softness, ends, rate, budget)
            work -= len(subtree) + 2 * scans
            is_kept = entry != NONE
            if not is_kept:
                break
            build_way(arcs, near, tree, labels.onward, entry)
        if is_kept:
            weight, paid = weight - tree.gain[0], now_paid
        else:
            undo(arcs, tree)
    rooted, _ = survey(arcs, tree, labels, penalty, rooted, delays)
    labels.arrival[rooted] = np.inf
    return best


@kernel
def _cut(arcs: SteinerArcs, tree: Tree) -> list[int]:
    """Cut a random node loose, and perhaps dissolve the forks below it. Returns the orphans in random order."""
    v = _random_node(arcs, tree)
    if random() < 0.5:  # take the fork or terminal above it, so that trunks have their turn too
        while tree.parent[v] != arcs.root:
            is_only_child = tree.first_child[tree.parent[v]] == v and tree.next_sibling[v] == NONE
            v = tree.parent[v]
            if arcs.is_terminal[v] or not is_only_child:
                break
    rehang(arcs, tree, v, NONE)
    waiting, orphans, chance = [v], [0][:0], random()
    while waiting:
        top = _first_key_node(arcs, tree, waiting.pop())
        if len(orphans) + len(waiting) < MOST_ORPHANS and random() < chance:
            while tree.first_child[top] != NONE:
                waiting.append(tree.first_child[top])
                link(arcs, tree, waiting[-1], NONE)
        if arcs.is_terminal[top] or tree.first_child[top] != NONE:
            orphans.insert(int(random() * (len(orphans) + 1)), top)
    return orphans
