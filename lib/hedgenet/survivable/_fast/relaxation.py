"""A Lagrangian bound over all scenarios, from node potentials that a dual ascent starts and first-order steps improve.

Charge each arc the rises of a scenario's potentials along it, and call the larger charge of an edge's two arcs its
load. A network for the scenario carries all its flows, so its loads add up to at least the value of the demands, which
is the rise from source to sink. That is an L-shaped cut, whatever the potentials are. The scenarios' cuts together
bound the optimum, and price each first-stage edge. The plan is that of Leitner, Ljubić, Luipersbeck and Sinnl (2018b).
"""

import math
from typing import NamedTuple

import numpy as np

from hedgenet.engines.dual_ascent import ascend
from hedgenet.engines.threads import Team
from hedgenet.network import Bools, Floats, Ints
from hedgenet.survivable._fast.cases import FORBIDDEN, FORCED, Split, divided, scenario_of, undivided, widened
from hedgenet.survivable._fast.flow_steps import Graph, Point, Step, measure_loads, measure_travel, step_scenarios
from hedgenet.survivable.scaled_problem import ScaledProblem

FIRST_STEP = 0.8
"""The primal step size at the start, over the cost of a typical edge."""

WAKE_EVERY = 8
"""Most arcs stay idle, so only every so many steps ask whether they should."""

ADAPTATION, STEP_RANGE = 0.3, 200
"""How far the step size moves towards balancing the primal and dual progress, and the factor that it may stray by."""


class Prices(NamedTuple):
    """With the first stage x, scenario k costs at least `constants[k] - savings[k] @ x`.

    So the whole design costs at least `constant + reduced @ x`.
    """

    constants: Floats
    savings: Floats
    constant: float
    reduced: Floats

    def bound(self, bought: Bools, allowed: Bools) -> float:
        """A bound on the designs whose first stage lies between these two."""
        return float(self.constant + self.reduced @ np.where(self.reduced < 0, allowed, bought))


