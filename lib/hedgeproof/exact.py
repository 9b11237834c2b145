"""Every test of the checker is a call to `require`, and every number that is computed with is read here."""

import math
from fractions import Fraction
from typing import Any

SLACK = Fraction(1, 10**9)
"""A constraint holds when it is violated by at most this share of its right side."""

ROOT_BITS = 128


class Refused(Exception):
    """The proof does not prove its claim. The message says why."""


def require(condition: object, reason: str) -> None:
    """Refuse the proof unless the condition holds."""
    if not condition:
        raise Refused(reason)


def number(value: Any) -> Fraction:
    """The exact value of the double that a JSON number stands for."""
    require(type(value) in (int, float) and abs(value) < 1e150, f"{value!a:.40} is not a number below 1e150 in size")
    return Fraction(float(value))


def amount(value: Any) -> Fraction:
    """A number that is not negative."""
    require(number(value) >= 0, f"{value!a:.40} is negative")
    return Fraction(float(value))


def whole_numbers(values: Any, count: int) -> list[int]:
    """A list of exactly so many whole numbers."""
    require([type(value) for value in values] == [int] * count, f"{values!a:.40} is not {count} whole numbers")
    return list(values)


def square_matrix(rows: Any, size: int) -> list[list[float]]:
    """So many rows of so many numbers each."""
    require([len(row) for row in rows] == [size] * size, f"a matrix is not {size} by {size}")
    return [[float(number(value)) for value in row] for row in rows]


def position(value: Any, size: int) -> int:
    """A position in a list of this size, counted from zero."""
    require(type(value) is int and 0 <= value < size, f"{value!a:.40} is no position in a list of {size}")
    return int(value)


def positions(values: Any, size: int) -> set[int]:
    """A set of such positions."""
    members = {position(value, size) for value in values}
    require(len(members) == len(values), "an edge or a node is listed twice")
    return members


def root_below(square: Fraction) -> Fraction:
    """The square root, rounded down."""
    scale = _root_scale(square)
    return Fraction(math.isqrt(math.floor(square * scale**2)), scale)


def root_above(square: Fraction) -> Fraction:
    """More than the square root."""
    return root_below(square) + Fraction(1, _root_scale(square))


def _root_scale(square: Fraction) -> int:
    return 1 << max(0, ROOT_BITS + (square.denominator.bit_length() - square.numerator.bit_length()) // 2)
