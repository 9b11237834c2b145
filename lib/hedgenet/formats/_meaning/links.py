"""Directions, loops and parallel links: which rows of a source become which edges."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from hedgenet.errors import InputError
from hedgenet.formats._meaning.directions import directions, one_way_streets
from hedgenet.formats._values.units import split_title
from hedgenet.formats.source import Source, Summarised, choice, key, note
from hedgenet.network import Edge, Network, name_of_edge

MOST_COMPARED = 100
"""A link is compared with this many of those that are parallel to it."""

_STREET_RATIO = 2
"""Opposite links whose costs differ by more than this factor are not suspected of being one street."""

MOST_KEY_DIGITS = 18
"""A longer key might not fit in 64 bits, and stays text."""

TIME_TITLES = {"time", "timestamp", "date", "datetime", "t", "ts", "epoch", "slice", "sample", "round", "measured_at"}
TIME_TITLES |= {"time_stamp", "date_time", "when", "day", "hour", "zeit", "datum"}

LEAST_LOGGED, SURELY_LOGGED = 3, 10
"""So many rows of one cost make a link look measured. So many make the table a log, even if only one link has them."""


def take_keys(source: Source) -> None:
    """A column named key tells parallel links apart, as in networkx."""
    title = next((title for title in source.columns if key(title) == "key"), None)
    has_parallels = len({frozenset(edge) for edge in source.edges}) < len(source.edges)
    if title and (has_parallels or source.kind == "document"):
        cells = source.columns.pop(title) if title == "key" else source.columns[title]
        source.keys = list(map(plain_key, cells))


def plain_key(cell: Any) -> Any:
    """A whole number as an int, whether a file holds it as text or as a float."""
    if isinstance(cell, str):
        has_leading_zero = cell != "0" and cell.startswith("0")
        is_whole = cell.isascii() and cell.isdigit() and not has_leading_zero and len(cell) <= MOST_KEY_DIGITS
    else:
        is_whole = isinstance(cell, float) and cell.is_integer()
    return int(cell) if is_whole else cell


def orient(source: Source, problem: type[Network], options: dict[str, Any]) -> bool:
    """Give a directed problem both arcs of each undirected link. Returns whether it did."""
    directed = directions(source, options, problem.directed)
    if any(directed) and not problem.directed:
        what = "the graph" if all(directed) else source.places[directed.index(True)]
        raise InputError(
            f"{what} is directed, and a {problem.kind} problem is not; set directed=false to use it anyway"
        )
    if source.both_ways and not problem.directed and "directed" not in options:
        arcs_there = set(source.edges)
        if count := sum((v, u) not in arcs_there for u, v in source.edges):
            note(f"{count:,} arcs have no opposite one, but a {problem.kind} problem may use them in both directions")
    if not problem.directed or False not in directed:
        return False
    arcs = [(e, turned) for e, is_arc in enumerate(directed) for turned in [False, True][: 1 + (is_arc is False)]]
    source.keep([e for e, _ in arcs])
    source.turned = [turned for _, turned in arcs]
    source.edges = [edge[::-1] if turned else edge for edge, turned in zip(source.edges, source.turned, strict=True)]
    return True


def sign_of_a_log(source: Source, problem: type[Network], values: dict[str, Any], unused: list[str]) -> str | None:
    """Why the rows seem to be repeated measurements of the same links, of which a tree would pick the luckiest."""
    if source.kind != "table" or _has_own_keys(source):
        return None
    bundles: dict[Any, list[int]] = defaultdict(list)
    for e, (u, v) in enumerate(source.edges):
        bundles[(u, v) if problem.directed else frozenset((u, v))].append(e)
    repeated = [bundle for bundle in bundles.values() if len(bundle) > 1]

    def is_constant(cells: Any, bundle: list[int]) -> bool:
        return not _is_per_edge(cells, len(source.edges)) or all(_same(cells[e], cells[bundle[0]]) for e in bundle)

    times = [source.columns[title] for title in unused if split_title(title)[0] in TIME_TITLES]
    at_several_times = [bundle for bundle in repeated if any(not is_constant(cells, bundle) for cells in times)]
    cost = values.get("weight", values.get("cost"))
    at_one_cost = [
        bundle
        for bundle in repeated
        if len(bundle) >= LEAST_LOGGED
        and cost is not None
        and is_constant(cost, bundle)
        and not all(is_constant(source.columns[title], bundle) for title in source.columns if title not in unused)
    ]
    for suspects, why in [
        (at_several_times, "at different times"),
        (at_one_cost, "with one cost and differing values"),
    ]:
        if 2 * len(suspects) > len(bundles) or any(len(bundle) >= SURELY_LOGGED for bundle in suspects):
            return f"{name_of_edge(source.edges[suspects[0][0]])} stands in {len(suspects[0]):,} rows {why}"
    return None


def edges_to_keep(
    source: Source, problem: type[Network], values: dict[str, Any], options: dict[str, Any], doubled: bool
) -> list[int]:
    """The positions of the edges that are links of their own. The others are entered in `source.left_out`.

    `doubled` says that undirected rows have become two arcs.
    """
    drop_loops = choice(options, "loops", "drop")
    parallel = choice(options, "parallel", "first", "keep")
    columns = [list(column) for column in values.values() if _is_per_edge(column, len(source.edges))]

    bundles: dict[Any, list[int]] = defaultdict(list)
    for e, (u, v) in enumerate(source.edges):
        bundles[(u, v) if problem.directed else frozenset((u, v))].append(e)
    bundles = {pair: bundle for pair, bundle in bundles.items() if len(bundle) > 1}
    reasons = {e: "a loop" for e, (u, v) in enumerate(source.edges) if drop_loops and u == v}
    is_tree = problem.kind not in ("capacity", "survivable")
    written_with_keys = source.keys is not None and "nodes" in source.fields and "problem" in source.fields
    if parallel == "first":
        reasons |= {e: "parallel to an earlier link" for bundle in bundles.values() for e in bundle[1:]}
    elif parallel is None and not written_with_keys:
        if doubled or not problem.directed:
            mirrored = _second_directions(source, list(bundles.values()), values, options, is_tree)
            reasons |= dict.fromkeys(mirrored, "the other direction of an earlier link")
        for bundle in bundles.values() if is_tree else ():  # a tree has no use for an exact twin
            first: dict[str, int] = {}
            twins = [e for e in bundle if first.setdefault(repr([column[e] for column in columns]), e) != e]
            reasons.update((e, "a repeat") for e in twins if e not in reasons)
    source.left_out += dict.fromkeys(f"{source.places[e]}, {reason}" for e, reason in sorted(reasons.items()))
    return [e for e in range(len(source.edges)) if e not in reasons]


def drop_others(source: Source, kept: list[int], values: dict[str, Any], fields: dict[str, Any], name: str) -> None:
    """Remove the other edges from the source, and from every list that follows the order of the edges."""
    if len(kept) == (m := len(source.edges)):
        return
    dropped = source.places[min(set(range(m)) - set(kept))]
    note(f"{name}: dropped {m - len(kept)} of {m} edges as loops or repeats, starting with {dropped}", Summarised)
    source.keep(kept)

    def remaining(column: Any) -> Any:
        return list(map(list(column).__getitem__, kept)) if _is_per_edge(column, m) else column

    values.update({field: remaining(column) for field, column in values.items()})
    if isinstance(fields.get("covariance"), list | np.ndarray):
        fields["covariance"] = remaining([remaining(row) for row in fields["covariance"]])
    if isinstance(fields.get("scenarios"), list):
        scenarios = [vars(s) if hasattr(s, "requirements") else s for s in fields["scenarios"]]
        fields["scenarios"] = [
            s | {"costs": remaining(s.get("costs"))} if isinstance(s, dict) else s for s in scenarios
        ]


def keyed_edges(source: Source, directed: bool) -> list[Edge]:
    """The edges, with keys if some are parallel: the source's own if they tell all links apart, or else 0, 1, …"""
    pairs = [(u, v) if directed else frozenset((u, v)) for u, v in source.edges]
    if len(set(pairs)) == len(pairs):
        return source.edges
    keys = source.keys
    usable = keys is not None and all(isinstance(item, str | int | float | tuple) for item in keys)
    if keys is None or not usable or len(set(zip(pairs, map(repr, keys), strict=True))) < len(pairs):
        seen: Counter[Any] = Counter()
        keys = []
        for pair in pairs:
            keys.append(seen[pair])
            seen[pair] += 1
    return [(u, v, item) for (u, v), item in zip(source.edges, keys, strict=True)]


