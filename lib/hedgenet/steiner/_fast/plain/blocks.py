"""A graph falls into blocks at the nodes whose removal would disconnect it, and each block is a problem of its own."""

from collections.abc import Iterator

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Ints
from hedgenet.steiner._fast.plain.graph import Graph, Instance
from hedgenet.steiner._fast.plain.trees import spanning_tree


def side_blocks(graph: Graph) -> Iterator[tuple[Ints, Instance, Ints]]:
    """For each block but the largest: its arcs, an instance whose edges are positions among those, and a tree of it.

    The terminals must be connected. Where one tree whose leaves are terminals passes from block to block, every tree
    does. So those nodes are terminals of both blocks, and a block that the tree does not enter has no terminals.
    """
    root = np.argmax(graph.is_terminal)
    block = _block_of_arcs(graph, root)
    if block.min() == block.max():
        return
    tree = spanning_tree(graph, np.ones_like(graph.is_terminal), root)
    ends, end_block = np.append(graph.tail[tree], graph.head[tree]), np.tile(block[tree], 2)
    any_block, is_needed = np.empty(len(graph.is_terminal), np.int64), graph.is_terminal.copy()
    any_block[ends] = end_block
    is_needed[ends[any_block[ends] != end_block]] = True
    labels, sizes = np.unique(block, return_counts=True)
    for label in labels[np.argsort(sizes, kind="stable")[:-1]]:
        arcs, is_terminal = np.flatnonzero(block == label), np.zeros_like(is_needed)
        visited = ends[end_block == label]
        is_terminal[visited] = is_needed[visited]
        instance = Instance.of(graph.tail[arcs], graph.head[arcs], graph.weight[arcs], is_terminal)
        yield arcs, instance, np.searchsorted(arcs, tree[block[tree] == label])


@kernel
def _block_of_arcs(graph: Graph, start: int) -> Ints:
    """A label for each arc's block, by the depth-first search of Hopcroft and Tarjan (1973); -1 if out of reach."""
    n = len(graph.is_terminal)
    number, highest, parent, next_arc = np.full(n, -1), np.zeros(n, np.int64), np.full(n, -1), graph.first.copy()
    number[start], found, u = 0, [start], start
    while u >= 0:
        if next_arc[u] == graph.first[u + 1]:
            if parent[u] >= 0:
                highest[parent[u]] = min(highest[parent[u]], highest[u])
            u = parent[u]
            continue
        v = graph.head[next_arc[u]]
        next_arc[u] += 1
        if number[v] >= 0:
            highest[u] = min(highest[u], number[v])
        else:
            number[v], highest[v], parent[v], u = len(found), len(found), u, v
            found.append(v)

    # A node opens a block if nothing below it reaches above its parent. An edge belongs to its later end's block.
    label, block = np.full(n, -1), np.empty_like(graph.tail)
    for v in found[1:]:
        label[v] = v if highest[v] >= number[parent[v]] else label[parent[v]]
    for a in range(len(block)):
        u, v = graph.tail[a], graph.head[a]
        block[a] = label[u if number[u] > number[v] else v]
    return block
