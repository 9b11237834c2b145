"""Reduce as far as tests and bounds allow, then branch on a node (Leitner, Ljubić, Luipersbeck and Sinnl, 2018a).

Where the dual ascent stalls, dearer tools get a turn: the dynamic program if the terminals are few, and the flow
relaxation, whose bound is stronger. The branches go on using that for as long as it is far ahead of the ascent.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from hedgenet.engines._kernels import is_interpreted, seed
from hedgenet.engines.clock import Clock
from hedgenet.network import Floats, Ints
from hedgenet.steiner._fast.heuristic import cutoff_below
from hedgenet.steiner._fast.local_search.annealing import anneal
from hedgenet.steiner._fast.local_search.ways import neighbours_of
from hedgenet.steiner._fast.plain import alternatives, subsets
from hedgenet.steiner._fast.plain.ascent import Ascent, ascent_from, dear_arcs, too_dear
from hedgenet.steiner._fast.plain.best import BestTree
from hedgenet.steiner._fast.plain.blocks import side_blocks
from hedgenet.steiner._fast.plain.flows import MOST_POTENTIALS, Flows
from hedgenet.steiner._fast.plain.graph import NO_EDGES, Changes, Graph, Instance, rooted
from hedgenet.steiner._fast.plain.table import optimal_tree, table_work
from hedgenet.steiner._fast.plain.trees import shortest_path_nodes, spanning_tree

PROGRESS = 0.1
"""A round that removes less than this share of the edges is idle."""

MOVES_PER_ARC, HEAT, ANNEAL_EVERY = 5, 0.05, 10
"""The local search's length and first temperature, and the nodes of the search from one run of it to the next."""

SHORT_PROGRAM, LONG_PROGRAM = 3e7, 3e8
"""The work of the dynamic program's short and long tries."""

PROMISING = 0.15
"""A short try that closes this share of the gap is followed by a long one."""

FEW_TERMINALS = 30
"""With more terminals than this, the first try seldom succeeds, and is cut shorter."""

WEIGHT_SHARE = 0.01
"""This share of an arc's weight is added to its reduced cost, so that a path prefers the lighter of the free arcs."""

ROOTS = 8
"""The flows start from the best of so many dual ascents."""

STALL, SHRUNK = 0.2, 0.5
"""The flows stop when two rounds gain less than this share of the gap, or when only this share of the edges is left."""

LEAD = 6
"""The flows are far ahead if the dual ascent leaves a gap that is so many times theirs."""

PROGRAM_SHARE = 0.25
"""After each round of the flows, the dynamic program gets this share of that round's work."""

IN_USE = 0.2
"""Trees are sought among the edges that the flows buy to this share."""

FEW_NODES = 10
"""The length of a search aside that must not hold up the main one."""


