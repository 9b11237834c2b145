"""One continuous scipy.stats distribution per edge, evaluated a family at a time."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from hedgenet.errors import InputError, suggestion
from hedgenet.network import Floats, Ints, number
from hedgeproof.distributions import FAR_TAIL, MOST_SHAPE, far_beta_tail

__all__ = ["FAMILIES", "NEARLY_ONE", "Distributions", "parameter_names"]

FAMILIES = {name: law for name, law in vars(stats).items() if isinstance(law, stats.rv_continuous)}
del FAMILIES["vonmises"]  # it lives on a circle; vonmises_line is its distribution on the line
_CLASSES = {type(law) for law in FAMILIES.values()}

NEARLY_ONE = 1 - 1e-4
"""The complement of a larger probability has too few digits, so it is computed directly."""

_DOUBTFUL_QUANTILES = ("beta", "halfnorm", "t")
"""scipy's quantiles of these families are wrong in a far tail, so each is tested against the distribution function."""


@dataclass(frozen=True, eq=False)
class Distributions:
    """The independent random weights of a list of edges. Build one with `Distributions.of`.

    Edge e has the family `names[family[e]]`, as scipy.stats names it. Its row of `parameters` holds the family's
    shapes, then loc and scale, then zeros to fill the row.
    """

    names: tuple[str, ...]
    family: Ints
    parameters: Floats

    @classmethod
    def of(cls, laws: Sequence[Any]) -> Distributions:
        """Read one distribution per edge: a frozen scipy distribution, a mapping or a text.

        One that cannot be read raises `InputError`, whose `edge` is its position.

        Examples
        --------
        >>> Distributions.of(["norm(3, 1)", {"name": "expon", "scale": 2}])[1]
        {'name': 'expon', 'loc': 0.0, 'scale': 2.0}
        """
        names: dict[str, int] = {}
        family = np.empty(len(laws), np.int64)
        rows = []
        for e, law in enumerate(laws):
            try:
                name, row = _parse(law)
            except InputError as error:
                raise InputError(str(error), e) from None
            family[e] = names.setdefault(name, len(names))
            rows.append(row)
        width = max(map(len, rows), default=0)
        return cls(tuple(names), family, np.array([row + [0.0] * (width - len(row)) for row in rows]))

    def __len__(self) -> int:
        return len(self.family)

    def __getitem__(self, e: int) -> dict[str, Any]:
        name = self.names[self.family[e]]
        return {"name": name, **dict(zip(parameter_names(name), self.parameters[e].tolist(), strict=False))}

    def take(self, edges: Ints) -> Distributions:
        """The distributions of the edges at these positions."""
        return Distributions(self.names, self.family[edges], self.parameters.take(edges, axis=0))

    def evaluate(self, function: str, x: float | Floats) -> Floats:
        """A method of scipy's distributions, such as `sf` or `isf`, for every edge, at one point or at one each."""
        values = np.empty(len(self))
        with np.errstate(all="ignore"):
            for law, edges, parameters in self._groups:
                points = _at(x, edges)
                if law.name in _OWN_TAILS and function in ("cdf", "sf"):
                    *shapes, loc, scale = parameters
                    values[edges] = _OWN_TAILS[law.name]((points - loc) / scale, *shapes, above=function == "sf")
                else:
                    values[edges] = getattr(law, function)(points, *parameters)
        return values

    def quantile(self, log_probability: float) -> Floats:
        """The level that each edge stays below with this probability, taken from the tail that keeps its digits."""
        if log_probability < math.log(0.5):
            levels = self.evaluate("ppf", math.exp(log_probability))
        else:
            levels = self.evaluate("isf", -math.expm1(log_probability))
        doubtful = np.flatnonzero(np.isin(self.names, _DOUBTFUL_QUANTILES)[self.family])
        is_right = np.isclose(self.take(doubtful).log_cdf(levels[doubtful]), log_probability, rtol=1e-12, atol=0)
        if len(wrong := doubtful[~is_right]):
            levels[wrong] = self.take(wrong)._bisected_quantile(log_probability)
        return levels

    def log_cdf(self, x: float | Floats) -> Floats:
        """log F(x) for each edge: the logarithm of the chance that its weight is at most x."""
        if np.ndim(x) == 0 and math.isnan(x):  # what a search for a level comes to once it has overflowed
            raise InputError("a tree's level is too large in size to compute; choose lighter tails or a milder alpha")
        return self._log_complement("sf", "cdf", x)

    def log_sf(self, x: float) -> Floats:
        """log (1 − F(x)) for each edge: the logarithm of the chance that its weight is above x."""
        return self._log_complement("cdf", "sf", x)

    def sample(self, random: np.random.Generator, count: int) -> Floats:
        """Draw `count` scenarios, each a row with a weight per edge."""
        values = np.empty((count, len(self)))
        for law, edges, parameters in self._groups:
            values[:, edges] = law.rvs(*parameters, size=(count, len(edges)), random_state=random)
        return values

    def invalid(self) -> Ints:
        """The edges whose parameters lie outside their family's range."""
        with np.errstate(all="ignore"):
            bad = [edges[np.isnan(law.support(*parameters)[0])] for law, edges, parameters in self._groups]
        return np.sort(np.concatenate(bad))

    def _bisected_quantile(self, log_probability: float) -> Floats:
        """The least double at which each edge has this log F. Positive doubles have the order of their 64 bits."""

        def level(rank: Ints) -> Floats:
            return np.copysign(np.abs(rank).view(float), rank)

        high = np.full(len(self), np.inf).view(np.int64)
        low = -high
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)  # their sum could overflow
            is_reached = self.log_cdf(level(middle)) >= log_probability
            low, high = np.where(is_reached, low, middle), np.where(is_reached, middle, high)
        return level(high)

    def _log_complement(self, complement: str, direct: str, x: float | Floats) -> Floats:
        """scipy's own logarithms compute a median per edge for many families, which is far slower."""
        tail = np.clip(self.evaluate(complement, x), 0, 1)
        with np.errstate(divide="ignore"):
            logs = np.log1p(-tail)
            if len(imprecise := np.flatnonzero(tail > NEARLY_ONE)):
                logs[imprecise] = np.log(np.maximum(0, self.take(imprecise).evaluate(direct, _at(x, imprecise))))
        return logs

    @cached_property
    def _groups(self) -> list[tuple[Any, Ints, Floats]]:
        members = ((name, np.flatnonzero(self.family == i)) for i, name in enumerate(self.names))
        return [
            (FAMILIES[name], edges, self.parameters.take(edges, axis=0).T[: len(parameter_names(name))].copy())
            for name, edges in members
            if len(edges)
        ]