def _is_per_edge(column: Any, count: int) -> bool:
    return hasattr(column, "__len__") and not isinstance(column, str | dict) and len(column) == count


def _same(one: Any, other: Any) -> bool:
    """A street's length, summed from its other end, can differ in the last digits."""
    are_floats = isinstance(one, float) and isinstance(other, float)
    return math.isclose(one, other, rel_tol=1e-12) if are_floats else repr(one) == repr(other)


def _second_directions(
    source: Source, bundles: list[list[int]], values: dict[str, Any], options: dict[str, Any], is_tree: bool
) -> list[int]:
    """The edges that are known to be an earlier link again, seen from its other end.

    One that only may be so does no harm to a tree. For the other problems it is entered in `source.doubt`.
    """
    columns = {name: list(column) for name, column in values.items() if _is_per_edge(column, len(source.edges))}
    one_way = one_way_streets(source, options)
    mirrored = _opposites(source, bundles, lambda e, f: all(_same(cells[e], cells[f]) for cells in columns.values()))
    made_undirected = choice(options, "directed", "true", "false") == "false" and (
        source.directed or (source.kind in ("table", "graph") and not _has_own_keys(source))
    )
    known = [e for e in mirrored if made_undirected or source.both_ways or (one_way and one_way[e] is False)]
    if is_tree:
        return known
    cure = "set parallel=first for one link between two nodes, or parallel=keep if these are two links"
    cure += ", or directed=true if each is one arc" if source.turned else ""
    unknown = sorted(mirrored.keys() - known)
    if len(unknown) > (2 if source.turned else 1) and 2 * len(unknown) == len(source.edges):
        raise InputError(f"every link is listed in both directions, as in {source.places[unknown[0]]}; {cure}")
    if not (source.kind in ("table", "graph") or source.both_ways) or _has_own_keys(source):
        return known

    def may_be_one_street(e: int, f: int) -> bool:
        if source.both_ways or (one_way and one_way[e] is False and one_way[f] is False):
            return True
        costs = [columns["cost"][e], columns["cost"][f]] if "cost" in columns else [1, 1]
        are_numbers = all(isinstance(cost, int | float) for cost in costs)
        return not are_numbers or max(costs) <= _STREET_RATIO * min(costs)

    settled = {*known, *(mirrored[e] for e in known)}
    others = [[e for e in bundle if e not in settled and not (one_way and one_way[e])] for bundle in bundles]
    if doubtful := _opposites(source, others, may_be_one_street):
        e, f = min(doubtful.items())
        how = "" if e in mirrored else ", with values that differ"
        source.doubt = f"{source.places[f]} and {source.places[e]} may be one link in both directions{how}; {cure}"
    elif distinct := _opposites(source, others, lambda *_: True):
        e, f = min(distinct.items())
        note(f"{source.places[f]} and {source.places[e]} count as two links, as their costs differ widely; {cure}")
    return known


