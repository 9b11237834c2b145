"""The part of the graph on which each terminal's flow is followed.

The terminals are ranked, and each may draw its flow from the root or from any terminal of higher rank. That asks for
the same cuts as a flow from the root does, since among the terminals inside a cut one has the highest rank. But most
flows are now short. So each is followed only in a region around its terminal, and comes for free from outside.
"""

from typing import NamedTuple

import numpy as np

from hedgenet.engines._kernels import kernel
from hedgenet.network import Bools, Floats, Ints
from hedgenet.steiner._fast.plain.graph import Graph

TRUNK = 0.2
"""A region follows the arcs that are bought to more than this share, back to a terminal of higher rank."""


class Regions(NamedTuple):
    """All regions as one graph. Its nodes are called places, and its arcs links.

    Place p is a copy of `node[p]` for the terminal of rank `owner[p]`. The places of rank k begin with `outside[k]`,
    which stands for all other nodes, and then comes the terminal itself. A link is a copy of its `arc`, and those into
    place p are `first[p]:first[p + 1]`.
    """

    outside: Ints
    owner: Ints
    node: Ints
    first: Ints
    arc: Ints
    tail: Ints
    head: Ints


@kernel
def regions_of(graph: Graph, ranked: Ints, potential: Floats, bought: Floats, usable: Bools, room: int) -> Regions:
    """For each terminal, the nodes with a potential, their neighbours, and the trunk that leads to them.

    `ranked` lists the terminals and then the root, and row k of `potential` belongs to `ranked[k]`. There is `room` for
    so many links besides those into the terminals, and a region takes at most an even share of what is left of it.
    """
    count, n = potential.shape
    degree, rank, place_of, outside = np.diff(graph.first), np.full(n, -1), np.full(n, -1), np.empty(count, np.int64)
    for k, t in enumerate(ranked):
        rank[t] = k
    size = min(room, count * len(usable)) + len(usable) + 2 * count + 1
    owner, node, first = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    arc, tail, head = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size, np.int64)
    places = links = 0
    for k in range(count):
        outside[k], place_of[ranked[k]] = places, places + 1
        node[places], node[places + 1], places = ranked[-1], ranked[k], places + 2
        room_after = room - room // (count - k)
        for v in range(n):
            if potential[k, v] > 0 and rank[v] < k and room - degree[v] >= room_after:
                place_of[v], node[places], places, room = places, v, places + 1, room - degree[v]
        core, place = places, outside[k] + 1
        while place < places:
            for out in range(graph.first[node[place]], graph.first[node[place] + 1]):
                u, a = graph.head[out], graph.twin[out]
                is_wanted = rank[u] < k and usable[a] and (place < core or bought[a] > TRUNK)
                if is_wanted and place_of[u] < outside[k] and room - degree[u] >= room_after:
                    place_of[u], node[places], places, room = places, u, places + 1, room - degree[u]
            place += 1

        for place in range(outside[k], places):
            owner[place], first[place] = k, links
            for out in range(graph.first[node[place]], graph.first[node[place] + 1] if place > outside[k] else 0):
                u, a = graph.head[out], graph.twin[out]
                if usable[a] and u != ranked[k]:
                    arc[links], tail[links], head[links] = a, max(place_of[u], outside[k]), place
                    links += 1
    first[places] = links
    return Regions(outside, owner[:places], node[:places], first[: places + 1], arc[:links], tail[:links], head[:links])


@kernel
def carried_over(flow: Floats, old: Regions, new: Regions, arcs: int) -> Floats:
    """The flows on the old links, for the new ones."""
    carried, latest, link = np.zeros(len(new.arc)), np.full(arcs, -1), 0
    for i, a in enumerate(new.arc):
        k = new.owner[new.head[i]]
        while link < len(flow) and old.owner[old.head[link]] <= k:
            latest[old.arc[link]] = link
            link += 1
        if latest[a] >= old.first[old.outside[k]]:
            carried[i] = flow[latest[a]]
    return carried
