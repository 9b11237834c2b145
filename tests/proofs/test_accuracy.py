"""The distribution functions of the checker and of the solver, against mpmath.

Run as a script, this prints the worst errors of a dense sample: `python tests/proofs/test_accuracy.py [LAWS]`.
"""

import itertools
import math
import sys
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest

from hedgenet.bottleneck.distributions import Distributions
from hedgeproof.bottleneck import MARGIN, MOST_RISK
from hedgeproof.distributions import FAMILIES, Law

DIGITS = 60
ROUND_SHAPES = [0.01, 0.5, 1, 2, 1000]
"""The ends of the range, and the values for which scipy has formulas of their own."""


def symmetric(below, x):
    tail = below(-abs(x))
    return (tail, 1 - tail) if x < 0 else (1 - tail, tail)


def normal(x):
    return symmetric(lambda z: mp.ncdf(max(z, -1000)), x)


def decay(z):
    return -mp.expm1(-min(z, 10**6)), mp.exp(-min(z, 10**6))


def gamma(x, a):
    below = mp.gammainc(a, 0, x, regularized=True) if x < a + 30 else 1
    above = 1 - below if below < 0.999 else mp.gammainc(a, min(x, 10**6), mp.inf, regularized=True)
    return below if x < a + 30 else 1 - above, above


def beta(x, rest, a, b):
    """`rest` is 1 − x. The series is that of the incomplete beta function whose terms are all positive."""
    if x > (a + 1) / (a + b + 2):
        return beta(rest, x, b, a)[::-1]
    below = x**a * rest**b / (a * mp.beta(a, b)) * mp.hyper([a + b, 1], [a + 1], x, maxterms=10**6)
    return below, 1 - below


def exact_tails(law, level):
    """The chances of falling below and above the level, with nothing rounded before mpmath."""
    exact = (Fraction(level) - Fraction(law.loc)) / Fraction(law.scale)
    x, rest = (mp.mpf(value.numerator) / value.denominator for value in (exact, 1 - exact))
    positive, inside = max(x, mp.mpf(0)), [min(max(value, mp.mpf(0)), mp.mpf(1)) for value in (x, rest)]
    return {
        "beta": lambda a, b: beta(*inside, a, b),
        "cauchy": lambda: symmetric(lambda z: mp.atan2(1, -z) / mp.pi, x),
        "chi2": lambda df: gamma(positive / 2, df / 2),
        "expon": lambda: decay(positive),
        "gamma": lambda a: gamma(positive, a),
        "gumbel_r": lambda: decay(mp.exp(-min(max(x, -100), 10**6)))[::-1],
        "halfnorm": lambda: (mp.erf(positive / mp.sqrt(2)), 2 * normal(positive)[1]),
        "laplace": lambda: symmetric(lambda z: decay(-z)[1] / 2, x),
        "logistic": lambda: symmetric(lambda z: 1 / (1 + 1 / decay(-z)[1]), x),
        "lognorm": lambda s: normal(mp.log(positive) / s),
        "lomax": lambda c: decay(c * mp.log1p(positive)),
        "norm": lambda: normal(x),
        "rayleigh": lambda: decay(positive**2 / 2),
        "t": lambda df: symmetric(lambda z: beta(df / (df + z**2), z**2 / (df + z**2), df / 2, mp.mpf(0.5))[0] / 2, x),
        "uniform": lambda: inside,
        "weibull_min": lambda c: decay(positive**c),
    }[law.family](*map(mp.mpf, law.shapes))


def exact_minus_logs(law, level):
    with mp.workdps(DIGITS):
        below, above = exact_tails(law, level)
        logs = (mp.log(below), mp.log1p(-below)) if below < above else (mp.log1p(-above), mp.log(above))
        return [float(min(-log, MOST_RISK)) for log in logs]


def error(computed, exact):
    """The larger relative error of the two logarithms, as `MARGIN` defines it."""
    assert not np.isnan(computed).any()
    return max(abs(min(ours, MOST_RISK) - true) / max(true, 1e-25) for ours, true in zip(computed, exact, strict=True))


def shapes_of(family, count, random):
    """Each combination of round shapes, and `count` that are whole, half-whole, nearly whole or none of these."""
    size = len(FAMILIES[family][0])
    drawn = 10 ** random.uniform(-2, 3, (count, size))
    whole = np.ceil(10 ** random.uniform(0, 3, (count, size)))
    kinds = [drawn, whole, whole, whole - 0.5, whole - 10 ** random.uniform(-13, -3, (count, size))]
    mixed = np.choose(random.integers(len(kinds), size=(count, size)), kinds)
    return [*map(list, itertools.product(ROUND_SHAPES, repeat=size)), *mixed.tolist()]


def level_with(law, tail, minus_log):
    """About the level at which a tail has this −log, by bisection over the whole range that the checker takes."""

    def level(position):
        return math.copysign(10 ** (abs(position) - 299.9), position)

    low, high = -449.8, 449.8
    for _ in range(50):
        middle = (low + high) / 2
        is_too_low = (law.minus_logs(level(middle))[tail] > minus_log) == (tail == 0)
        low, high = (middle, high) if is_too_low else (low, middle)
    return level(high)


def levels_of(law, count, random):
    """For a law with loc 0 and scale 1: both tails out to underflow, the centre, the ends, and any magnitude."""
    depths = [*random.uniform(0.7, 5, count), *random.uniform(5, 500, count), *random.uniform(500, 750, count)]
    levels = [level_with(law, tail, depth) for tail in (0, 1) for depth in depths]
    for centre in (0.0, 1.0, level_with(law, 0, math.log(2)), *law.shapes):
        offsets = random.choice([-1, 1], 2 * count) * 10 ** random.uniform(-16, 0, 2 * count)
        levels += [centre, *(centre + offsets * (abs(centre) or 1))]
    levels += [sign * 10**power for sign in (-1, 1) for power in random.uniform(-299, 149, count)]
    return [float(level) for level in levels if level == 0 or 1e-300 < abs(level) < 1e149]


def measure(family, laws, levels):
    """For the checker, the checker with a loc and a scale, and the solver: rows of (error, law, level)."""
    random, rows = np.random.default_rng(0), {"checker": [], "checker, shifted": [], "solver": []}
    for shapes in shapes_of(family, laws, random):
        law = Law(family, shapes, 0.0, 1.0)
        solver = Distributions.of([{"name": family} | dict(zip(FAMILIES[family][0], shapes, strict=True))])
        scale = 10 ** random.uniform(-3, 0)
        shifted = Law(family, shapes, float(random.choice([0, -scale, random.normal()])), scale)
        for level in levels_of(law, levels, random):
            exact = exact_minus_logs(law, level)
            rows["checker"].append((error(law.minus_logs(level), exact), law, level))
            logs = -solver.log_cdf(level)[0], -solver.log_sf(level)[0]
            rows["solver"].append((error(logs, exact), law, level))
            moved = shifted.loc + level * scale
            exact = exact_minus_logs(shifted, moved)
            rows["checker, shifted"].append((error(shifted.minus_logs(moved), exact), shifted, moved))
    return rows


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_is_within_the_margin_in_the_checker_and_in_the_solver(family):
    for who, rows in measure(family, 2, 1).items():
        assert max(rows)[0] < MARGIN / 2, (who, max(rows))


if __name__ == "__main__":
    for name in FAMILIES:
        for who, rows in measure(name, int(sys.argv[1]) * len(FAMILIES[name][0]) ** 2 or 100, 4).items():
            print(f"{who}: {len(rows):,} levels, at worst {max(rows)[0]:.1e} for", *max(rows)[1:], flush=True)
