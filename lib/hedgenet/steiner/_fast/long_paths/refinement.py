"""Few new states that cut off the paths that are too slow, and the flows that carry over to the finer graph."""

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.engines.graphs import group
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.long_paths.corridors import is_out_of_reach
from hedgenet.steiner._fast.state_graph.paths import Paths
from hedgenet.steiner._fast.state_graph.states import ROUNDING_TOLERANCE
from hedgenet.steiner.arcs import SteinerArcs, delay_along, extend
from hedgenet.steiner.models.layers import ROOT_COPY, Expansion

LATENESS_KEPT = 0.5
"""Rounding down must keep this share of a path's lateness, or the path's near neighbours would slip through."""

NO_COPY = -1


@kernel
def needed_states(
    arcs: SteinerArcs, node: Ints, states: Floats, paths: Paths, to_go: Floats, most: int
) -> tuple[Ints, Floats]:
    """The nodes and states, about `most` at most, that cut off the latest paths. `node` and `states` are the old ones.

    A state for each node of a long path would soon fill the memory. So a path takes a state that exists wherever it is
    still too late from there, and gets none once its terminal is out of reach (Boland et al., 2017).
    """
    count = len(node)
    node, states = (
        np.append(node, np.zeros(most + arcs.n, np.int64)),
        np.vstack((states, np.zeros((most + arcs.n, arcs.width)))),
    )
    # Each node's copies form a list: `newest[v]`, `older[newest[v]]`, and so on.
    newest, older = np.full(arcs.n, NO_COPY), np.full(len(node), NO_COPY)
    for copy in range(count):
        older[copy], newest[node[copy]] = newest[node[copy]], copy

    along = [paths.arc[paths.first[p] : paths.first[p + 1]] for p in range(len(paths.amount))]
    lateness = np.array([delay_along(arcs, np.zeros(arcs.width), path) - arcs.limit for path in along])
    old_count = count
    for p in np.argsort(-lateness * paths.amount):
        if lateness[p] <= 0 or count - old_count >= most:
            break
        state, too_late = np.zeros(arcs.width), arcs.limit + LATENESS_KEPT * lateness[p]
        for i, a in enumerate(along[p]):
            v = arcs.head[a]
            delay = extend(arcs.gamma, arcs.quantile, state, arcs.delay[a], arcs.deviation[a], state)
            if is_out_of_reach(arcs, delay, to_go[paths.column[p], v]):
                break
            copy = _latest_before(states, newest[v], older, state)
            if copy != NO_COPY and delay_along(arcs, states[copy], along[p][i + 1 :]) > too_late:
                state[:] = states[copy]
            else:
                node[count], states[count], older[count], newest[v] = v, state, newest[v], count
                count += 1
    return node[old_count:count], states[old_count:count]


@kernel
def _latest_before(states: Floats, copy: int, older: Ints, arrival: Floats) -> int:
    """In the list from `copy`, the one to which the state graph rounds this arrival down."""
    latest = NO_COPY
    while copy != NO_COPY:
        fits = (states[copy] <= arrival * (1 + ROUNDING_TOLERANCE)).all()
        if fits and (latest == NO_COPY or states[copy].sum() > states[latest].sum()):
            latest = copy
        copy = older[copy]
    return latest


@kernel
def flows_along(graph: Expansion, allowed: Bools, paths: Paths) -> Floats:
    """One unit for each terminal, shared among those of its paths that the graph still has."""
    flows, total = np.zeros(allowed.shape, np.float32), np.zeros(allowed.shape[1], np.float32)
    first, _ = group(graph.tail, len(graph.node))
    for p, k in enumerate(paths.column):
        path, copy, walked = paths.arc[paths.first[p] : paths.first[p + 1]], ROOT_COPY, [0][:0]
        for i, a in enumerate(path):
            for b in range(first[copy], first[copy + 1] if len(walked) == i else 0):
                if graph.arc[b] == a and allowed[b, k]:
                    walked.append(b)
                    copy = graph.head[b]
        if len(walked) == len(path):
            total[k] += paths.amount[p]
            for b in walked:
                flows[b, k] += paths.amount[p]
    return flows / np.maximum(total, np.float32(1e-9))