class Relaxation:
    """The present primal and dual point. `x` is its first stage, and `step` the size of its next primal step."""

    def __init__(self, scaled: ScaledProblem, team: Team) -> None:
        self.scaled = scaled
        self.team = team
        self.cases = undivided(scaled.needs)
        n = scaled.needs[0].n
        tail = scaled.needs[0].tail
        head = scaled.needs[0].head
        (scenarios, m) = scaled.later.shape
        width = self.cases.amount.shape[1]
        self.graph = Graph(tail, head, np.bincount(tail, minlength=n).clip(min=1), scaled.later)
        self.x = np.zeros(m)
        self.point = Point(
            share=np.ones(scenarios),
            flows=np.zeros((scenarios, 2 * m, width)),
            z=np.zeros((scenarios, 2 * m)),
            potential=np.zeros((scenarios, n, width)),
            toll=np.zeros((scenarios, m)),
            rent=np.minimum(scaled.later, scaled.now / scaled.probability.sum()),
        )
        self._anchor = Point(*map(np.empty_like, self.point))
        for k in range(scenarios):
            scaled.clock.require_time()
            self._ascend(k)
        paid = self.point.rent[scaled.networks & (self.point.rent > 0)]
        self.step = self.first_step = FIRST_STEP / (float(np.median(paid)) if len(paid) else 1.0)

    @property
    def use(self) -> Floats:
        """How much of each edge each case uses."""
        return self.point.z[:, : len(self.x)] + self.point.z[:, len(self.x) :]

    @property
    def cost(self) -> float:
        """The cost of the primal point. Its flows are only nearly conserved, so this bounds nothing."""
        scaled = self.scaled
        y = np.add.reduceat(self.use, self.cases.first[:-1])
        return float(scaled.now @ self.x + scaled.probability @ (scaled.later * np.maximum(y - self.x, 0)).sum(axis=1))

    def prices(self) -> Prices:
        """What the present potentials prove. A scenario costs at least as much as its cheapest case."""
        scaled = self.scaled
        cases = self.cases
        starts = self.cases.first[:-1]
        loads = np.empty_like(self.point.toll)
        values = np.empty_like(self.point.share)
        self.team.share(measure_loads, np.arange(len(values)), self.graph, cases, self.point.potential, loads, values)
        is_split = np.diff(cases.first)[:, None] > 1
        savings = np.where(is_split, self.point.rent.clip(0, scaled.later), np.minimum(loads[starts], scaled.later))
        excess = loads - savings[scenario_of(cases)]
        values -= np.where(cases.rule == FORCED, excess, np.maximum(excess, 0)).sum(axis=1)
        constants = np.minimum.reduceat(values, starts)
        constant = float(scaled.probability @ constants)
        reduced = scaled.now - scaled.probability @ savings
        return Prices(constants, savings, constant, reduced)

    def advance(self, steps: int, bought: Bools, allowed: Bools) -> None:
        """Take so many steps, with x between `bought` and `allowed`. Raises `OutOfTime` if the clock expires."""
        scaled = self.scaled
        point = self.point
        lower = bought.astype(float)
        upper = allowed.astype(float)
        anchor = self._anchor
        scenarios = np.arange(len(scaled.needs))
        self.team.share(_copy, scenarios, self.cases.first, point, anchor)
        x = anchor_x = np.clip(self.x, lower, upper)
        x_step = 2 * self.step / scaled.probability.sum()
        for iteration in range(steps):
            scaled.clock.require_time()
            pull = 1 / (iteration + 2)
            wakes = iteration % WAKE_EVERY == 0
            if iteration < steps - 1:
                step = Step(self.step, new=2 - 2 * pull, old=pull - 1, pull=pull, wakes=wakes)
            else:  # a plain step, so that the round ends within the bounds
                step = Step(self.step, new=1.0, old=0.0, pull=0.0, wakes=wakes)
            stepped = (x - x_step * (scaled.now - scaled.probability @ point.rent)).clip(lower, upper)
            self.team.share(step_scenarios, scenarios, self.graph, self.cases, point, anchor, 2 * stepped - x, step)
            x = step.new * stepped + step.old * x + step.pull * anchor_x
        self.x = x
        self._adapt_step()

    def calm_step(self) -> None:
        """Bring the step size halfway back to its first value, on a log scale, before the problem changes.

        It has grown while the dual side was at rest, which that side will no longer be.
        """
        self.step = math.sqrt(self.step * self.first_step)

    def split(self, splits: list[Split]) -> None:
        """Split these cases. Each new one starts from its parent's potentials, and half of its share and flows."""
        self.cases, parent = divided(self.cases, splits)
        point = self.point
        width = self.cases.amount.shape[1]
        halves = 1 / np.bincount(parent)[parent]
        kept = halves[:, None] * np.tile(self.cases.rule != FORBIDDEN, 2)
        self.point = Point(
            share=halves * point.share[parent],
            flows=kept[:, :, None] * widened(point.flows[parent], width),
            z=kept * point.z[parent],
            potential=widened(point.potential[parent], width),
            toll=point.toll[parent] * (self.cases.rule != FORBIDDEN),
            rent=point.rent,
        )
        self._anchor = Point(*map(np.empty_like, self.point))

    def _adapt_step(self) -> None:
        """The side that has travelled further is further from its goal, and gets the longer step."""
        squares = np.zeros((len(self.scaled.needs), 2))
        arguments = self.cases.first, self.graph.degree, self.point, self._anchor, squares
        self.team.share(measure_travel, np.arange(len(squares)), *arguments)
        primal, dual = self.scaled.probability @ squares
        if primal and dual:
            step = self.step ** (1 - ADAPTATION) * np.sqrt(primal / dual) ** ADAPTATION
            self.step = float(np.clip(step, self.first_step / STEP_RANGE, self.first_step * STEP_RANGE))

    def _ascend(self, k: int) -> None:
        """Start the potentials of the demands that leave the root, as if they were the terminals of a Steiner tree."""
        cases = self.cases
        graph = self.graph
        count = self.cases.demands[k]
        if not count:
            return
        root = cases.source[k, 0]
        from_root = np.flatnonzero(cases.source[k, :count] == root)
        terminal_of = np.full(len(graph.degree), -1)
        terminal_of[cases.sink[k, from_root]] = np.arange(len(from_root))
        potential = np.zeros((len(terminal_of), len(from_root)))
        ascend(graph.tail, graph.head, np.tile(self.point.rent[k], 2), root, terminal_of, potential)
        self.point.potential[k][:, from_root] = potential


def _copy(scenarios: Ints, first: Ints, point: Point, copy: Point) -> None:
    """Copy the rows of these consecutive scenarios."""
    start, end = scenarios[0], scenarios[-1] + 1
    for name, values, target in zip(Point._fields, point, copy, strict=True):
        rows = slice(start, end) if name == "rent" else slice(first[start], first[end])
        target[rows] = values[rows]
