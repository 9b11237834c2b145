"""Coordinates: the titles that they go by, and the lengths that come from them."""

import math
from collections.abc import Sequence

from hedgenet.errors import InputError
from hedgenet.formats.source import Source
from hedgenet.network import Node

EARTH_RADIUS = 6371.0
DEGREES = [
    (east, north) for east in ("longitude", "lon", "lng", "long") for north in ("latitude", "lat")
]  # fmt: skip
COORDINATES = [*DEGREES, ("x", "y"), ("easting", "northing"), ("xcoord", "ycoord"), ("x_coord", "y_coord")]


def distance(start: Sequence[float], end: Sequence[float], geographic: bool) -> float:
    """Great-circle kilometres between degrees, and the straight distance otherwise."""
    if not geographic:
        return math.dist(start, end)
    (x1, y1), (x2, y2) = map(math.radians, start), map(math.radians, end)
    half = math.sin((y2 - y1) / 2) ** 2 + math.cos(y1) * math.cos(y2) * math.sin((x2 - x1) / 2) ** 2
    return 2 * EARTH_RADIUS * math.asin(min(1, math.sqrt(max(0, half))))


def edge_lengths(source: Source, default: float | None) -> list[float]:
    """The length of each edge's line, or else the distance between its ends. The source's remarks get the unit."""

    def between(u: Node, v: Node) -> float:
        if unplaced := [node for node in (u, v) if node not in source.positions]:
            if default is None:
                cure = "give positions=FILE, or default_length=... for its edges"
                raise InputError(f"{unplaced[0]} has no coordinates; {cure}")
            return default
        return distance(source.positions[u], source.positions[v], source.geographic)

    way = "along each line" if source.lengths else "on the great circle" if source.geographic else "as a straight line"
    source.remarks["length"] = f"computed {way}, in {'km' if source.geographic else 'the unit of the coordinates'}"
    known = source.lengths or [None] * len(source.edges)
    return [between(*edge) if length is None else length for edge, length in zip(source.edges, known, strict=True)]
