"""Why node potentials bound what one scenario of a survivable design pays, if each edge costs its saving.

Keep the part of the scenario's network that the root reaches, and direct it in fractions as in `survivable`. By the
cuts stated there, it carries a flow of r/2 between two of its nodes that a chain of requirements of r ≥ 2 joins, and a
flow of 1 from the root to any of its nodes. Give each such demand a potential per node. Call the sum of the potentials'
rises along an arc its load, and the larger load of an edge's two arcs the edge's load. Each flow has to climb from its
source to its sink. So the loads of the part's edges add up to at least the sum of each flow times that climb.

A tree of its own splits the scenario into cases, each with other potentials. Its question e asks whether the part has
edge e, and m + v whether it has node v. The scenario pays at least as much as its cheapest case.
"""

from hedgeproof.branching import leaves
from hedgeproof.exact import position, require, whole_numbers
from hedgeproof.files import Document
from hedgeproof.graphs import Ends, ways_in


def least_scenario_cost(
    n: int, ends: Ends, needs: list[tuple[int, int, int]], root: int, savings: list[int], cases: list[Document]
) -> int:
    """A whole number that the savings of the part's edges add up to at least. `needs` has rows (node, node, paths)."""

    def tied_to(node: int, paths: int) -> set[int]:
        strong = [(i, j) for i, j, needed in needs if needed >= paths]
        return {node, *ways_in(node, strong, range(len(strong)))}

    m, tied_to_root, bounds = len(ends), tied_to(root, 1), []
    for answers, demands in leaves(cases):
        has = {position(question, m + n): answer for question, answer in answers}
        reached = tied_to_root | {v for v in range(n) if has.get(m + v)}
        twice_climbed, forward, backward = 0, [0] * m, [0] * m
        for *demand, stated in demands:
            (source, sink, paths), potential = whole_numbers(demand, 3), whole_numbers(stated, n)
            is_single = paths == 1 and source == root and sink in reached
            is_multiple = paths >= 2 and source in reached and sink in tied_to(source, paths)
            require(is_single or is_multiple, f"nothing requires the demand {demand!a:.40}")
            twice_climbed += max(paths, 2) * (potential[position(sink, n)] - potential[position(source, n)])
            for e, (u, v) in enumerate(ends):
                rise = potential[v] - potential[u]
                (forward if rise > 0 else backward)[e] += abs(rise)
        bound = twice_climbed // 2
        for e, (u, v) in enumerate(ends):
            if False not in (has.get(e), has.get(m + u), has.get(m + v)):
                net_cost = savings[e] - max(forward[e], backward[e])
                bound += net_cost if has.get(e) else min(net_cost, 0)
        bounds.append(bound)
    return min(bounds)
