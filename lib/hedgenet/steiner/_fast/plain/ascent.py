"""The dual ascent from one root: a bound, and the edges that its reduced costs rule out."""

from typing import NamedTuple

import numpy as np

from hedgenet.engines.dual_ascent import ascend
from hedgenet.engines.graphs import distances
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.graph import Changes, Graph


class Ascent(NamedTuple):
    """A tree, directed away from the root, weighs at least `bound` plus the `reduced` costs of its arcs.

    `terminals` leaves out the root. Column k of `potential`, if it was asked for, belongs to `terminals[k]`.
    """

    root: int
    terminals: Ints
    bound: float
    reduced: Floats
    potential: Floats


def ascent_from(graph: Graph, root: int, with_potentials: bool = False) -> Ascent:
    """Run the dual ascent from this root. Its bound is infinite if the terminals are not connected."""
    terminals = np.flatnonzero(graph.is_terminal)
    terminals = terminals[terminals != root]
    potential = np.zeros((len(graph.is_terminal), len(terminals) if with_potentials else 0))
    return continued(graph, Ascent(root, terminals, 0.0, graph.weight, potential))


def continued(graph: Graph, start: Ascent) -> Ascent:
    """Run the dual ascent on the reduced costs of `start`, whose potentials rise in place."""
    terminal_of = np.full(len(graph.is_terminal), -1)
    terminal_of[start.terminals] = np.arange(len(start.terminals))
    gain, reduced = ascend(graph.tail, graph.head, start.reduced, start.root, terminal_of, start.potential)
    return start._replace(bound=start.bound + gain, reduced=reduced)


def dear_arcs(graph: Graph, ascent: Ascent, gap: float) -> Bools:
    """The arcs of no tree within `gap` of the bound. An arc brings a path from the root, and one on to a terminal."""
    before = distances(graph.first, graph.head, ascent.reduced, np.array([ascent.root]), gap)
    after = distances(graph.first, graph.head, ascent.reduced[graph.twin], ascent.terminals, gap)
    return (before[graph.tail] + ascent.reduced + after[graph.head] > gap) | (graph.head == ascent.root)


def too_dear(graph: Graph, ascent: Ascent, gap: float) -> Changes:
    """The edges whose arcs are both dear."""
    dear = dear_arcs(graph, ascent, gap)
    return Changes(dear & dear[graph.twin])
