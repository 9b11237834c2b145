"""The distributions that `bottleneck.py` takes, named and scaled as in scipy.stats. This file alone is floating point.

A proof chooses the levels at which they are called, and some other families of scipy are plainly wrong in a far tail.
So a family or a range of shapes belongs here only if `tests/proofs/test_accuracy.py` has measured it against mpmath.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from hedgeproof.exact import number, require
from hedgeproof.files import Document

Tails = tuple[Any, Any]
"""The chances of falling below and above a level. Each is computed by itself, so that a small one keeps its digits."""

LEAST_SHAPE, MOST_SHAPE = 0.01, 1000

FAR_TAIL = 1e-150
"""A smaller tail of the beta distribution comes from its series, as scipy's function can underflow on the way."""


def _decay(z: Any) -> Tails:
    return -np.expm1(-z), np.exp(-z)


def _symmetric(below: Callable[[Any], Any], x: Any) -> Tails:
    return below(x), below(-x)


def _gamma(x: Any, a: float) -> Tails:
    return special.gammainc(a, max(x, 0)), special.gammaincc(a, max(x, 0))


def far_beta_tail(x: Any, a: Any, b: Any) -> Any:
    """The chance of falling below x, as x^a (1 − x)^b / (a B(a, b)) times the series ₂F₁(a + b, 1; a + 1; x).

    It takes numbers or arrays. Within `FAR_TAIL` and `MOST_SHAPE`, each term is positive and less than 0.75 times
    the one before.
    """
    term = total = 1.0
    for n in range(150):
        term = term * x * (a + b + n) / (a + 1 + n)
        total = total + term
    return np.exp(a * np.log(x) + b * np.log1p(-x) - special.betaln(a, b) + np.log(total / a))


def _beta(x: Any, a: float, b: float) -> Tails:
    x = x.clip(0, 1)
    below, above = special.betainc(a, b, x), special.betaincc(a, b, x)
    if x > 0 and below < FAR_TAIL:
        below = far_beta_tail(x, a, b)
    if x < 1 and above < FAR_TAIL:
        above = far_beta_tail(1 - x, b, a)
    return below, above


def _cauchy(x: Any) -> Tails:
    return _symmetric(lambda z: np.arctan2(1, -z) / np.pi, x)


def _student(x: Any, df: float) -> Tails:
    """One degree of freedom gives the Cauchy distribution. scipy's formula for it loses half its digits near 0."""
    return _cauchy(x) if df == 1 else _symmetric(lambda z: special.stdtr(df, z), x)


FAMILIES: dict[str, tuple[list[str], Callable[..., Tails]]] = {
    "beta": (["a", "b"], _beta),
    "cauchy": ([], _cauchy),
    "chi2": (["df"], lambda x, df: _gamma(x / 2, df / 2)),
    "expon": ([], lambda x: _decay(max(x, 0))),
    "gamma": (["a"], _gamma),
    "gumbel_r": ([], lambda x: _decay(np.exp(-x))[::-1]),
    "halfnorm": ([], lambda x: (special.erf(max(x, 0) / 2**0.5), special.erfc(max(x, 0) / 2**0.5))),
    "laplace": ([], lambda x: _symmetric(lambda z: np.exp(z) / 2 if z < 0 else 1 - np.exp(-z) / 2, x)),
    "logistic": ([], lambda x: _symmetric(special.expit, x)),
    "lognorm": (["s"], lambda x, s: _symmetric(special.ndtr, np.log(max(x, 0)) / s)),
    "lomax": (["c"], lambda x, c: _decay(c * np.log1p(max(x, 0)))),
    "norm": ([], lambda x: _symmetric(special.ndtr, x)),
    "rayleigh": ([], lambda x: _decay(max(x, 0) ** 2 / 2)),
    "t": (["df"], _student),
    "uniform": ([], lambda x: (x.clip(0, 1), 1 - x.clip(0, 1))),
    "weibull_min": (["c"], lambda x, c: _decay(max(x, 0) ** c)),
}


class Law(NamedTuple):
    """One edge's distribution."""

    family: str
    shapes: list[float]
    loc: float
    scale: float

    @classmethod
    def of(cls, fields: Document) -> "Law":
        """From the instance's JSON."""
        family = fields["name"]
        require(family in FAMILIES, f"the distribution {family!a:.40} is not one of {', '.join(FAMILIES)}")
        names = [*FAMILIES[family][0], "loc", "scale"]
        require(fields.keys() <= {"name", *names}, f"{family} has an unknown parameter")
        *shapes, loc, scale = (float(number(({"loc": 0, "scale": 1} | fields)[name])) for name in names)
        is_in_range = scale > 0 and all(LEAST_SHAPE <= shape <= MOST_SHAPE for shape in shapes)
        require(is_in_range, f"a shape of {family} is not from 0.01 to 1,000, or its scale is not positive")
        return cls(family, shapes, loc, scale)

    def minus_logs(self, level: float) -> tuple[float, float]:
        """−log of the chance of falling below the level, and above it."""
        x = (Fraction(level) - Fraction(self.loc)) / Fraction(self.scale)
        # These two end at 1. Rounding x would lose its distance from there, so their mirror images are used.
        is_mirrored = self.family in ("beta", "uniform") and x > 0.5
        x, shapes = (1 - x, self.shapes[::-1]) if is_mirrored else (x, self.shapes)
        require(x == 0 or 1e-300 < abs(x) < 1e150, "a level is too far out in a distribution's tail")
        with np.errstate(all="ignore"):
            tails = FAMILIES[self.family][1](np.float64(x), *shapes)
            below, above = tails[::-1] if is_mirrored else tails
            logs = (np.log(below), np.log1p(-below)) if below < above else (np.log1p(-above), np.log(above))
        return -float(logs[0]), -float(logs[1])