def _at(x: float | Floats, edges: Ints) -> float | Floats:
    return x[edges] if isinstance(x, np.ndarray) and x.ndim else x


def _beta_tail(x: Floats, a: Floats, b: Floats, above: bool) -> Floats:
    """The chance of falling below x, or above it. Only the smaller of scipy's two tails keeps all its digits."""
    x = x.clip(0, 1)
    smaller = special.betainc(a, b, x)
    is_upper = smaller > 0.5
    smaller[is_upper] = special.betaincc(a[is_upper], b[is_upper], x[is_upper])
    is_far = (smaller < FAR_TAIL) & (x > 0) & (x < 1) & (np.maximum(a, b) <= MOST_SHAPE)
    if is_far.any():
        smaller[is_far] = far_beta_tail(*np.where(is_upper, [1 - x, b, a], [x, a, b])[:, is_far])
    return np.where(is_upper == above, smaller, 1 - smaller)


def _student_tail(x: Floats, df: Floats, above: bool) -> Floats:
    """The same for Student's t. scipy loses half its digits near 0 at one degree of freedom, and squares x."""
    size = np.abs(x)
    power_law = (1e100 / np.maximum(size, 1e100)) ** df
    smaller = np.where(df == 1, np.arctan2(1, size) / np.pi, special.stdtr(df, -size.clip(max=1e100)) * power_law)
    return np.where((x > 0) == above, smaller, 1 - smaller)


_OWN_TAILS: dict[str, Callable[..., Floats]] = {"beta": _beta_tail, "t": _student_tail}


@cache
def parameter_names(name: str) -> list[str]:
    """The parameters of a family of scipy.stats, in scipy's order: its shapes, then loc and scale."""
    return [*(FAMILIES[name].shapes or "").replace(",", " ").split(), "loc", "scale"]


def _parse(law: Any) -> tuple[str, list[float]]:
    positional: Sequence[Any] = ()
    if isinstance(law, str):
        name, positional, named = _parse_text(law)
    elif isinstance(law, Mapping):
        name, named = law.get("name"), {key: value for key, value in law.items() if key != "name"}
    elif type(getattr(law, "dist", law)) in _CLASSES and hasattr(law, "args"):
        name, positional, named = law.dist.name, law.args, law.kwds
    else:
        raise InputError(f'a distribution is a named one of scipy.stats, such as "norm(10, 2)", not {law!r:.60}')
    if not isinstance(name, str) or name not in FAMILIES:
        raise InputError(
            f"unknown distribution {name!r:.60}{suggestion(name, FAMILIES)}: scipy.stats has no such continuous one"
        )
    keys = parameter_names(name)
    given = dict(zip(keys, positional, strict=False))
    unknown_or_repeated = named.keys() - (set(keys) - given.keys())
    if len(positional) > len(keys) or unknown_or_repeated:
        raise InputError(f"{name} takes the parameters {', '.join(keys)}, each once, not {[*positional, *named]!r:.80}")
    values = {"loc": 0.0, "scale": 1.0} | given | dict(named)
    if missing := [key for key in keys if key not in values]:
        raise InputError(f"{name} needs the parameter {missing[0]}")
    return name, [number(f"{key} of {name}", values[key]) for key in keys]


def _parse_text(text: str) -> tuple[Any, list[float], dict[str, float]]:
    call = re.fullmatch(r"(\w+) *(?:\((.*)\))?", text.strip().lower(), re.DOTALL)
    if call is None:
        raise InputError(f'cannot read the distribution {text!r:.60}; write it like "norm(10, 2)"')
    inside = call[2] or ""
    parts = inside.replace(",", ".").split(";") if ";" in inside else inside.split(",")
    arguments = [part.rpartition("=") for part in parts if part.strip()]
    try:
        named = {key.strip(): float(value) for key, _, value in arguments if key}
        return call[1], [float(value) for key, _, value in arguments if not key], named
    except ValueError:
        raise InputError(f"the parameters in {text!r:.60} must be numbers") from None
