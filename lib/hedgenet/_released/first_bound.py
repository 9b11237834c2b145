"""The bound of `state_graph` before branching, which the plain search no longer uses."""

import numpy as np

from hedgenet.engines._kernels import is_interpreted
from hedgenet.engines.clock import Clock
from hedgenet.network import Ints
from hedgenet.steiner._fast.heuristic import Incumbent
from hedgenet.steiner._fast.state_graph.method import _too_large_for_flows
from hedgenet.steiner._fast.state_graph.relaxation import Relaxation
from hedgenet.steiner._fast.state_graph.search import StateGraphSearch, Subproblem
from hedgenet.steiner._fast.state_graph.states import StateGraph
from hedgenet.steiner.arcs import SteinerArcs


def first_bound(arcs: SteinerArcs, incumbent: Incumbent, clock: Clock) -> tuple[float, Ints]:
    """The bound that is reached without branching, and the arcs that a tree may need to beat the incumbent."""
    if _too_large_for_flows(arcs) or is_interpreted():
        return 0.0, np.arange(len(arcs.tail))
    states = StateGraph.coarsest(arcs)
    search = StateGraphSearch(arcs, incumbent, clock, Subproblem(states, Relaxation(arcs, states.graph)))
    search.tighten()
    return search.bound, search.open[-1].states.graph.arc
