"""The dual ascent from one root: a bound, and the edges that its reduced costs rule out."""

from typing import NamedTuple

import numpy as np

from hedgenet.engines.dual_ascent import ascend
from hedgenet.engines.graphs import distances
from hedgenet.network import Floats, Ints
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
    terminal_of = np.full(len(graph.is_terminal), -1)
    terminal_of[terminals] = np.arange(len(terminals))
    potential = np.zeros((len(terminal_of), len(terminals) if with_potentials else 0))
    bound, reduced = ascend(graph.tail, graph.head, graph.weight, root, terminal_of, potential)
    return Ascent(root, terminals, bound, reduced, potential)


def too_dear(graph: Graph, ascent: Ascent, gap: float) -> Changes:
    """The edges of no tree within `gap` of the bound. An arc brings a path from the root, and one on to a terminal."""
    before = distances(graph.first, graph.head, ascent.reduced, np.array([ascent.root]), gap)
    after = distances(graph.first, graph.head, ascent.reduced[graph.twin], ascent.terminals, gap)
    useless = (before[graph.tail] + ascent.reduced + after[graph.head] > gap) | (graph.head == ascent.root)
    return Changes(useless & useless[graph.twin])