def _has_own_keys(source: Source) -> bool:
    """Whether a table numbers the links of each pair of nodes, from whichever end it writes them."""
    if source.kind != "table" or source.keys is None:
        return False
    turned = source.turned or [False] * len(source.edges)
    rows = zip(source.edges, source.keys, turned, strict=True)
    links = [(frozenset(edge), repr(own)) for edge, own, is_turned in rows if not is_turned]
    return len(set(links)) == len(links) > len({own for _, own in links})


def _opposites(source: Source, bundles: list[list[int]], alike: Callable[[int, int], bool]) -> dict[int, int]:
    """Pairs edges with earlier ones that are alike, and written from their other end."""

    def written_from(e: int) -> Any:
        return source.edges[e][1 if source.turned and source.turned[e] else 0]

    twins = {}
    for bundle in filter(None, bundles):
        unpaired: dict[Any, list[int]] = {end: [] for end in source.edges[bundle[0]]}
        for e in bundle:
            opposite = next((waiting for end, waiting in unpaired.items() if end != written_from(e)), [])
            if (twin := next((f for f in opposite[:MOST_COMPARED] if alike(e, f)), None)) is None:
                unpaired[written_from(e)].append(e)
            else:
                opposite.remove(twin)
                twins[e] = twin
    return twins
