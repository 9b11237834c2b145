"""Reduce as far as tests and bounds allow, then branch on a node (Leitner, Ljubić, Luipersbeck and Sinnl, 2018a).

Before the first branching, two dearer tools get a turn: the dynamic program if the terminals are few, and the flow
relaxation, whose bound is stronger than that of the dual ascent.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgenet.engines._kernels import is_interpreted, seed
from hedgenet.engines.clock import Clock
from hedgenet.network import Ints
from hedgenet.steiner._fast.heuristic import Incumbent, cutoff_below
from hedgenet.steiner._fast.local_search.annealing import anneal
from hedgenet.steiner._fast.local_search.ways import neighbours_of
from hedgenet.steiner._fast.plain import alternatives, subsets
from hedgenet.steiner._fast.plain.ascent import Ascent, ascent_from, too_dear
from hedgenet.steiner._fast.plain.best import BestTree
from hedgenet.steiner._fast.plain.graph import NO_EDGES, Changes, Instance, rooted
from hedgenet.steiner._fast.plain.trees import shortest_path_nodes, spanning_tree
from hedgenet.steiner._fast.state_graph.search import first_bound

PROGRESS = 0.1
"""A round that removes less than this share of the edges is idle."""

MOVES_PER_ARC, HEAT, ANNEAL_EVERY = 5, 0.05, 10
"""The local search's length and first temperature, and the nodes of the search from one run of it to the next."""

SHORT_PROGRAM, LONG_PROGRAM = 3e7, 3e8
"""The work of the dynamic program's first and second try."""

WEIGHT_SHARE = 0.01
"""This share of an arc's weight is added to its reduced cost, so that a path prefers the lighter of the free arcs."""


@dataclass
class Branch:
    """A part of the search, with its own reduced graph.

    Every tree of the branch that beats the best one is matched in `instance`, and weighs at least `bound`.
    """

    instance: Instance
    bound: float = 0.0