@dataclass
class Branch:
    """A part of the search, with its own reduced graph.

    Every tree of the branch that beats the best one is matched in `instance`, and weighs at least `bound`.
    """

    instance: Instance
    bound: float = 0.0
    wants_flows: bool = False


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
        self.open = [Branch(instance, wants_flows=not is_interpreted())]
        self.nodes = 0
        self.removed: Counter[str] = Counter()
        self.reduced_size: dict[str, Any] = {}
        self.trace: list[dict[str, Any]] = []
        self._random = np.random.default_rng(0)
        self._most_nodes = np.inf
        self._is_glance = False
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
        while self.open and not self.clock.expired and self.nodes < self._most_nodes:
            self.nodes += 1
            branch = self.open[-1]
            if self.nodes == 1:
                self._work_on_root(branch)
            halves = self._halves(branch)
            is_closed = branch.bound > self.cutoff
            if is_closed or halves:
                self.open[-1:] = halves

    def _search_aside(self, instance: Instance, best: BestTree, most_nodes: float, is_glance: bool) -> bool:
        """Search another instance, and return whether that came to an end. A glance uses only the cheap tools."""
        search = PlainSearch(instance, best, self.unit, self.whole_weights, self.reduce, self.clock.quiet())
        search._most_nodes, search._is_glance = most_nodes, is_glance
        search.open[0].wants_flows &= not is_glance
        search.run()
        return not search.open

    def _is_live(self, branch: Branch) -> bool:
        """Whether the branch may hold a better tree, and there is time to look for it."""
        return branch.bound <= self.cutoff and not self.clock.expired

    def _work_on_root(self, root: Branch) -> None:
        """Shrink the graph with more patience than a branch has, and give the dynamic program a short try."""
        self._shrink(root, patience=1)
        if not self._is_glance:
            self._try_subsets(root, SHORT_PROGRAM * min(1, FEW_TERMINALS / len(root.instance.terminals)) ** 2)
            self._shrink(root, patience=1)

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
            if not _barely_shrank(branch.instance, before) or self._solve_side_blocks(branch, instance):
                continue
            if not branch.wants_flows:
                return _split(branch, instance, dear, _widest_fork(instance, tree))
            if halves := self._try_flows(branch):
                return halves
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
        annealing_is_due = self.nodes % ANNEAL_EVERY == 1 and not self._is_glance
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

    def _try_subsets(self, branch: Branch, work: float, ascent: Ascent | None = None) -> None:
        """Spend about `work` on the dynamic programs over subsets of terminals, if the terminals are few."""
        instance, graph, terminals = branch.instance, branch.instance.graph, branch.instance.terminals
        if not self._is_live(branch) or len(terminals) > subsets.MOST_TERMINALS or is_interpreted():
            return
        ascent = ascent or ascent_from(graph, self._random.choice(terminals), with_potentials=True)
        bound, tree = subsets.best_tree(graph, ascent, self.cutoff - instance.paid, min(work, table_work(graph)))
        branch.bound = max(branch.bound, instance.paid + bound)
        if tree is None and table_work(graph) <= work and self._is_live(branch):
            tree, branch.bound = optimal_tree(graph), np.inf
        if tree is not None:
            self.best.offer(instance, tree)

    def _try_subsets_at_length(self, branch: Branch, ascent: Ascent) -> None:
        """Give the dynamic programs a long try, if the table is sure to end it or a short try is promising."""
        if table_work(branch.instance.graph) > LONG_PROGRAM:
            hoped_for = branch.bound + PROMISING * (self.cutoff - branch.bound)
            self._try_subsets(branch, SHORT_PROGRAM, ascent)
            if branch.bound < hoped_for:
                return
        self._try_subsets(branch, LONG_PROGRAM, ascent)

    def _solve_side_blocks(self, branch: Branch, instance: Instance) -> bool:
        """Buy the best tree of each block but the largest, and return whether there was any.

        A hard block waits until the root is done, so that the whole graph has a good bound and tree by then.
        """
        most_nodes = FEW_NODES if self.nodes == 1 else self._most_nodes
        deleted, bought = np.zeros(len(instance.graph.tail), bool), [NO_EDGES]
        for arcs, block, tree in side_blocks(instance.graph) if self.reduce else ():
            if self.clock.expired:
                break
            best = BestTree(block, instance.graph.weight[arcs], Clock())  # with a clock that shares no trees
            best.offer_edges(tree)
            if not best.weight or self._search_aside(block, best, most_nodes, self._is_glance):
                deleted[arcs] = True
                bought.append(arcs[best.edges])
        if deleted.any():
            branch.instance = instance.changed(Changes(deleted, np.concatenate(bought)))
            self.removed["blocks"] += instance.size - branch.instance.size
        return bool(deleted.any())

    def _try_flows(self, branch: Branch) -> list[Branch]:
        """Shrink the branch by the flow relaxation. If that stalls far ahead of the ascent, split it where in doubt."""
        instance, graph = branch.instance, branch.instance.graph
        if len(graph.is_terminal) * len(instance.terminals) > MOST_POTENTIALS:
            branch.wants_flows = False
            return []
        ascent = ascent_from(graph, self._good_root(instance), with_potentials=True)
        bounds = [instance.paid + ascent.bound]
        branch.bound = max(branch.bound, bounds[0])
        if not self._is_live(branch):
            return []
        flows = Flows(graph, ascent, ~dear_arcs(graph, ascent, self.cutoff - bounds[0]))
        has_shrunk = has_stalled = False
        while not (has_shrunk or has_stalled):
            ascent = self._flow_round(branch, flows, bursts=1 + len(bounds))
            if not self._is_live(branch):
                return []
            flows.usable &= ~dear_arcs(graph, ascent, self.cutoff - (instance.paid + ascent.bound))
            dear = Changes(~flows.usable & ~flows.usable[graph.twin])
            smaller = instance.changed(dear)
            if self.reduce and smaller is not instance:  # the tests often remove far more than the bound itself
                smaller = alternatives.simplified(smaller, self.clock, Counter())
            bounds.append(max(bounds[-1], instance.paid + ascent.bound))
            has_shrunk = smaller.size < SHRUNK * instance.size
            has_stalled = len(bounds) > 2 and bounds[-1] - bounds[-3] <= STALL * (self.cutoff - bounds[-1])

        if not has_shrunk:
            if self.nodes == 1:
                self._try_subsets_at_length(branch, ascent)
            branch.wants_flows = self.cutoff - bounds[0] > LEAD * (self.cutoff - bounds[-1])
            if branch.wants_flows and self._is_live(branch):
                return _split(branch, instance, dear, _most_in_doubt(graph, flows.bought))
        branch.instance = instance.changed(dear)
        self.removed["reduced_costs"] += instance.size - branch.instance.size
        return []

    def _good_root(self, instance: Instance) -> int:
        """Of a few terminals, the one from which the dual ascent gets furthest."""
        roots = self._random.permutation(instance.terminals)[:ROOTS]
        return int(max(roots, key=lambda root: 0 if self.clock.expired else ascent_from(instance.graph, root).bound))

    def _flow_round(self, branch: Branch, flows: Flows, bursts: int) -> Ascent:
        """Advance the flows. Their bound and potentials go to the branch and the dynamic program, and guide a tree."""
        work_before = flows.work
        for _ in range(bursts):
            if not self.clock.expired:
                flows.advance()
        ascent = flows.ascent()
        branch.bound = max(branch.bound, branch.instance.paid + ascent.bound)
        if self._is_live(branch):
            self._seek_tree_in_use(branch.instance, ascent.root, flows.bought)
        self._try_subsets(branch, PROGRAM_SHARE * (flows.work - work_before), ascent)
        self._note(branch)
        return ascent

    def _seek_tree_in_use(self, instance: Instance, root: int, bought: Floats) -> None:
        """Glance at the edges that the flows use, together with a tree along them, which keeps those connected."""
        graph = instance.graph
        costs = graph.weight * (np.maximum(1 - bought, 0) + WEIGHT_SHARE)
        tree = spanning_tree(graph, shortest_path_nodes(graph, costs, root), root)
        self.best.offer(instance, tree)
        unused = bought + bought[graph.twin] < IN_USE
        unused[tree] = unused[graph.twin[tree]] = False
        self._search_aside(instance.changed(Changes(unused)), self.best, FEW_NODES, is_glance=True)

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


def _split(branch: Branch, instance: Instance, dear: Changes, node: int) -> list[Branch]:
    """The branch's halves without and with this node of `instance`, both less the `dear` edges."""
    without_node = instance.changed(Changes(dear.deleted | (instance.graph.tail == node)))
    with_node = instance.with_terminal(node).changed(dear)
    return [Branch(half, branch.bound, branch.wants_flows) for half in (without_node, with_node)]


def _most_in_doubt(graph: Graph, bought: Floats) -> int:
    """The non-terminal that the flows enter most nearly by half, with a preference for those that they pay much for."""
    entered = np.bincount(graph.head, bought, len(graph.is_terminal))
    paid = np.bincount(graph.tail, (bought + bought[graph.twin]) * graph.weight, len(entered))
    return int(np.argmax(np.where(graph.is_terminal, -np.inf, (1 - entered) * paid)))


def _widest_fork(instance: Instance, tree: Ints) -> int:
    """The non-terminal with the most children in the tree. The degree in the graph breaks ties."""
    graph = instance.graph
    children = np.bincount(graph.tail[tree], minlength=len(graph.is_terminal))
    tie_break = np.diff(graph.first) / len(graph.tail)
    return int(np.argmax(np.where(graph.is_terminal, -1, children + tie_break)))
