"""GeoJSON: each line is a link, between the nodes that its properties name, or else between its end points."""

import re
from collections import Counter
from itertools import pairwise
from typing import Any

import networkx as nx

from hedgenet.errors import InputError
from hedgenet.formats._graphs.graphs import MOST_ATTRIBUTES
from hedgenet.formats._meaning.directions import one_way_streets
from hedgenet.formats._meaning.maps import distance
from hedgenet.formats._tables import headers
from hedgenet.formats._tables.second_tables import node_name
from hedgenet.formats._tables.sheets import Sheet
from hedgenet.formats.source import Source, choice, note, tidy, titled
from hedgenet.network import point

Point = tuple[float, float]
Line = list[list[Point]]
"""The parts of a line, each with its points."""

_DECIMALS = 7
"""Points are one if they agree in so many decimals, which is about a centimetre in degrees."""


def is_geojson(document: Any) -> bool:
    """Whether this JSON document is a collection of features, or a single one."""
    return isinstance(document, dict) and document.get("type") in ("FeatureCollection", "Feature")


def source_of(document: dict[str, Any], options: dict[str, Any]) -> Source:
    """The lines with their properties. Points only name the ends that lie on them."""
    source, lines, marked = _features(document)
    points = [xy for line in lines for part in line for xy in part]
    in_degrees = document.get("crs") is None or bool(re.search(r"CRS84|\b4\d{3}\b", str(document["crs"])))
    source.geographic = in_degrees and all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    source.lengths = [
        sum(distance(*step, source.geographic) for part in line for step in pairwise(part)) if line else None
        for line in lines
    ]
    titles = list(source.columns)
    if titles and headers.header_in([(0, titles)], options) is not None:
        rows = list(enumerate(map(list, zip(*source.columns.values(), strict=True))))
        source.ends = tuple(titles[end] for end in headers.end_columns(Sheet([], titles, rows, "."), options))
        cells = zip(*map(source.columns.pop, source.ends), source.places, strict=True)
        source.edges = [(node_name(u, place), node_name(v, place)) for u, v, place in cells]
        _place_named_ends(source, lines)
    elif options.keys() & {"u", "v"}:
        raise InputError(f"u and v must name two properties of the GeoJSON lines, which have: {', '.join(titles):.200}")
    else:
        _join_at_end_points(source, lines, marked, options)
    return source


def _features(document: dict[str, Any]) -> tuple[Source, list[Line], dict[Point, dict[str, Any]]]:
    """A source that still lacks its edges, their lines, and the properties of each marked point."""
    features = document.get("features", [document])
    places, lines, rows, marked, left_out = [], [], [], {}, []
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        place = f"feature {number}"
        try:
            geometry = feature.get("geometry") or {"type": "MultiLineString", "coordinates": []}
            row = {
                name: (tidy(x) or None) if isinstance(x, str) else x
                for name, x in (feature.get("properties") or {}).items()
            }
            if geometry["type"] == "Point":
                marked[_rounded(point(place, geometry["coordinates"][:2]))] = row
            elif geometry["type"] in ("LineString", "MultiLineString"):
                parts = [geometry["coordinates"]] if geometry["type"] == "LineString" else geometry["coordinates"]
                lines.append([[point(place, xy[:2]) for xy in part] for part in parts if part])
                places.append(place)
                rows.append(row)
            else:
                left_out.append(f"{place}, a {geometry['type']!s:.40}")
        except (AttributeError, KeyError, TypeError):
            raise InputError(f"{place} is no GeoJSON feature with properties and a geometry") from None
    if not lines:
        raise InputError("the GeoJSON file has no LineString or MultiLineString")
    if len(titles := dict.fromkeys(title for row in rows for title in row)) > MOST_ATTRIBUTES:
        raise InputError(f"the lines may have at most {MOST_ATTRIBUTES:,} different properties")
    columns = {title: [row.get(title) for row in rows] for title in titles}
    return Source([], places, columns, kind="table", left_out=left_out), lines, marked


def _rounded(xy: Point) -> Point:
    return round(xy[0], _DECIMALS) + 0.0, round(xy[1], _DECIMALS) + 0.0  # adding 0.0 turns -0.0 into it


def _end_points(line: Line) -> list[Point]:
    """Two for a line in one piece, in whatever order its parts stand."""
    tips = [_rounded(xy) for part in line for xy in (part[0], part[-1])]
    return [xy for xy, count in Counter(tips).items() if count % 2] or tips[:1] * 2


def _place_named_ends(source: Source, lines: list[Line]) -> None:
    """A line may be drawn from either end, so a node lies where most of its lines end."""
    drawn = [(edge, _end_points(line)) for edge, line in zip(source.edges, lines, strict=True) if line]
    votes = Counter((node, xy) for edge, ends in drawn for node in edge for xy in ends)
    for (u, v), (start, *_, end) in drawn:
        if votes[u, end] + votes[v, start] > votes[u, start] + votes[v, end]:
            start, end = end, start
        source.positions.setdefault(u, start)
        source.positions.setdefault(v, end)


def _join_at_end_points(
    source: Source, lines: list[Line], marked: dict[Point, dict[str, Any]], options: dict[str, Any]
) -> None:
    def name(xy: Point) -> str:
        row = marked.get(xy, {})
        wanted = [options["names"]] if "names" in options else ["name", "label", "id"]
        own = [row[title] for word in wanted for title in titled(word, list(row)) if row[title] is not None]
        return node_name(own[0], f"the point at {xy}") if own else str(xy)

    ends = list(map(_end_points, lines))
    names = {xy: name(xy) for pair in ends for xy in pair}
    if len(set(names.values())) < len(names):
        raise InputError("two points have one name; set names to a property that tells them apart")
    only_at_ends = choice(options, "junctions", "ends")
    for place, line, pair in zip(source.places, lines, ends, strict=True):
        if len(pair) != 2:
            raise InputError(
                f"{place} is no GeoJSON line in one piece, and no properties such as from and to name its ends"
            )
        passed = [xy for part in line for xy in map(_rounded, part) if xy in names and xy not in pair]
        if passed and not only_at_ends:
            cure = "split the lines at their junctions, or set junctions=ends if lines meet only at their ends"
            raise InputError(f"a GeoJSON line ends at {passed[0]}, in the middle of {place}; {cure}")
    source.edges = [(names[start], names[end]) for start, end in ends]
    source.positions = {node: xy for xy, node in names.items()}
    source.directed = None if one_way_streets(source, options) else False
    source.remarks["ends"] = f"the end points of the lines, such as {source.edges[0][0]}"
    if (parts := nx.number_connected_components(nx.Graph(source.edges))) > 1:
        note(f"the lines form {parts:,} separate networks; lines meet only where their end points are the same")
