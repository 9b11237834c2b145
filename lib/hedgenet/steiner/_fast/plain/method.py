"""The method for Steiner problems whose delays cannot bind: set up the search, run it, and report its outcome."""

import numpy as np

from hedgenet.engines._driver import drive
from hedgenet.engines.clock import Clock
from hedgenet.engines.graphs import components
from hedgenet.engines.units import rescale
from hedgenet.result import Outcome, SolverOutcome
from hedgenet.steiner._fast.plain.best import BestTree
from hedgenet.steiner._fast.plain.graph import Instance
from hedgenet.steiner._fast.plain.search import PlainSearch
from hedgenet.steiner._fast.plain.trees import shortest_path_nodes, spanning_tree
from hedgenet.steiner.models.reductions import RULES
from hedgenet.steiner.prepare_and_report import MOST_NAMED, Reduce, Trace
from hedgenet.steiner.problem import SteinerProblem

EDGES_PER_VARIABLE = 35
"""No step takes longer on this many edges than a solver takes on one variable."""


def binding_delay(problem: SteinerProblem) -> str | None:
    """Why the problem is not a plain one, or None if no path at all can break the bound."""
    if problem.bound is None:
        return None
    deviation_share = 1.0 if problem.gamma else max(0.0, problem.quantile or 0.0)
    worst_delay = problem.delay + deviation_share * problem.deviation
    most_edges_on_path = len(problem.nodes) - 1
    slowest = np.sort(worst_delay)[::-1][:most_edges_on_path]
    if slowest.sum() <= problem.bound:
        return None
    return "its reductions do not hold under a delay bound"


def reduce_and_branch(problem: SteinerProblem, clock: Clock, reduce: Reduce = True, trace: Trace = False) -> Outcome:
    """Solve a problem whose `binding_delay` is None, by reductions, dual ascent and branching on nodes.

    Without `reduce`, only bounds remove edges. With `trace`, the details hold the bounds after each ascent.
    """
    n = len(problem.nodes)
    root = problem.index[problem.root]
    terminals = np.array([problem.index[t] for t in problem.terminals], dtype=np.int64)
    if not len(terminals):
        return Outcome(np.empty(0, np.int64), 0.0, proved=True)
    part = components(n, problem.tail, problem.head)
    stranded = terminals[part[terminals] != part[root]]
    if len(stranded):
        names = ", ".join(str(problem.nodes[t]) for t in stranded[:MOST_NAMED])
        return Outcome.infeasible(f"no path leads from {problem.root} to terminal {names}")

    weight, unit, whole_weights = rescale(problem.weight)
    is_terminal = np.zeros(n, bool)
    is_terminal[terminals] = is_terminal[root] = True
    instance = Instance.of(problem.tail, problem.head, weight, is_terminal)
    graph = instance.graph
    start = instance.terminals[0]
    best = BestTree(instance, weight, clock)
    best.offer(instance, spanning_tree(graph, shortest_path_nodes(graph, graph.weight, start), start))

    def work() -> SolverOutcome:
        search = PlainSearch(instance, best, unit, whole_weights, reduce, clock)
        search.run()
        removed = dict.fromkeys(RULES, 0) | search.removed  # with the keys that every Steiner method reports
        details = {"nodes": search.nodes, "rounds": len(search.trace), "removed": removed}
        details |= search.reduced_size | ({"trace": search.trace} if trace else {})
        return SolverOutcome(None, search.bound * unit, not search.open, details)

    solved = drive(work, clock, instance.size / EDGES_PER_VARIABLE, keep=best.offer_edges)

    # Each terminal is entered by an edge of its own, which gives a bound even if the search had no time.
    lightest = np.full(n, np.inf)
    np.minimum.at(lightest, np.append(problem.tail, problem.head), np.tile(problem.weight, 2))
    bound = max(solved.bound or 0.0, lightest[terminals].sum())
    return Outcome(best.edges, bound, solved.proved, solved.details)
