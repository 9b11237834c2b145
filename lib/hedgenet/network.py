"""The graph that all five problems share, and the validation of their fields."""

from __future__ import annotations

import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar, Self, cast

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hedgenet.errors import InputError, suggestion
from hedgenet.origin import Origin, Samples, as_html, as_lines, some

Node = Any
"""A node's name is whatever the user chose, as long as it is hashable."""

Edge = tuple[Node, ...]
"""(u, v), or (u, v, key) in a network with parallel links, as in networkx."""

Floats = NDArray[Any]
Ints = NDArray[Any]
"""Named for the reader. numpy's stubs lose the element type in too many operations to check it."""

Bools = NDArray[np.bool_]

TOLERANCE = 1e-9
"""A constraint holds when it is violated by at most this share of its right-hand side."""

LARGEST = 1e100
"""Larger numbers would overflow when they are squared and summed."""


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float in [low, high], or else an `InputError` that calls it `name`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(value) <= LARGEST:  # type: ignore[operator]
        raise InputError(f"{name} must be a finite number, not {value!r:.60}")
    if not low <= float(value) <= high:
        expected = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {expected}, not {float(value):g}")
    return float(value)


def listed(name: str, values: Any) -> list[Any]:
    """`values` as a list, or else an `InputError` that calls it `name`. Text and mappings are no lists."""
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {values!r:.60}")
    return list(values)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """A graph in the user's node names. Per-edge data are arrays in the order of `edges`.

    `edges` are pairs of node names. If some pair is linked more than once, every edge becomes (u, v, key). The keys
    count 0, 1, … for each pair, unless the edges are given with keys of their own.

    `nodes` is needed only to fix the order of the nodes, or to name nodes without edges. `positions` are their
    coordinates, for drawing. `origin` says how the problem was read, and is None if it was built from arrays.
    `samples` holds the measurements that its edge data were fitted to, if there are any.
    """

    kind: ClassVar[str]
    directed: ClassVar[bool] = False
    maximise: ClassVar[bool] = False
    edge_fields: ClassVar[tuple[str, ...]]
    _node_fields: ClassVar[tuple[str, ...]] = ()

    edges: Sequence[Edge]
    nodes: Sequence[Node] = ()
    positions: Mapping[Node, tuple[float, float]] = field(default_factory=dict)
    index: dict[Node, int] = field(init=False)
    tail: Ints = field(init=False)
    head: Ints = field(init=False)
    origin = cast(Origin | None, None)  # not a field, as it is no part of the instance
    samples = cast(Samples | None, None)

    def __post_init__(self) -> None:
        try:
            given = list(map(tuple, self.edges))
            has_keys = set(map(len, given)) == {3}
            edges = tuple((u, v) for u, v, _ in given) if has_keys else tuple((u, v) for u, v in given)
            index = {node: i for i, node in enumerate(dict.fromkeys(listed("nodes", self.nodes)))}
            ends = np.array([index.setdefault(node, len(index)) for edge in edges for node in edge], dtype=np.int64)
        except (TypeError, ValueError) as error:
            raise InputError(f"edges must be pairs of node names, and nodes a list of names: {error}") from None
        if not edges:
            raise InputError("the network has no edges")
        self._set(edges=edges, nodes=tuple(index), index=index, tail=ends[::2].copy(), head=ends[1::2].copy())
        self._require_distinct_ends()
        if self.parallel_links:
            self._set(edges=self._with_keys([edge[2] for edge in given] if has_keys else None))
        if not isinstance(self.positions, Mapping):
            raise InputError("positions must map node names to [x, y]")
        self._set(positions={self._node("positioned node", v): point(v, xy) for v, xy in self.positions.items()})

    def __repr__(self) -> str:
        return f"<{self.kind} problem: {len(self.nodes)} nodes, {len(self.edges)} edges>"

    def _repr_html_(self) -> str:
        return as_html(self.summary())

    def summary(self) -> dict[str, str]:
        """What the problem is, and how it was read, by label."""
        parallel = f", {self.parallel_links:,} of them parallel to another" if self.parallel_links else ""
        links = f"{len(self.edges):,} {'directed ' * self.directed}links{parallel}"
        lines = {"problem": f"{self.kind}, {len(self.nodes):,} nodes, {links}"}
        for name in self._node_fields:
            value = getattr(self, name)
            names = list(map(str, value if name == "terminals" else [value]))
            lines[name] = some(names, "; " if any("," in text for text in names) else ", ") or "none"
        return lines | (self.origin.summary() if self.origin else {})

    def describe(self) -> str:
        """The summary as a few lines of text."""
        return as_lines(self.summary())

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed. It keeps the user's own columns unless the edges change.

        Top-level fields may be spelt as for `hedgenet.read`: `quantile="99%"`, `bound="0.018s"` or `terminals="all"`.
        With `samples=`, the uncertain edge data are fitted to those measurements.
        """
        from hedgenet.formats._meaning.changes import read_changes  # the readers build on this module

        if "samples" in changes:
            from hedgenet.risk._fitting import with_samples

            samples = changes.pop("samples")
            return with_samples(self.replace(**changes), samples)
        changes, conversions = read_changes(self, changes)
        changed = replace(self, **changes)
        if self.origin and "edges" not in changes:
            roles = {role: title for role, title in self.origin.roles.items() if role not in changes}
            units = {role: unit for role, unit in self.origin.units.items() if role not in changes}
            remarks = {role: "replaced" if role in changes else text for role, text in self.origin.remarks.items()}
            geographic = "positions" in conversions if "positions" in changes else self.origin.geographic
            origin = replace(
                self.origin, roles=roles, units=units, remarks=remarks | conversions, geographic=geographic
            )
            changed._set(origin=origin)
        if "edges" not in changes and self.samples is not None:
            changed._set(samples=self.samples)
            if "gamma" in changes:
                from hedgenet.risk._fitting import with_deviations_for

                return with_deviations_for(changed, self)
        return changed

    @cached_property
    def parallel_links(self) -> int:
        """How many edges join two nodes that an earlier edge joins too."""
        return len(self.edges) - len(np.unique(self._pair_numbers))

    def with_column(self, name: str, values: Floats) -> Self:
        """A copy with other values in one edge field. They are not validated, so this is for values derived from it."""
        changed = copy(self)
        changed._set(**{name: values})
        return changed

    def locate(self, edges: Iterable[Edge]) -> Ints:
        """The position in `self.edges` of each edge, which is how methods and checkers refer to it.

        An undirected edge may be named from either end, and a key may be left out where only one link joins the pair.
        Raises `InputError` if an edge is not in the network, or needs a key.
        """
        try:
            return np.array([self._position[tuple(edge)] for edge in edges], dtype=np.int64)
        except KeyError as error:
            edge = error.args[0]
        keys = [link[2] for link in self._position if len(link) == 3 and link[:2] == edge]
        if keys:
            raise InputError(f"several links join {edge!r}; add one of the keys {keys!r:.60}")
        raise InputError(f"{edge!r} is not an edge of the network")

    def is_spanning_tree(self, edges: Ints) -> bool:
        """Whether the edges at these positions connect all nodes without a cycle."""
        n = len(self.nodes)
        graph = coo_array((np.ones(len(edges)), (self.tail[edges], self.head[edges])), shape=(n, n))
        return len(edges) == n - 1 and connected_components(graph, directed=False)[0] == 1

    def to_networkx(self) -> nx.Graph:
        """The whole network, with its edge data and node positions. With parallel links it is a multigraph."""
        graph = self.empty_graph()
        graph.add_nodes_from(self.nodes)
        nx.set_node_attributes(graph, dict(self.positions), "pos")
        graph.add_edges_from((*edge, self.edge_data(e)) for e, edge in enumerate(self.edges))
        return graph

    def empty_graph(self) -> nx.Graph:
        """A networkx graph of the class that can hold this network."""
        if self.parallel_links:
            return nx.MultiDiGraph() if self.directed else nx.MultiGraph()
        return nx.DiGraph() if self.directed else nx.Graph()

    def edge_data(self, e: int) -> dict[str, Any]:
        """The fields of one edge, as plain Python values."""
        values = {name: getattr(self, name)[e] for name in self.edge_fields}
        return {name: value.item() if isinstance(value, np.generic) else value for name, value in values.items()}

    def edge_name(self, e: int) -> str:
        """The edge at position `e` as a message names it, such as a–b."""
        return name_of_edge(self.edges[e], self.directed)

    @cached_property
    def _position(self) -> dict[Edge, int]:
        position = {edge: e for e, edge in enumerate(self.edges)}
        if self.parallel_links:
            _, first, count = np.unique(self._pair_numbers, return_index=True, return_counts=True)
            position |= {self.edges[e][:2]: e for e in first[count == 1].tolist()}
        backward = {} if self.directed else {(edge[1], edge[0], *edge[2:]): e for edge, e in position.items()}
        return backward | position

    @property
    def _pair_numbers(self) -> Ints:
        """One number for each pair of ends."""
        ends = np.array([self.tail, self.head])
        first, second = ends if self.directed else np.sort(ends, axis=0)
        return first * len(self.nodes) + second

    @cached_property
    def _by_text(self) -> dict[str, Node]:
        return {str(node): node for node in self.nodes}

    def _set(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _node(self, role: str, name: Any) -> Node:
        """The node with this name. JSON keys and command lines carry the node 7 as the text "7"."""
        try:
            return self.nodes[self.index[name]] if name in self.index else self._by_text[str(name)]
        except (KeyError, TypeError):
            raise InputError(f"unknown {role} {name!r:.60}: no such node{suggestion(name, self.nodes)}") from None

    def _column(self, name: str, values: Any, low: float = 0.0, high: float = math.inf) -> Floats:
        """One validated, read-only number per edge. A single number serves all edges."""
        if isinstance(values, Real):
            values = np.full(len(self.edges), number(name, values, low, high))
        numeric = isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "fiu"
        values = values if numeric else listed(name, values)
        if len(values) != len(self.edges):
            raise InputError(f"{name} has {len(values)} values for {len(self.edges)} edges")
        all_floats = numeric or set(map(type, values)) <= {float, np.float64}
        column = np.array(values, dtype=float) if all_floats else np.full(len(values), np.nan)
        in_range = (column >= max(low, -LARGEST)) & (column <= min(high, LARGEST))
        for e in np.flatnonzero(~in_range):  # only these need the slow check of one value at a time
            try:
                column[e] = number(name, values[e].item() if numeric else values[e], low, high)
            except InputError as error:
                raise InputError(f"edge {self.edge_name(int(e))}: {error}", int(e)) from None
        column.flags.writeable = False
        return column

    def _require_distinct_ends(self) -> None:
        if len(self._by_text) < len(self.nodes):
            twice = Counter(map(str, self.nodes)).most_common(1)[0][0]
            raise InputError(f"node {twice} appears both as text and as a number; spell it one way")
        if len(loops := np.flatnonzero(self.tail == self.head)):
            e = int(loops[0])
            raise InputError(f"edge {self.edge_name(e)} is a loop; remove it, or set loops=drop", e)

    def _with_keys(self, keys: list[Any] | None) -> tuple[Edge, ...]:
        """The edges as (u, v, key), with these keys or with counted ones."""
        pairs = self._pair_numbers.tolist()
        if keys is None:
            counters: dict[int, Iterator[int]] = defaultdict(itertools.count)
            keys = [next(counters[pair]) for pair in pairs]
        edges = tuple((u, v, key) for (u, v), key in zip(self.edges, keys, strict=True))
        seen = set()
        for e, (pair, key) in enumerate(zip(pairs, keys, strict=True)):
            if not isinstance(key, Hashable) or (pair, key) in seen:
                raise InputError(f"edge {name_of_edge(edges[e], self.directed)} needs a key of its own", e)
            seen.add((pair, key))
        return edges


def name_of_edge(edge: Edge, directed: bool = False) -> str:
    """An edge as text: a–b, a→b if it is directed, or a–b#1 with a key."""
    return f"{edge[0]}{'→' if directed else '–'}{edge[1]}" + "".join(f"#{key}" for key in edge[2:])


def point(node: Node, position: Any) -> tuple[float, float]:
    """A node's position as (x, y). Raises `InputError` unless it is two finite numbers."""
    name = f"the position of {node}"
    if len(xy := listed(name, position)) != 2:
        raise InputError(f"{name} must be [x, y]")
    return number(name, xy[0]), number(name, xy[1])
