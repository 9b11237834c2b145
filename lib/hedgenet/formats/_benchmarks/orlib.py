"""OR-Library's cost matrices for spanning tree problems (Beasley, 1990), such as the TC and TE sets."""

import re

import numpy as np

from hedgenet.errors import InputError
from hedgenet.formats.source import Source

FIELD = 4
"""Characters per number. Neighbours may touch."""


def is_cost_matrix(text: str) -> bool:
    """Whether a line of two numbers is followed by a matrix, whose diagonal starts with a large placeholder."""
    return bool(re.match(r"\s*\d+ +\d+ *\n *(1000|9999)[ \d]*\n", text[:1000]))


def parse_cost_matrix(text: str) -> Source:
    """A Steiner problem in which the last node is the root and every node is a terminal. A bound counts hops."""
    first, _, body = text.lstrip().partition("\n")
    n = int(first.split()[0][:9]) + 1  # the first line's other number is a capacity, which has no part here
    lines = [line.rstrip() for line in body.split("\n")]
    words = [line[start : start + FIELD] for line in lines for start in range(0, len(line), FIELD)]
    if not all(re.fullmatch(r" *[0-9]+", word) for word in words):
        raise InputError(f"a cost matrix holds whole numbers in fields of {FIELD} characters")
    if len(words) - n * n not in (0, 1):  # some files end with one more number
        raise InputError(f"a matrix of {n} nodes has {n * n:,} numbers, and the file {len(words):,}")
    costs = np.array(words[: n * n], float).reshape(n, n)
    if len(uneven := np.argwhere(costs != costs.T)):
        raise InputError("the matrix is not symmetric in row {} and column {}".format(*uneven[0] + 1))
    tail, head = np.triu_indices(n, 1)
    edges = list(zip((tail + 1).tolist(), (head + 1).tolist(), strict=True))
    nodes = list(range(1, n + 1))
    fields = {"problem": "steiner", "root": n, "terminals": nodes, "nodes": nodes}
    places = [f"row {u}, column {v}" for u, v in edges]
    return Source(list(edges), places, {"weight": costs[tail, head].tolist()}, fields, directed=False)