class PlainSearch:
    """A depth-first branch-and-bound search for a Steiner tree without delays.

    `open` holds the unsolved branches, and the one in hand is the last. `nodes` counts the branches taken up,
    `removed` the edges that each test removed, and `trace` has a row for each ascent. Weights are in multiples
    of `unit`.
    """

    def __init__(
        self, instance: Instance, best: BestTree, unit: float, whole_weights: bool, reduce: bool, clock: Clock
    ) -> None:
        self.best = best
        self.unit = unit
        self.whole_weights = whole_weights
        self.reduce = reduce
        self.clock = clock
        self.open = [Branch(instance)]
        self.nodes = 0
        self.removed: Counter[str] = Counter()
        self.reduced_size: dict[str, Any] = {}
        self.trace: list[dict[str, Any]] = []
        self._random = np.random.default_rng(0)
        seed(0)

    @property
    def cutoff(self) -> float:
        """The bound above which a branch has no better tree."""
        return cutoff_below(self.best.weight, self.whole_weights)

    @property
    def bound(self) -> float:
        """The lower bound on the weight of all trees."""
        return min([self.best.weight, *(branch.bound for branch in self.open)])

    def run(self) -> None:
        """Search until no branch is open, or the clock expires."""
        while self.open and not self.clock.expired:
            self.nodes += 1
            branch = self.open[-1]
            if self.nodes == 1:
                self._work_on_root(branch)
            halves = self._halves(branch)
            is_closed = branch.bound > self.cutoff
            if is_closed or halves:
                self.open[-1:] = halves

    def _is_live(self, branch: Branch) -> bool:
        """Whether the branch may hold a better tree, and there is time to look for it."""
        return branch.bound <= self.cutoff and not self.clock.expired

    def _work_on_root(self, root: Branch) -> None:
        """Try the tools that are too dear for every branch, and shrink the graph before each."""
        self._shrink(root, patience=1)
        self._try_subsets(root, SHORT_PROGRAM)
        self._shrink(root, patience=2)
        self._try_flows(root)
        self._shrink(root, patience=1)
        self._try_subsets(root, LONG_PROGRAM)

    def _shrink(self, branch: Branch, patience: int) -> None:
        """Play rounds, each from another root, until so many in a row have been idle."""
        idle = 0
        while idle < patience and self._is_live(branch):
            before = branch.instance.size
            if found := self._ascend(branch):
                ascent, _ = found
                self._eliminate(branch, ascent)
            idle = idle + 1 if _barely_shrank(branch.instance, before) else 0

    def _halves(self, branch: Branch) -> list[Branch]:
        """Shrink the branch. If it is still live then, split it on whether a fork of a good tree is used."""
        while self._is_live(branch):
            before = branch.instance.size
            found = self._ascend(branch)
            if not found:
                break
            ascent, tree = found
            instance = branch.instance  # the tree and the dear arcs are numbered as before the elimination
            dear = self._eliminate(branch, ascent)
            if _barely_shrank(branch.instance, before):
                node = _widest_fork(instance, tree)
                without_node = instance.changed(Changes(dear.deleted | (instance.graph.tail == node)))
                with_node = instance.with_terminal(node).changed(dear)
                return [Branch(without_node, branch.bound), Branch(with_node, branch.bound)]
        return []

    def _ascend(self, branch: Branch) -> tuple[Ascent, Ints] | None:
        """Apply the tests, raise the bound, and seek a tree. Returns the ascent and that tree if the branch lives."""
        if self.reduce:
            branch.instance = alternatives.simplified(branch.instance, self.clock, self.removed)
        instance, graph = branch.instance, branch.instance.graph
        self.reduced_size = self.reduced_size or {"states": len(graph.is_terminal), "arcs": len(graph.tail)}
        if len(instance.terminals) == 1:
            self.best.offer(instance, NO_EDGES)
            branch.bound = np.inf
        if not self._is_live(branch):
            return None
        ascent = ascent_from(graph, self._random.choice(instance.terminals))
        branch.bound = max(branch.bound, instance.paid + ascent.bound)
        tree = self._seek_tree(branch, ascent) if branch.bound <= self.cutoff else NO_EDGES
        if graph.is_terminal.all():  # the tree is a minimum spanning tree
            branch.bound = np.inf
        self._note(branch)
        return (ascent, tree) if self._is_live(branch) else None

    def _seek_tree(self, branch: Branch, ascent: Ascent) -> Ints:
        """A tree along arcs that the ascent has paid up."""
        instance, graph, root = branch.instance, branch.instance.graph, ascent.root
        costs = ascent.reduced + WEIGHT_SHARE * graph.weight
        tree = spanning_tree(graph, shortest_path_nodes(graph, costs, root), root)
        self.best.offer(instance, tree)
        annealing_is_due = self.nodes % ANNEAL_EVERY == 1
        if annealing_is_due and self._is_live(branch):
            arcs, position = rooted(graph, root, self.whole_weights)
            start = np.searchsorted(position, tree)
            annealed = anneal(arcs, neighbours_of(arcs), start, MOVES_PER_ARC * len(tree), HEAT, self.clock)
            tree = position[annealed]
            self.best.offer(instance, tree)
        return tree

    def _eliminate(self, branch: Branch, ascent: Ascent) -> Changes:
        """Remove from the branch what its reduced costs rule out, and return those changes."""
        before = branch.instance
        gap = self.cutoff - before.paid - ascent.bound
        dear = too_dear(before.graph, ascent, gap)
        branch.instance = before.changed(dear)
        self.removed["reduced_costs"] += before.size - branch.instance.size
        return dear

    def _try_subsets(self, branch: Branch, work: float) -> None:
        """Spend at most `work` on the dynamic program over subsets of terminals, if the terminals are few."""
        instance, terminals = branch.instance, branch.instance.terminals
        if not self._is_live(branch) or len(terminals) > subsets.MOST_TERMINALS or is_interpreted():
            return
        ascent = ascent_from(instance.graph, self._random.choice(terminals), with_potentials=True)
        bound, tree = subsets.best_tree(instance.graph, ascent, self.cutoff - instance.paid, work)
        if tree is not None:
            self.best.offer(instance, tree)
        branch.bound = max(branch.bound, instance.paid + bound)

    def _try_flows(self, branch: Branch) -> None:
        """Raise the bound by the flow relaxation, and remove the edges that it rules out in both directions."""
        if not self._is_live(branch) or not self._ascend(branch):
            return
        instance, graph = branch.instance, branch.instance.graph
        degree = np.diff(graph.first)
        root = instance.terminals[np.argmax(degree[instance.terminals])]
        arcs, position = rooted(graph, root, self.whole_weights)
        incumbent = Incumbent(arcs, self.clock, lambda tree: self.best.offer(instance, position[tree]))
        incumbent.weight = min(incumbent.weight, self.best.weight - instance.paid)
        bound, needed = first_bound(arcs, incumbent, self.clock.quiet())
        useless = np.ones(len(graph.tail), bool)
        useless[position[needed]] = False
        branch.instance = instance.changed(Changes(useless & useless[graph.twin]))
        self.removed["reduced_costs"] += instance.size - branch.instance.size
        branch.bound = max(branch.bound, instance.paid + bound)

    def _note(self, branch: Branch) -> None:
        """Add a row to the trace, and report the bounds to the clock."""
        graph = branch.instance.graph
        weight = self.best.weight * self.unit
        bound = self.bound * self.unit
        row = {"seconds": self.clock.seconds, "weight": weight, "bound": bound}
        self.trace.append(row | {"states": len(graph.is_terminal), "arcs": len(graph.tail)})
        self.clock.report(weight, bound)


def _barely_shrank(instance: Instance, size_before: int) -> bool:
    """Whether the instance has lost less than the share `PROGRESS` of its edges."""
    return instance.size > (1 - PROGRESS) * size_before


def _widest_fork(instance: Instance, tree: Ints) -> int:
    """The non-terminal with the most children in the tree. The degree in the graph breaks ties."""
    graph = instance.graph
    children = np.bincount(graph.tail[tree], minlength=len(graph.is_terminal))
    tie_break = np.diff(graph.first) / len(graph.tail)
    return int(np.argmax(np.where(graph.is_terminal, -1, children + tie_break)))
